#include "../common/dispatch.h"

#include "../common/aligned.h"
#include "layer_plan.h"
#include "layered_decoder.h"

#include <cstring>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ldpc/layered_decoder.cc"
#include <hwy/foreach_target.h>

#include "check_rules-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

template <class Rule>
class layered_lanes : public layered_decoder, layered_decoder::llr_sink
{
    using value = typename Rule::value;
    using vector = typename Rule::vector;
    static constexpr typename Rule::tag d{};
    static constexpr std::size_t width = hn::MaxLanes(d);

public:
    layered_lanes(const circulant_graph& graph, const ldpc_decoding& decoding,
                  std::size_t output_bits)
        : d_plan(graph, width), d_decoding(decoding), d_bits(graph.columns * graph.size),
          d_output_bits(output_bits), d_soft_bits(d_plan.elements),
          d_check_to_variable(d_plan.reads.size() * width),
          d_zero_messages(d_plan.max_degree * width),
          d_scratch(2 * d_plan.max_degree * Rule::scratch_vectors * width),
          d_linear(d_bits + 2 * width), d_hard_bits(output_bits)
    {
    }

    void decode(frame_io& io, std::size_t frames, bool with_extrinsic) override
    {
        const flush_subnormals guard;
        const std::size_t batch = d_plan.across_frames ? width : 1;
        if (with_extrinsic) {
            d_channel_llrs.resize(batch * d_bits);
            d_llrs.resize(d_bits);
        }
        for (std::size_t first = 0; first < frames; first += batch) {
            const std::size_t count = std::min(batch, frames - first);
            for (std::size_t lane = 0; lane < count; ++lane)
                load(io, first + lane, lane, with_extrinsic);

            // Each frame leaves at its own iteration, so it does not depend on its neighbours.
            uint64_t busy = ~uint64_t(0) >> (64 - count);
            for (int iteration = 1; busy; ++iteration) {
                iterate(iteration == 1);
                const bool is_last = iteration == d_decoding.iterations;
                if (!is_last && !d_decoding.stop_early)
                    continue;
                const uint64_t failing = check_syndrome(busy);
                const uint64_t finished = is_last ? busy : busy & ~failing;
                for (std::size_t lane = 0; lane < count; ++lane)
                    if (finished >> lane & 1)
                        unload(io, first + lane, lane, {iteration, !(failing >> lane & 1)},
                               with_extrinsic);
                busy &= ~finished;
            }
        }
    }

private:
    //! Copies whole vectors, so it may write past `count`.
    static HWY_INLINE void copy_over(const value* from, std::size_t count, value* to)
    {
        std::size_t i = 0;
        do
            hn::StoreU(hn::LoadU(d, from + i), d, to + i);
        while ((i += width) < count);
    }

    void put(std::size_t first, span<const float> llrs) override
    {
        value* out = &d_linear[first];
        std::size_t i = 0;
        for (; i + lanes <= llrs.size(); i += lanes)
            Rule::quantise(hn::LoadU(df, llrs.data() + i), out + i);
        for (value rest[lanes]; i < llrs.size(); ++i) {
            Rule::quantise(splat(llrs[i]), rest);
            out[i] = rest[0];
        }
    }

    void put_filler_bits(std::size_t first, std::size_t count) override
    {
        std::fill_n(&d_linear[first], count, Rule::max_llr);
    }

    void load(frame_io& io, std::size_t frame, std::size_t lane, bool keep)
    {
        std::fill(d_linear.begin(), d_linear.end(), 0);
        io.fetch(frame, *this);
        if (keep)
            std::copy_n(d_linear.data(), d_bits, &d_channel_llrs[lane * d_bits]);
        const value* column = d_linear.data();
        value* soft_bits = d_soft_bits.data();
        if (d_plan.across_frames) {
            for (std::size_t bit = 0, count = d_bits; bit < count; ++bit)
                soft_bits[bit * width + lane] = column[bit];
            return;
        }
        const std::size_t size = d_plan.size;
        for (const auto home : d_plan.homes) {
            value* to = soft_bits + home.offset;
            copy_over(column + home.rotation, size - home.rotation, to);
            copy_over(column, home.rotation, to + size - home.rotation);
            column += size;
        }
        for (const auto home : d_plan.homes)
            copy_over(soft_bits + home.offset, 1, soft_bits + home.offset + size);
    }

