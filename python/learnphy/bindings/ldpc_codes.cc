#include "status.h"

#include <gnuradio/learnphy/ldpc.h>
#include <gnuradio/learnphy/nr_transport.h>

using namespace gr::learnphy;

namespace {

template <class Code>
py::array_t<float> combined(const Code& code, const input<float>& llrs,
                            const std::optional<input<float>>& before)
{
    output<float> sums(before ? before->size() : llrs.size() / code.n() * code.buffer_size());
    without_gil([&, in = view(llrs), old = view(before)] {
        std::fill(std::copy(old.begin(), old.end(), sums.span.begin()), sums.span.end(), 0);
        code.combine(in, sums.span);
    });
    return sums.array;
}

void bind_transport_blocks(py::module& module)
{
    py::class_<nr_transport, codec, std::shared_ptr<nr_transport>>(module, "nr_transport")
        .def(
            py::init([](std::size_t k, std::size_t n, unsigned graph, unsigned version, unsigned qm,
                        unsigned layers, std::size_t limit, const ldpc_decoding& decoding) {
                return nr_transport::make({k, n, graph, version, qm, layers, limit, decoding});
            }))
        .def("base_graph", [](const nr_transport& self) { return self.code_block().base_graph(); })
        .def("lifting_size",
             [](const nr_transport& self) { return self.code_block().lifting_size(); })
        .def("code_blocks", &nr_transport::code_blocks)
        .def("buffer_size", &nr_transport::buffer_size)
        .def("combine", &combined<nr_transport>)
        .def("decode_blocks", [](nr_transport& self, const input<float>& llrs, bool is_combined) {
            std::vector<decode_status> status(llrs.size() /
                                              (is_combined ? self.buffer_size() : self.n()));
            output<uint8_t> bits(status.size() * self.k()),
                verdicts(status.size() * self.code_blocks());
            without_gil([&, in = view(llrs)] {
                if (is_combined)
                    self.decode_combined(in, bits.span, status, verdicts.span);
                else
                    self.decode_blocks(in, bits.span, status, verdicts.span);
            });
            return py::make_tuple(with_status(bits.array, status), verdicts.array);
        });
}

} // namespace

void bind_ldpc_codes(py::module& module)
{
    py::class_<ldpc_decoding>(module, "ldpc_decoding")
        .def(py::init([](bool sum_product, int iterations, bool stop_early) {
            return ldpc_decoding{sum_product ? ldpc_rule::sum_product : ldpc_rule::min_sum,
                                 iterations, stop_early};
        }));

    py::class_<ldpc, codec, std::shared_ptr<ldpc>>(module, "ldpc")
        .def(py::init([](std::size_t columns, std::vector<std::vector<uint32_t>> rows,
                         std::vector<uint32_t> punctured, const ldpc_decoding& decoding) {
            const simd_target target;
            return without_gil([&] {
                return ldpc::make({columns, std::move(rows), std::move(punctured)}, decoding,
                                  target);
            });
        }))
        .def("message_columns", [](const ldpc& self) { return copy_of(self.message_columns()); })
        .def("circulant_size", &ldpc::circulant_size);

    py::class_<nr_ldpc, codec, std::shared_ptr<nr_ldpc>>(module, "nr_ldpc")
        .def(py::init([](std::size_t k, std::size_t n, unsigned graph, unsigned version,
                         unsigned qm, const ldpc_decoding& decoding) {
            return nr_ldpc::make({k, n, graph, version, qm, decoding});
        }))
        .def("base_graph", &nr_ldpc::base_graph)
        .def("lifting_size", &nr_ldpc::lifting_size)
        .def("edges", &nr_ldpc::edges)
        .def("buffer_size", &nr_ldpc::buffer_size)
        .def("combine", &combined<nr_ldpc>)
        .def("decode_combined", [](nr_ldpc& self, const input<float>& buffers) {
            std::vector<decode_status> status(buffers.size() / self.buffer_size());
            output<uint8_t> bits(status.size() * self.k());
            without_gil([&, in = view(buffers)] { self.decode_combined(in, bits.span, status); });
            return with_status(bits.array, status);
        });
    module.def("make_shortened", &make_shortened);
    bind_transport_blocks(module);
}
