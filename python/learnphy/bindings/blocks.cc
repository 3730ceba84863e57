#include "block_class.h"

#include <gnuradio/learnphy/coding_blocks.h>
#include <gnuradio/learnphy/fecapi.h>
#include <gnuradio/learnphy/symbol_blocks.h>

#include "blocks/frame_block.h"
#include "blocks/stock_codec.h"

using namespace gr::learnphy;

namespace {

template <class Block>
block_class<Block> noise_aware_class(py::module& module, const char* name)
{
    return block_class<Block>(module, name)
        .def(py::init(&Block::make))
        .def("noise_var", [](const Block& self) { return self.noise_var(); })
        .def("set_noise_var", [](Block& self, float value) { self.set_noise_var(value); })
        .def("dropped_messages", [](const Block& self) { return self.dropped_messages(); });
}

} // namespace

void bind_blocks(py::module& module)
{
    module.def("backlog_items", &backlog_items);
    module.def("keep_backlog", &keep_backlog);
    module.def("remnant", &remnant);
    module.def("forward_tags", &forward_tags);
    // How many shared pointers own a block. It takes a reference, so the call adds none.
    module.def("use_count",
               [](gr::basic_block& block) { return block.weak_from_this().use_count(); });

    module.def("make_fec_encoder", &make_fec_encoder);
    module.def("make_fec_decoder", &make_fec_decoder);
    module.def("make_stock_codec", &make_stock_codec);

    block_class<encoder_bb>(module, "encoder_bb")
        .def(py::init(py::overload_cast<codec::sptr>(&encoder_bb::make)))
        .def(py::init(py::overload_cast<const trellis&, std::size_t, bool>(&encoder_bb::make)));
    block_class<decoder_fb>(module, "decoder_fb")
        .def(py::init(&decoder_fb::make))
        .def("frames", &decoder_fb::frames)
        .def("unconverged_frames", &decoder_fb::unconverged_frames)
        .def("iterations", &decoder_fb::iterations);
    block_class<bcjr_ff>(module, "bcjr_ff").def(py::init(&bcjr_ff::make));
    block_class<mapper_bc>(module, "mapper_bc").def(py::init(&mapper_bc::make));
    noise_aware_class<soft_demapper_cf>(module, "soft_demapper_cf");
    block_class<symbol_encoder_bc>(module, "symbol_encoder_bc")
        .def(py::init(&symbol_encoder_bc::make));
    noise_aware_class<symbol_decoder_cb>(module, "symbol_decoder_cb");
    noise_aware_class<channel_cc>(module, "channel_cc");
}
