#include "block_class.h"

#include <gnuradio/learnphy/burst_blocks.h>

#include "blocks/back_pressure.h"
#include "kernels/modem/burst_layout.h"
#include "kernels/modem/neural_equaliser.h"

using namespace gr::learnphy;

namespace {

// pmt's own conversions go through Python lists, which is far too slow for a burst.
py::object array_of(const pmt::pmt_t& vector)
{
    std::size_t size;
    if (pmt::is_c32vector(vector)) {
        const gr_complex* values = pmt::c32vector_elements(vector, size);
        return py::array_t<gr_complex>(size, values);
    }
    if (pmt::is_f32vector(vector)) {
        const float* values = pmt::f32vector_elements(vector, size);
        return py::array_t<float>(size, values);
    }
    if (!pmt::is_u8vector(vector))
        return py::none();
    const uint8_t* values = pmt::u8vector_elements(vector, size);
    return py::array_t<uint8_t>(size, values);
}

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

} // namespace

void bind_bursts(py::module& module)
{
    module.attr("max_payload_symbols") = max_payload_symbols;
    module.def("burst_symbols", [](std::size_t payload) {
        return burst::symbols_for(payload) + 2 * burst::pulse_half_length +
               burst::guard_for(payload);
    });
    module.def("array_of", &array_of);
    module.def("complex_pmt",
               [](const input<gr_complex>& x) { return pmt::init_c32vector(x.size(), x.data()); });
    module.def("bytes_pmt", [](const std::string& x) {
        return pmt::init_u8vector(x.size(), reinterpret_cast<const uint8_t*>(x.data()));
    });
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