    void unload(frame_io& io, std::size_t frame, std::size_t lane, decode_status status, bool soft)
    {
        const std::size_t count = soft ? d_bits : d_output_bits, size = d_plan.size;
        const value* soft_bits = d_soft_bits.data();
        value* linear = d_linear.data();
        if (d_plan.across_frames)
            for (std::size_t bit = 0; bit < count; ++bit)
                linear[bit] = soft_bits[bit * width + lane];
        else
            for (std::size_t column = 0; column * size < count; ++column) {
                const auto home = d_plan.homes[column];
                const value* from = soft_bits + home.offset;
                copy_over(from + size - home.rotation, home.rotation, linear + column * size);
                copy_over(from, size - home.rotation, linear + column * size + home.rotation);
            }
        std::transform(linear, linear + d_output_bits, d_hard_bits.data(),
                       [](value x) { return x < 0; });
        for (std::size_t bit = 0; soft && bit < d_bits; ++bit)
            d_llrs[bit] = (d_channel_llrs[lane * d_bits + bit] - linear[bit]) * (1 / Rule::scale);
        io.deliver(frame, d_hard_bits.data(), soft ? d_llrs.data() : nullptr, status);
    }

    template <bool Wraps>
    struct edge_access {
        const value* soft_bits;
        value *first_copy, *second_copy;
        const uint32_t *reads, *writes;

        HWY_INLINE vector read(unsigned edge) const
        {
            return hn::LoadU(d, soft_bits + reads[edge]);
        }
        HWY_INLINE void write(unsigned edge, vector soft_bit) const
        {
            const std::size_t buffer = writes[edge];
            hn::Store(soft_bit, d, first_copy + buffer);
            if (Wraps)
                hn::StoreU(soft_bit, d, second_copy + buffer);
        }
    };

    struct cursor {
        const uint32_t *reads, *writes;
        vector* messages;
    };

    //! The first iteration reads its old check-to-variable messages from one vector of zeros for
    //! each edge, which saves clearing them all.
    HWY_INLINE void update_layer(unsigned degree, bool is_first, cursor& at)
    {
        const auto old_messages =
            [&, zeros = reinterpret_cast<const vector*>(d_zero_messages.data())](
                const vector* messages) { return is_first ? zeros : messages; };
        vector* scratch = reinterpret_cast<vector*>(d_scratch.data());
        vector* next_scratch = scratch + degree * Rule::scratch_vectors;
        value* const soft_bits = d_soft_bits.data();
        const std::size_t wrap = d_plan.across_frames ? 0 : d_plan.size;

        // Backwards, so that the copy of the first vector covers what the last one spills. The loop
        // is software-pipelined: the next vector's variable-to-check half runs before this one's
        // check-to-variable half, which hides the latency between the two.
        edge_access<false> edges{soft_bits, soft_bits + (d_plan.vectors - 1) * width, nullptr,
                                 at.reads, at.writes};
        vector* messages = at.messages;
        auto check = Rule::variable_to_check(degree, old_messages(messages), scratch, edges);
        while (edges.first_copy != soft_bits) {
            const edge_access<false> next{soft_bits, edges.first_copy - width, nullptr,
                                          edges.reads + degree, edges.writes};
            const auto next_check = Rule::variable_to_check(degree, old_messages(messages + degree),
                                                            next_scratch, next);
            Rule::check_to_variable(check, degree, old_messages(messages), messages, scratch,
                                    edges);
            std::swap(scratch, next_scratch);
            check = next_check, edges = next, messages += degree;
        }
        Rule::check_to_variable(
            check, degree, old_messages(messages), messages, scratch,
            edge_access<true>{soft_bits, soft_bits, soft_bits + wrap, edges.reads, edges.writes});
        at = {edges.reads + degree, edges.writes + degree, messages + degree};
    }

    HWY_NOINLINE void iterate(bool is_first)
    {
        cursor at{d_plan.reads.data(), d_plan.writes.data(),
                  reinterpret_cast<vector*>(d_check_to_variable.data())};
        for (const auto& layer : d_plan.layers) {
            const value masked =
                layer.missing ? exchange(layer.missing->updating, Rule::max_llr) : 0;
            update_layer(layer.degree, is_first, at);
            if (layer.missing) {
                exchange(layer.missing->updating, masked);
                exchange(layer.missing->written, masked);
            }
            for (const auto& merge : layer.merges)
                merge_updates(merge);
        }
    }

