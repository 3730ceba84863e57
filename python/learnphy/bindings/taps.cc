#include "block_class.h"

#include "blocks/taps.h"

using namespace gr::learnphy;

void bind_taps(py::module& module)
{
    block_class<stream_tap>(module, "stream_tap")
        .def(py::init([](int inputs, std::size_t item_bytes, std::size_t frame_items,
                         std::size_t max_frames, bool lossy) {
            return gnuradio::make_block_sptr<stream_tap>(inputs, item_bytes, frame_items,
                                                         max_frames, lossy);
        }))
        .def("take", [](const py::object& self) {
            const stream_tap::frames& taken = self.cast<stream_tap&>().take();
            py::list streams; // views, since a copy would cost more than counting does
            for (const std::vector<uint8_t>& bytes : taken.streams)
                streams.append(py::array_t<uint8_t>(bytes.size(), bytes.data(), self));
            return py::make_tuple(taken.first, streams);
        });
    block_class<message_tap>(module, "message_tap")
        .def(py::init([](const std::vector<std::string>& ports, std::size_t most, bool lossy) {
            return gnuradio::make_block_sptr<message_tap>(ports, most, lossy);
        }))
        .def("take", &message_tap::take);
}
