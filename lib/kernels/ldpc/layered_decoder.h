#pragma once

#include "circulant_graph.h"

namespace gr::learnphy {

/*!
 * Layered belief propagation on a quasi-cyclic graph, with its bits in the graph's order. Hocevar,
 * "A reduced complexity decoder architecture via layered decoding of LDPC codes", IEEE SiPS, 2004.
 */
class layered_decoder
{
public:
    //! Takes ln P(1)/P(0) for consecutive bits of the graph. Bits left out are erasures.
    struct llr_sink {
        virtual void put(std::size_t first, span<const float> llrs) = 0;
        virtual void put_filler_bits(std::size_t first, std::size_t count) = 0;

    protected:
        ~llr_sink() = default;
    };

    //! How a code hands frames to the decoder, and takes them back.
    struct frame_io {
        virtual void fetch(std::size_t frame, llr_sink& sink) = 0;

        //! `extrinsic` is null unless it was asked for.
        virtual void deliver(std::size_t frame, const uint8_t* bits, const float* extrinsic,
                             decode_status status) = 0;

    protected:
        ~frame_io() = default;
    };

    //! Only the first `output_bits` are decided. Each call packs as many frames into its vectors as
    //! is fastest, which does not change the results.
    static std::unique_ptr<layered_decoder> make(const circulant_graph& graph,
                                                 const ldpc_decoding& decoding,
                                                 std::size_t output_bits, simd_target target);
    virtual ~layered_decoder() = default;

    virtual void decode(frame_io& io, std::size_t frames, bool with_extrinsic) = 0;

protected:
    static unsigned lane_count(ldpc_rule rule, simd_target target);

    //! A decoder that always packs `slots` frames, within the limits that layer_plan gives.
    static std::unique_ptr<layered_decoder> with_slots(const circulant_graph& graph,
                                                       const ldpc_decoding& decoding,
                                                       std::size_t output_bits, simd_target target,
                                                       unsigned slots);
};

} // namespace gr::learnphy
