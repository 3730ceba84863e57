#include "../common/dispatch.h"

#include "../common/aligned.h"
#include "layer_plan.h"
#include "layered_decoder.h"

#include <cstring>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ldpc/layered_decoder.cc"
#include <hwy/foreach_target.h>

#include "frame_slots-inl.h"
#include "layer_update-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! Decodes the frames in `slots` at once.
template <class Rule>
class layered_lanes : public layered_decoder, layered_decoder::llr_sink
{
    using value = typename Rule::value;
    using vector = typename Rule::vector;
    static constexpr typename Rule::tag d{};
    static constexpr std::size_t width = hn::MaxLanes(d);

public:
    layered_lanes(const circulant_graph& graph, const ldpc_decoding& decoding,
                  std::size_t output_bits, unsigned slots)
        : d_plan(graph, width, slots), d_decoding(decoding), d_slots(slots), d_size(graph.size),
          d_bits(graph.columns * graph.size), d_output_bits(output_bits),
          d_soft_bits(d_plan.elements + width), d_check_to_variable(d_plan.reads.size() * width),
          d_zero_messages(d_plan.max_degree * width),
          d_scratch(2 * d_plan.max_degree * Rule::scratch_vectors * width),
          d_linear(d_bits + 2 * width),
          d_one_frame(slots > 1 ? graph.columns * d_plan.stride / slots + 2 * width : 0),
          d_hard_bits(output_bits)
    {
    }

    void decode(frame_io& io, std::size_t frames, bool with_extrinsic) override
    {
        const flush_subnormals guard;
        if (with_extrinsic) {
            d_channel_llrs.resize(d_slots * d_bits);
            d_llrs.resize(d_bits);
        }
        struct {
            std::size_t frame;
            int iterations;
        } slots[width];
        // Each frame leaves at its own iteration, so it does not depend on its neighbours, and the
        // next takes its slot at once.
        uint64_t busy = 0;
        for (std::size_t next = 0; busy || next < frames;) {
            uint64_t fresh = 0, at_limit = 0;
            for (unsigned slot = 0; slot < d_slots; ++slot) {
                if (!(busy >> slot & 1)) {
                    if (next == frames)
                        continue;
                    load(io, next, slot, with_extrinsic);
                    slots[slot] = {next++, 0};
                    fresh |= uint64_t(1) << slot;
                }
                at_limit |= uint64_t(++slots[slot].iterations == d_decoding.iterations) << slot;
            }
            if (busy && fresh)
                keep_only_messages_of(busy);
            // A short layer waits for the last layer's stores, which unrolling only delays.
            if (d_plan.vectors > 2 || d_plan.in_place)
                iterate<Rule::gains_by_unrolling>(!busy);
            else
                iterate<false>(!busy);
            busy |= fresh;
            const uint64_t checked = d_decoding.stop_early ? busy : at_limit;
            if (!checked)
                continue;
            const uint64_t failing = check_syndrome(checked);
            const uint64_t finished = at_limit | (checked & ~failing);
            for (uint64_t left = finished; left; left &= left - 1) {
                const unsigned slot = __builtin_ctzll(left);
                unload(io, slots[slot].frame, slot,
                       {slots[slot].iterations, !(failing >> slot & 1)}, with_extrinsic);
            }
            busy &= ~finished;
        }
    }

private:
    //! Copies whole vectors, so it may write past `count`. Wider ones would cross more cache lines.
    static HWY_INLINE void copy_over(const value* from, std::size_t count, value* to)
    {
        const hn::CappedTag<value, 32 / sizeof(value)> copied;
        std::size_t i = 0;
        do
            hn::StoreU(hn::LoadU(copied, from + i), copied, to + i);
        while ((i += hn::Lanes(copied)) < count);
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

    void load(frame_io& io, std::size_t frame, unsigned slot, bool keep)
    {
        std::fill(d_linear.begin(), d_linear.end(), 0);
        io.fetch(frame, *this);
        if (keep)
            std::copy_n(d_linear.data(), d_bits, &d_channel_llrs[slot * d_bits]);
        const value* column = d_linear.data();
        if (d_plan.in_place)
            return insert_frame(column, d_bits, d_slots, slot, d_soft_bits.data());

        // Each column goes in its home's rotation, followed by its start for the reads that wrap.
        value* const rotated = d_slots > 1 ? d_one_frame.data() : d_soft_bits.data();
        const unsigned shift = __builtin_ctz(d_slots);
        const std::size_t size = d_size, stride = d_plan.stride >> shift,
                          wrap = std::min(size, width >> shift);
        value* to = rotated;
        for (const auto home : d_plan.homes) {
            const std::size_t rotation = home.rotation >> shift, rest = rotation + wrap;
            copy_over(column + rotation, size - rotation, to);
            copy_over(column, std::min(rest, size), to + size - rotation);
            if (rest > size)
                copy_over(column, rest - size, to + 2 * size - rotation);
            column += size, to += stride;
        }
        if (d_slots > 1)
            insert_frame(rotated, to - rotated, d_slots, slot, d_soft_bits.data());
    }

    void unload(frame_io& io, std::size_t frame, unsigned slot, decode_status status, bool soft)
    {
        const unsigned shift = __builtin_ctz(d_slots);
        const std::size_t size = d_size, stride = d_plan.stride >> shift;
        const std::size_t columns = ((soft ? d_bits : d_output_bits) + size - 1) / size;
        const value* from = d_soft_bits.data();
        value* linear = d_linear.data();
        if (d_plan.in_place)
            extract_frame(from, columns, d_slots, slot, linear);
        else {
            if (d_slots > 1) {
                extract_frame(from, columns * stride, d_slots, slot, d_one_frame.data());
                from = d_one_frame.data();
            }
            const auto* homes = d_plan.homes.data();
            for (std::size_t column = 0; column < columns; ++column, from += stride) {
                const std::size_t rotation = homes[column].rotation >> shift;
                copy_over(from + size - rotation, rotation, linear + column * size);
                copy_over(from, size - rotation, linear + column * size + rotation);
            }
        }
        std::transform(linear, linear + d_output_bits, d_hard_bits.data(),
                       [](value x) { return x < 0; });
        for (std::size_t bit = 0; soft && bit < d_bits; ++bit)
            d_llrs[bit] = (d_channel_llrs[slot * d_bits + bit] - linear[bit]) * (1 / Rule::scale);
        io.deliver(frame, d_hard_bits.data(), soft ? d_llrs.data() : nullptr, status);
    }

    void keep_only_messages_of(uint64_t slots)
    {
        for (unsigned filled = d_slots; filled < width; filled *= 2)
            slots |= slots << filled;
        const auto kept =
            hn::VecFromMask(d, hn::LoadMaskBits(d, reinterpret_cast<const uint8_t*>(&slots)));
        value* const end = d_check_to_variable.data() + d_check_to_variable.size();
        for (value* at = d_check_to_variable.data(); at != end; at += width)
            hn::Store(hn::And(hn::Load(d, at), kept), d, at);
    }

    //! The first iteration reads its old check-to-variable messages from one vector of zeros for
    //! each edge, which saves clearing them all.
    template <bool MayUnroll>
    HWY_NOINLINE HWY_FLATTEN void iterate(bool is_first)
    {
        const std::size_t vectors = d_plan.vectors, wrap = d_plan.in_place ? 0 : d_plan.size;
        const auto zeros = reinterpret_cast<const vector*>(d_zero_messages.data());
        const auto scratch = reinterpret_cast<vector*>(d_scratch.data());
        check_cursor<Rule> at{d_soft_bits.data(),
                              d_soft_bits.data() + (vectors - 1) * width,
                              d_plan.reads.data(),
                              d_plan.writes.data(),
                              reinterpret_cast<vector*>(d_check_to_variable.data()),
                              zeros,
                              is_first,
                              0};
        for (const auto& layer : d_plan.layers) {
            const value masked =
                layer.missing ? exchange(layer.missing->updating, Rule::max_llr) : 0;
            at.edges = layer.degree;
            at.old_messages = is_first ? zeros : at.messages;
            update_layer<MayUnroll>(at, wrap, scratch);
            at.reads += vectors * at.edges, at.messages += vectors * at.edges;
            at.writes += at.edges;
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
        hn::StoreU(hn::Load(d, column), d, column + size);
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
                vector parity = hn::LoadU(d, soft_bits + *reads++), least = parity;
                for (unsigned e = 1; e < layer.degree; ++e) {
                    const vector soft_bit = hn::LoadU(d, soft_bits + *reads++);
                    parity = hn::Xor(parity, soft_bit);
                    least = Rule::either_zero(least, soft_bit);
                }
                const auto syndrome = hn::Or(Rule::is_negative(parity), hn::Eq(least, hn::Zero(d)));
                failing = hn::Or(failing, v == 0 ? hn::And(syndrome, in_last_vector) : syndrome);
            }
            if (layer.missing)
                exchange(layer.missing->checking, masked);
            if (hn::AllFalse(d, failing))
                continue;
            if (d_slots == 1)
                return busy;
            uint8_t bytes[8] = {};
            hn::StoreMaskBits(d, failing, bytes);
            std::memcpy(&frames, bytes, sizeof frames);
            for (unsigned half = width / 2; half >= d_slots; half /= 2)
                frames |= frames >> half;
            frames &= busy;
            if (frames == busy)
                break;
        }
        return frames;
    }