    //! Replaces one soft bit, and its copy past the buffer's end. Returns the old value.
    value exchange(layer_plan::element_of at, value replacement)
    {
        value* element = &d_soft_bits[at.offset + at.index];
        if (at.index < width)
            element[d_plan.size] = replacement;
        return std::exchange(*element, replacement);
    }

    //! A column with several edges in one layer gets the sum of their updates.
    HWY_NOINLINE void merge_updates(const layer_plan::merge& merge)
    {
        const std::size_t size = d_plan.size;
        value* column = &d_soft_bits[merge.offset];
        for (std::size_t start = 0; start < size; start += width) {
            const vector before = hn::Load(d, column + start);
            vector soft_bit = before;
            for (const auto spare : merge.spares) {
                const value* after =
                    &d_soft_bits[spare.offset + (start + size - spare.rotation) % size];
                soft_bit = Rule::add_update(soft_bit, before, hn::LoadU(d, after));
            }
            hn::Store(soft_bit, d, column + start);
        }
        copy_over(column, 1, column + size);
    }

    //! The syndrome check: those frames of `busy` with an unsatisfied check, or with a soft bit of
    //! 0.
    HWY_NOINLINE uint64_t check_syndrome(uint64_t busy)
    {
        const uint32_t* reads = d_plan.check_reads.data();
        const value* soft_bits = d_soft_bits.data();
        const auto in_last_vector = hn::FirstN(d, d_plan.size - (d_plan.vectors - 1) * width);
        auto failing = hn::FirstN(d, 0);
        uint64_t frames = 0;
        for (const auto& layer : d_plan.layers) {
            const value masked =
                layer.missing ? exchange(layer.missing->checking, Rule::max_llr) : 0;
            for (std::size_t v = 0; v < d_plan.vectors; ++v) {
                auto syndrome = hn::FirstN(d, 0), erased = syndrome;
                for (unsigned e = 0; e < layer.degree; ++e) {
                    const vector soft_bit = hn::LoadU(d, soft_bits + *reads++);
                    syndrome = hn::Xor(syndrome, hn::Lt(soft_bit, hn::Zero(d)));
                    erased = hn::Or(erased, hn::Eq(soft_bit, hn::Zero(d)));
                }
                syndrome = hn::Or(syndrome, erased);
                failing = hn::Or(failing, v == 0 ? hn::And(syndrome, in_last_vector) : syndrome);
            }
            if (layer.missing)
                exchange(layer.missing->checking, masked);
            uint8_t bytes[8] = {};
            hn::StoreMaskBits(d, failing, bytes);
            std::memcpy(&frames, bytes, sizeof frames);
            frames = d_plan.across_frames ? frames & busy : frames != 0;
            if (frames == busy)
                break;
        }
        return frames;
    }

    const layer_plan d_plan;
    const ldpc_decoding d_decoding;
    const std::size_t d_bits, d_output_bits;
    aligned_vector<value> d_soft_bits, d_check_to_variable, d_zero_messages, d_scratch, d_linear,
        d_channel_llrs;
    aligned_vector<float> d_llrs;
    std::vector<uint8_t> d_hard_bits;
};

layered_decoder* new_layered_decoder(const circulant_graph& graph, const ldpc_decoding& decoding,
                                     std::size_t output_bits)
{
    if (decoding.rule == ldpc_rule::min_sum)
        return new layered_lanes<min_sum_rule>(graph, decoding, output_bits);
    return new layered_lanes<sum_product_rule>(graph, decoding, output_bits);
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(new_layered_decoder);

std::unique_ptr<layered_decoder> layered_decoder::make(const circulant_graph& graph,
                                                       const ldpc_decoding& decoding,
                                                       std::size_t output_bits, simd_target target)
{
    return std::unique_ptr<layered_decoder>(
        LEARNPHY_ON(target, new_layered_decoder)(graph, decoding, output_bits));
}

} // namespace gr::learnphy
#endif
