#include "block_class.h"

#include <gnuradio/learnphy/ofdm_blocks.h>

#include "blocks/ofdm_synchroniser.h"
#include "kernels/ofdm/frame_header.h"

using namespace gr::learnphy;

void bind_ofdm(py::module& module)
{
    using carriers = std::vector<std::vector<int>>;
    using values = std::vector<std::vector<gr_complex>>;
    py::class_<ofdm_layout>(module, "ofdm_layout")
        .def(py::init<unsigned, unsigned, carriers, carriers, values, values>());
    py::class_<frame_header>(module, "ofdm_header")
        .def(py::init([](const ofdm_layout& layout) { return frame_header(carrier_grid(layout)); }))
        .def_readonly_static("max_payload_symbols", &frame_header::max_payload_symbols)
        .def("encode", [](const frame_header& self, std::size_t symbols) {
            return copy_of(self.encode(symbols));
        });
    block_class<ofdm_equaliser_vc>(module, "ofdm_equaliser_vc")
        .def(py::init(&ofdm_equaliser_vc::make))
        .def("bad_frames", &ofdm_equaliser_vc::bad_frames);
    block_class<ofdm_synchroniser_cv>(module, "ofdm_synchroniser_cv")
        .def(py::init(&ofdm_synchroniser_cv::make))
        .def("frames", &ofdm_synchroniser_cv::frames);
}