    const layer_plan d_plan;
    const ldpc_decoding d_decoding;
    const unsigned d_slots;
    const std::size_t d_size, d_bits, d_output_bits;
    aligned_vector<value> d_soft_bits, d_check_to_variable, d_zero_messages, d_scratch, d_linear,
        d_one_frame, d_channel_llrs;
    aligned_vector<float> d_llrs;
    std::vector<uint8_t> d_hard_bits;
};

layered_decoder* new_layered_decoder(const circulant_graph& graph, const ldpc_decoding& decoding,
                                     std::size_t output_bits, unsigned slots)
{
    if (decoding.rule == ldpc_rule::min_sum)
        return new layered_lanes<min_sum_rule>(graph, decoding, output_bits, slots);
    return new layered_lanes<sum_product_rule>(graph, decoding, output_bits, slots);
}

unsigned lanes_of_rule(ldpc_rule rule)
{
    return rule == ldpc_rule::min_sum ? hn::MaxLanes(min_sum_rule::tag()) : lanes;
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(new_layered_decoder);
HWY_EXPORT(lanes_of_rule);

unsigned layered_decoder::lane_count(ldpc_rule rule, simd_target target)
{
    return LEARNPHY_ON(target, lanes_of_rule)(rule);
}

std::unique_ptr<layered_decoder> layered_decoder::with_slots(const circulant_graph& graph,
                                                             const ldpc_decoding& decoding,
                                                             std::size_t output_bits,
                                                             simd_target target, unsigned slots)
{
    return std::unique_ptr<layered_decoder>(
        LEARNPHY_ON(target, new_layered_decoder)(graph, decoding, output_bits, slots));
}

} // namespace gr::learnphy
#endif
