#include "block_class.h"

#include <gnuradio/learnphy/burst_blocks.h>
#include <gnuradio/learnphy/constellation.h>

#include "blocks/back_pressure.h"
#include "kernels/common/bit_packing.h"
#include "kernels/common/checks.h"
#include "kernels/modem/burst_layout.h"
#include "kernels/modem/neural_equaliser.h"

using namespace gr::learnphy;

namespace {

py::list as_python(const std::vector<received_burst>& bursts)
{
    py::list result;
    for (const received_burst& burst : bursts) {
        const py::dict entries(
            "format"_a = py::bytes(std::string(burst.format.begin(), burst.format.end())),
            "symbols"_a = copy_of(burst.symbols), "noise_var"_a = burst.noise_var,
            "frequency_offset"_a = burst.frequency_offset, "clock_offset"_a = burst.clock_offset,
            "first_sample"_a = burst.first_sample, "mirrored"_a = burst.mirrored);
        if (!burst.capture.empty()) {
            entries["noise_vars"] = copy_of(burst.noise_vars);
            entries["capture"] = copy_of(burst.capture);
        }
        result.append(entries);
    }
    return result;
}

/*!
 * Demaps the whole frames of several bursts, and decodes them together, which fills the decoder's
 * lanes. A burst is (anything, symbols, noise_var). Gives each one's packed bits XOR `scrambler`,
 * and the most iterations that one of its frames took.
 */
py::list receive_bursts(codec& code, const constellation& points,
                        const std::vector<std::tuple<py::object, input<gr_complex>, float>>& bursts,
                        std::string_view scrambler)
{
    const std::size_t k = code.k(), n = code.n();
    std::vector<observation> heard;
    std::vector<std::size_t> firsts{0}; // of each burst's frames
    for (const auto& [_, symbols, noise_var] : bursts) {
        heard.push_back({view(symbols), noise_var});
        firsts.push_back(firsts.back() +
                         whole_frames("symbols", symbols.size(), points.frame_symbols(n)));
    }
    const std::size_t frames = firsts.back();
    const std::unique_ptr<float[]> llrs(new float[frames * n]);
    std::vector<uint8_t> bits(frames * k + 7);
    std::vector<decode_status> status(frames);
    without_gil([&] {
        for (std::size_t i = 0; i < heard.size(); ++i)
            points.demap(heard[i], n, {&llrs[firsts[i] * n], (firsts[i + 1] - firsts[i]) * n});
        code.decode({llrs.get(), frames * n}, {bits.data(), frames * k}, status);
    });

    py::list results;
    for (std::size_t i = 0; i < heard.size(); ++i) {
        const std::size_t count = (firsts[i + 1] - firsts[i]) * k;
        std::string packed((count + 7) / 8, 0);
        in_range("a burst's bytes", packed.size(), 0, scrambler.size());
        const uint8_t* own = &bits[firsts[i] * k];
        for (std::size_t byte = 0; byte < packed.size(); ++byte) {
            const unsigned kept = 0xff00 >> std::min<std::size_t>(count - 8 * byte, 8);
            packed[byte] = (pack_byte(own + 8 * byte) & kept) ^ scrambler[byte];
        }
        int32_t iterations = 0;
        for (std::size_t frame = firsts[i]; frame < firsts[i + 1]; ++frame)
            iterations = std::max(iterations, status[frame].iterations);
        results.append(py::make_tuple(py::bytes(packed), iterations));
    }
    return results;
}

} // namespace

void bind_bursts(py::module& module)
{
    module.attr("max_payload_symbols") = max_payload_symbols;
    module.def("burst_symbols", [](std::size_t payload) {
        return burst::symbols_for(payload) + 2 * burst::pulse_half_length +
               burst::guard_for(payload);
    });
    module.def("receive_bursts", &receive_bursts);
    module.def("keep_thread_state", [](bool keep) {
        py::gil_scoped_acquire held;
        keep ? held.inc_ref() : held.dec_ref();
    });
    module.def("wait_for_room", &wait_for_room, py::call_guard<py::gil_scoped_release>());
    module.def("wait_for_listeners", &wait_for_listeners, py::call_guard<py::gil_scoped_release>());

    py::class_<burst_modulator>(module, "burst_modulator")
        .def(py::init<unsigned, float>())
        .def("modulate", [](burst_modulator& self, const burst_format& format,
                            const input<gr_complex>& payload) {
            std::vector<gr_complex> samples;
            without_gil([&, in = view(payload)] { self.modulate(format, in, samples); });
            return copy_of(samples);
        });
    py::class_<burst_synchroniser>(module, "burst_synchroniser")
        .def(py::init<double>())
        .def("push",
             [](burst_synchroniser& self, const input<gr_complex>& samples) {
                 return as_python(without_gil([&, in = view(samples)] { return self.push(in); }));
             })
        .def("finish", [](burst_synchroniser& self) { return as_python(self.finish()); })
        .def("bad_headers", &burst_synchroniser::bad_headers);
    py::class_<burst_equaliser>(module, "burst_equaliser")
        .def(py::init([](const burst_format& format, std::size_t symbols, double frequency_offset,
                         bool mirrored, const input<gr_complex>& capture) {
            received_burst burst{format, {}, 1, frequency_offset, 0, 0, 0, mirrored};
            burst.symbols.resize(std::min(symbols, max_payload_symbols + 1));
            burst.capture.assign(capture.data(), capture.data() + capture.size());
            return without_gil([&] { return std::make_unique<burst_equaliser>(burst); });
        }))
        .def("refine", [](burst_equaliser& self, const input<gr_complex>& means,
                          const input<float>& variances) {
            const received_burst& burst = *without_gil(
                [&, m = view(means), v = view(variances)] { return &self.refine(m, v); });
            return py::make_tuple(copy_of(burst.symbols), copy_of(burst.noise_vars));
        });
    module.def("insert_pilots", [](const input<gr_complex>& symbols) {
        return copy_of(burst::insert_pilots(view(symbols), 0));
    });
    py::class_<burst::neural_equaliser>(module, "neural_equaliser")
        .def(py::init(
            [](const input<float>& weights) { return burst::neural_equaliser(view(weights)); }))
        .def("run", [](const burst::neural_equaliser& self, const input<gr_complex>& symbols,
                       std::size_t first, float level) {
            output<gr_complex> out(symbols.size());
            output<float> precisions(symbols.size());
            without_gil(
                [&, in = view(symbols)] { self.run(in, first, level, out.span, precisions.span); });
            return py::make_tuple(out.array, precisions.array);
        });

    block_class<burst_shaper_c>(module, "burst_shaper_c")
        .def(py::init(&burst_shaper_c::make))
        .def("dropped_messages", &burst_shaper_c::dropped_messages);
    block_class<burst_synchroniser_c>(module, "burst_synchroniser_c")
        .def(py::init(&burst_synchroniser_c::make))
        .def("bursts", &burst_synchroniser_c::bursts)
        .def("bad_headers", &burst_synchroniser_c::bad_headers)
        .def("newer_headers", &burst_synchroniser_c::newer_headers);
}
