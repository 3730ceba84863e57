#include "arrays.h"

#include <gnuradio/learnphy/bcjr.h>
#include <gnuradio/learnphy/rsc.h>
#include <gnuradio/learnphy/rsc_urc.h>

using namespace gr::learnphy;

void bind_trellis_codes(py::module& module)
{
    py::class_<trellis>(module, "trellis")
        .def(py::init<unsigned, std::vector<unsigned>>())
        .def("encode", [](const trellis& self, const input<uint8_t>& bits, std::size_t frames,
                          bool terminated) {
            const std::size_t k = frames ? bits.size() / frames : 0;
            const std::size_t n = self.steps(k, terminated) * self.outputs();
            output<uint8_t> coded(frames * n);
            without_gil([&, in = view(bits)] {
                for (std::size_t i = 0; i < frames; ++i)
                    self.encode(in.subspan(i * k, k), terminated, coded.span.subspan(i * n, n));
            });
            return coded.array;
        });

    py::class_<bcjr>(module, "bcjr")
        .def(py::init<const trellis&, std::size_t, bool, soft_rule>())
        .def_property_readonly("n", &bcjr::coded_bits)
        .def("decode", [](bcjr& self, const input<float>& coded,
                          const std::optional<input<float>>& prior, bool reference) {
            output<float> message(coded.size() / self.coded_bits() * self.message_bits());
            output<float> extrinsic(coded.size());
            const bcjr_frames frames{view(coded), view(prior), message.span, extrinsic.span};
            without_gil([&] { reference ? self.decode_reference(frames) : self.decode(frames); });
            return py::make_tuple(message.array, extrinsic.array);
        });

    module.def("make_rsc", [](std::size_t n, std::size_t k, unsigned feedback,
                              std::vector<unsigned> parities, bool terminated, std::string puncture,
                              bool interleave, soft_rule rule) {
        return make_rsc({n, k, feedback, parities, terminated, puncture, interleave, rule});
    });

    py::class_<rsc_urc, codec, std::shared_ptr<rsc_urc>>(module, "rsc_urc")
        .def(py::init([](std::size_t n, std::size_t k, int iterations, bool stop, soft_rule rule,
                         bool fixed_point) {
            return rsc_urc::make({n, k, iterations, stop, rule, fixed_point});
        }))
        .def("inner_order", [](const rsc_urc& self) { return copy_of(self.inner_order()); })
        .def("channel_order", [](const rsc_urc& self) { return copy_of(self.channel_order()); });
}
