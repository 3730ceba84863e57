#include "arrays.h"

#include <gnuradio/learnphy/codec.h>

#include "blocks/soft_input.h"
#include "kernels/mapping/network_io.h"

#include <algorithm>

using namespace gr::learnphy;
using complex = std::complex<float>;

namespace {

//! A code written in Python, for the C++ that takes a codec, such as the FECAPI definitions.
class python_codec : public codec
{
public:
    //! Both functions take [frames, size] arrays and return bits.
    python_codec(std::size_t k, std::size_t n, py::function encode, py::function decode)
        : d_k(k), d_n(n), d_encode(encode.release()), d_decode(decode.release())
    {
    }

    //! A flowgraph may let go of it in any thread, and after Python has ended.
    ~python_codec() override
    {
        if (!Py_IsInitialized())
            return;
        const py::gil_scoped_acquire held;
        d_encode.dec_ref();
        d_decode.dec_ref();
    }

    std::size_t k() const override { return d_k; }
    std::size_t n() const override { return d_n; }

private:
    template <class T>
    static void call(py::handle function, const T* in, std::size_t frames, std::size_t in_size,
                     span<uint8_t> out)
    {
        const py::gil_scoped_acquire held;
        const input<uint8_t> bits = function(py::array_t<T>({frames, in_size}, in));
        if (std::size_t(bits.size()) != out.size())
            throw std::length_error("a code in Python returned the wrong number of bits");
        std::copy_n(bits.data(), out.size(), out.data());
    }

    void encode_frame(const uint8_t* message, uint8_t* codeword) override
    {
        call(d_encode, message, 1, d_k, {codeword, d_n});
    }

    void decode_frames(const decode_job& job) override
    {
        call(d_decode, job.llrs, job.frames, d_n, {job.messages, job.frames * d_k});
    }

    const std::size_t d_k, d_n;
    const py::handle d_encode, d_decode;
};

} // namespace

void bind_user_models(py::module& module)
{
    using optional_gains = std::optional<input<complex>>;
    module.def("make_python_codec",
               [](std::size_t k, std::size_t n, py::function encode, py::function decode) {
                   return codec::sptr(new python_codec(k, n, encode, decode));
               });
    // It keeps the GIL, since it is only for a python_codec.
    py::class_<soft_input>(module, "soft_input")
        .def(py::init<std::optional<float>>())
        .def("decode",
             [](soft_input& self, codec& code, const input<float>& llrs, gr::logger& log) {
                 output<uint8_t> bits(llrs.size() / code.n() * code.k());
                 self.decode(code, view(llrs), bits.span, log);
                 return bits.array;
             });
    module.def("wrong_bits",
               [](const input<uint8_t>& decided, const input<uint8_t>& sent, std::size_t k) {
                   output<int64_t> counts(k ? sent.size() / k : 0);
                   count_wrong_bits(view(decided), view(sent), k, counts.span);
                   return counts.array;
               });
    module.def("pair_reals", [](const input<float>& reals, std::size_t n) {
        output<complex> symbols(n ? reals.size() / n * ((n + 1) / 2) : 0);
        pair_reals(view(reals), n, symbols.span);
        return symbols.array;
    });
    module.def("equalised_reals",
               [](const input<complex>& symbols, const optional_gains& gains, std::size_t n) {
                   output<float> reals(n ? symbols.size() / ((n + 1) / 2) * n : 0);
                   equalised_reals({view(symbols), 0, view(gains)}, n, reals.span);
                   return reals.array;
               });
    module.def("demapper_inputs",
               [](const input<complex>& symbols, float noise_var, const optional_gains& gains) {
                   output<float> rows(3 * symbols.size());
                   const observation received{view(symbols), noise_var, view(gains)};
                   const auto erased = demapper_inputs(received, rows.span);
                   return py::make_tuple(rows.array, copy_of(erased));
               });
}
