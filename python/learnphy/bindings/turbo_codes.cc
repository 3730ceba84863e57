#include "status.h"

#include <gnuradio/learnphy/codebook.h>
#include <gnuradio/learnphy/turbo.h>

using namespace gr::learnphy;
using complex = std::complex<float>;

void bind_turbo_codes(py::module& module)
{
    py::class_<symbol_codec, symbol_codec::sptr>(module, "symbol_codec")
        .def_property_readonly("k", &symbol_codec::k)
        .def_property_readonly("n", &symbol_codec::n)
        .def("encode",
             [](const symbol_codec& self, const input<uint8_t>& bits) {
                 output<complex> sent(bits.size() / self.k() * self.symbols());
                 without_gil([&, in = view(bits)] { self.encode(in, sent.span); });
                 return sent.array;
             })
        .def("decode", [](symbol_codec& self, const input<complex>& symbols, float noise_var,
                          const std::optional<input<complex>>& gains) {
            std::vector<decode_status> status(symbols.size() / self.symbols());
            output<uint8_t> bits(status.size() * self.k());
            const observation received{view(symbols), noise_var, view(gains)};
            without_gil([&] { self.decode(received, bits.span, status); });
            return with_status(bits.array, status);
        });

    module.def("make_turbo", [](bool is_lte, std::size_t k, int iterations, bool stop_early,
                                soft_rule rule, bool fixed_point, bool is_random) {
        const auto components = is_lte ? turbo_components::lte : turbo_components::rsc_757;
        return make_turbo({components, k, iterations, stop_early, rule, is_random, fixed_point});
    });

    module.def("make_codebook", [](const input<float>& words, unsigned k, unsigned repeats) {
        return make_codebook({words.data(), words.data() + words.size()}, k, repeats);
    });
    module.def("gaussian_words", [](unsigned k, std::size_t n, uint64_t seed) {
        return copy_of(gaussian_words(k, n, seed));
    });

    module.def("as_real", [](const input<complex>& symbols, float noise_var,
                             const std::optional<input<complex>>& known) {
        output<float> values(2 * symbols.size()), gains(2 * symbols.size());
        if (known && known->size() != symbols.size())
            throw std::invalid_argument("there must be one gain for each symbol");
        to_real({view(symbols), noise_var, view(known)}, values.span.data(), gains.span.data());
        return py::make_tuple(values.array, gains.array);
    });

    module.def("make_table_turbo",
               [](std::vector<std::vector<float>> tables, std::size_t delay,
                  std::vector<uint32_t> order, int iterations, bool stop_early, bool heavy_tails,
                  std::vector<std::vector<std::vector<float>>> edges, bool punctured) {
                   return make_table_turbo({tables, delay, order, iterations, stop_early,
                                            heavy_tails, edges, punctured});
               });
}
