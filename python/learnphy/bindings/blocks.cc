#include "block_class.h"

#include <gnuradio/learnphy/coding_blocks.h>
#include <gnuradio/learnphy/symbol_blocks.h>

#include "blocks/fec_definitions.h"
#include "blocks/frame_block.h"
#include "blocks/stock_codec.h"
#include "kernels/common/llr_scale.h"
#include "kernels/common/resizing.h"
#include "kernels/mapping/level_estimator.h"

using namespace gr::learnphy;
using optional_gains = std::optional<input<gr_complex>>;

namespace {

template <class Block>
block_class<Block> framed_class(py::module& module, const char* name)
{
    return block_class<Block>(module, name)
        .def("follow_tags", [](Block& self, const std::string& sync,
                               const std::string& length) { self.follow_tags(sync, length); })
        .def("bad_frames", [](const Block& self) { return self.bad_frames(); });
}

template <class Block>
block_class<Block> noise_aware(block_class<Block> bound)
{
    return bound.def(py::init(&Block::make))
        .def("noise_var", [](const Block& self) { return self.noise_var(); })
        .def("set_noise_var", [](Block& self, float value) { self.set_noise_var(value); })
        .def("dropped_messages", [](const Block& self) { return self.dropped_messages(); });
}

template <class Block>
void bind_receiving(py::module& module, const char* name)
{
    noise_aware(framed_class<Block>(module, name))
        .def("set_noise_var",
             [](Block& self, const std::string& word) {
                 if (word != "auto")
                     throw py::value_error("noise_var must be a number or \"auto\"");
                 self.estimate_noise_var();
             })
        .def("gain", [](const Block& self) { return self.gain(); });
}

template <class Generic>
using definition_class =
    py::class_<fec_definition<Generic>, Generic, std::shared_ptr<fec_definition<Generic>>>;

void bind_definitions(py::module& module)
{
    using encoder = fec_definition<gr::fec::generic_encoder>;
    using decoder = fec_definition<gr::fec::generic_decoder>;
    definition_class<gr::fec::generic_encoder>(module, "fec_encoder")
        .def(py::init([](codec::sptr code) {
            return std::static_pointer_cast<encoder>(make_fec_encoder(code));
        }))
        .def("rate", &encoder::exact_rate);
    definition_class<gr::fec::generic_decoder>(module, "fec_decoder")
        .def(py::init([](codec::sptr code, std::optional<float> scale) {
            return std::static_pointer_cast<decoder>(make_fec_decoder(code, scale));
        }))
        .def("rate", &decoder::exact_rate);
    module.def("make_stock_codec", &make_stock_codec);
    module.def("resize", &resize, py::call_guard<py::gil_scoped_release>());
}

//! What the Python blocks share with the compiled ones.
void bind_parts(py::module& module)
{
    module.def("backlog_items", &backlog_items);
    module.def("keep_backlog", &keep_backlog);
    // How many shared pointers own a block. It takes a reference, so the call adds none.
    module.def("use_count",
               [](gr::basic_block& block) { return block.weak_from_this().use_count(); });
    py::class_<frame_slicer>(module, "frame_slicer")
        .def(py::init<std::size_t, std::vector<std::size_t>, bool>())
        .def("follow_tags", &frame_slicer::follow_tags)
        .def("bad_frames", &frame_slicer::bad_frames)
        .def("reset", &frame_slicer::reset)
        .def("required", &frame_slicer::required)
        .def("next", [](frame_slicer& self, gr::block& block, std::size_t available,
                        std::size_t max_frames) {
            const auto found = self.next(block, available, max_frames);
            py::list runs;
            for (const auto run : found.runs)
                runs.append(py::make_tuple(run.first, run.items, run.frames));
            return py::make_tuple(runs, found.consumed);
        });

    module.def("estimate_llr_scale", [](const input<float>& values, std::size_t k) {
        return estimate_llr_scale(view(values), k);
    });
    py::class_<level_estimator>(module, "level_estimator")
        .def(py::init<std::vector<gr_complex>>())
        .def_readonly_static("update_symbols", &level_estimator::update_symbols)
        .def_readonly_static("look_ahead", &level_estimator::look_ahead)
        .def("observe",
             [](level_estimator& self, const input<gr_complex>& symbols,
                const optional_gains& gains) {
                 const observation received{view(symbols), 0, view(gains)};
                 without_gil([&] { self.observe(received); });
             })
        .def("observe_decisions",
             [](level_estimator& self, const input<gr_complex>& symbols,
                const optional_gains& gains, const input<gr_complex>& decided) {
                 if (decided.size() != symbols.size())
                     throw py::value_error("there must be a decision for each symbol");
                 self.observe_decisions({view(symbols), 0, view(gains)}, view(decided));
             })
        .def("needs_decisions", &level_estimator::needs_decisions)
        .def("gain", &level_estimator::gain)
        .def("noise_var", &level_estimator::noise_var);
}

} // namespace

void bind_blocks(py::module& module)
{
    bind_parts(module);
    bind_definitions(module);

    framed_class<encoder_bb>(module, "encoder_bb")
        .def(py::init(py::overload_cast<codec::sptr>(&encoder_bb::make)))
        .def(py::init(py::overload_cast<const trellis&, std::size_t, bool>(&encoder_bb::make)));
    framed_class<decoder_fb>(module, "decoder_fb")
        .def(py::init(&decoder_fb::make))
        .def("frames", &decoder_fb::frames)
        .def("unconverged_frames", &decoder_fb::unconverged_frames)
        .def("iterations", &decoder_fb::iterations);
    framed_class<bcjr_ff>(module, "bcjr_ff").def(py::init(&bcjr_ff::make));
    framed_class<mapper_bc>(module, "mapper_bc").def(py::init(&mapper_bc::make));
    bind_receiving<soft_demapper_cf>(module, "soft_demapper_cf");
    framed_class<symbol_encoder_bc>(module, "symbol_encoder_bc")
        .def(py::init(&symbol_encoder_bc::make));
    bind_receiving<symbol_decoder_cb>(module, "symbol_decoder_cb");
    noise_aware(block_class<channel_cc>(module, "channel_cc"));
}
