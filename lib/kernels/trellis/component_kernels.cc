#include "../common/dispatch.h"

#include "component_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "trellis/component_kernels.cc"
#include <hwy/foreach_target.h>

#include "component-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

using words = hn::Vec<decltype(du)>;

//! Transposes a square of vectors. Each stage moves one bit of the lane's index into the row's.
template <std::size_t Bit = 1>
HWY_INLINE void transpose([[maybe_unused]] words* rows)
{
#if HWY_TARGET != HWY_SCALAR
    if constexpr (Bit < lanes) {
        for (std::size_t i = 0; i < lanes; ++i)
            if (!(i & Bit)) {
                const words even = hn::ConcatEven(du, rows[i | Bit], rows[i]);
                rows[i | Bit] = hn::ConcatOdd(du, rows[i | Bit], rows[i]);
                rows[i] = even;
            }
        transpose<2 * Bit>(rows);
    }
#endif
}

void unload_lane(const lane_set* HWY_RESTRICT decisions, std::size_t count, std::size_t lane,
                 uint8_t* HWY_RESTRICT bits)
{
    for (std::size_t i = 0; i < count; ++i)
        bits[i] = decisions[i] >> lane & 1;
}

//! The routines around the recursion, which depend only on how soft bits are held.
template <class Semiring>
struct lane_routines {
    using messages = message<Semiring>;
    using number = typename messages::number;
    using vector = decltype(Semiring::one());
    static constexpr hn::ScalableTag<number> tag{};
    static constexpr std::size_t width = hn::MaxLanes(tag);

    //! The frames whose soft bits share a lane of 32 bits.
    static constexpr std::size_t group = width / lanes;

    static void convert(const float* llrs, std::size_t n, number* soft_bits)
    {
        const hn::Rebind<number, float_tag> narrow;
        for (std::size_t i = 0; i < n; i += lanes) {
            const std::size_t first = std::min(i, n - lanes);
            const auto values = messages::from_llrs(hn::LoadU(df, llrs + first));
            if constexpr (sizeof(number) == sizeof(float))
                hn::StoreU(values, narrow, soft_bits + first);
            else
                hn::StoreU(hn::DemoteTo(narrow, values), narrow, soft_bits + first);
        }
    }

    static void load_lanes(const concatenation& code, const float* const* frames,
                           lane_set new_lanes, number* soft_bits)
    {
        const auto is_new = mask_of(tag, new_lanes);
        for (std::size_t i = 0, n = code.n; i < n; i += lanes) {
            // The CPU's own prefetcher cannot follow so many streams.
            constexpr std::size_t prefetch_distance = 64;
            const std::size_t first = std::min(i, n - lanes);
            const std::size_t ahead = std::min(i + prefetch_distance, n - 1);
            words tile[lanes];
            for (std::size_t row = 0; row < lanes; ++row)
                tile[row] =
                    read_group(frames + row * group, new_lanes >> row * group, first, ahead);
            transpose(tile);
            for (std::size_t row = 0; row < lanes; ++row)
                replace(is_new, as_soft_bits(tile[row]), soft_bits, code.channel(first + row));
        }
        std::size_t prior = code.prior(0);
        for (const uint32_t initial : code.initial_priors)
            replace(is_new, load_at(soft_bits, initial), soft_bits, prior++);
    }

    //! The soft bits from `first` on of the wanted frames of a group, each in its part of a word.
    static HWY_INLINE words read_group(const float* const* frames, lane_set wanted,
                                       std::size_t first, std::size_t ahead)
    {
        constexpr int bits = 8 * sizeof(number);
        words packed = hn::Zero(du);
        for (std::size_t i = 0; i < group; ++i)
            if (wanted >> i & 1) {
                __builtin_prefetch(frames[i] + ahead);
                const words values =
                    hn::BitCast(du, messages::from_llrs(hn::LoadU(df, frames[i] + first)));
                packed = hn::Or(
                    packed,
                    hn::ShiftLeftSame(hn::And(values, hn::Set(du, ~0u >> (32 - bits))), i * bits));
            }
        return packed;
    }

    static HWY_INLINE vector as_soft_bits(words packed)
    {
        if constexpr (sizeof(vector) == sizeof(words))
            return hn::BitCast(tag, packed);
        else // the scalar target has one lane of any type
            return hn::Set(tag, number(hn::GetLane(packed)));
    }

    static HWY_INLINE void replace(hn::Mask<decltype(tag)> where, vector value, number* soft_bits,
                                   std::size_t bit)
    {
        store_at(hn::IfThenElse(where, value, load_at(soft_bits, bit)), soft_bits, bit);
    }

    static bool hand_over(number* boundaries, unsigned states, std::size_t windows)
    {
        const hn::RebindToUnsigned<decltype(tag)> as_bits;
        auto changes = hn::Zero(as_bits);
        const auto update = [&](number* own, const number* neighbours, auto has_one) HWY_ATTR {
            const vector before = hn::Load(tag, own);
            const vector after = hn::IfThenElse(has_one, hn::LoadU(tag, neighbours), before);
            changes = hn::Or(changes, hn::BitCast(as_bits, hn::Xor(before, after)));
            hn::Store(after, tag, own);
        };
        const auto has_previous = hn::AndNot(hn::FirstN(tag, 1), hn::FirstN(tag, windows));
        const auto has_next = hn::FirstN(tag, windows - 1);
        const std::size_t row = states * width;
        for (number* state = boundaries; state < boundaries + row; state += width) {
            update(state + alpha_in * row, state + alpha_out * row - 1, has_previous);
            update(state + beta_in * row, state + beta_out * row + 1, has_next);
        }
        return !hn::AllTrue(as_bits, hn::Eq(changes, hn::Zero(as_bits)));
    }

    /*!
     * Iterating can make the outer decoder confident of a wrong word for a while. The URC is an
     * accumulator, so a wrong word inverts whole runs of code bits. This re-encodes the decisions,
     * and finds the run whose inversion would raise the channel likelihood most, as a maximum
     * subarray sum.
     */
    static lane_set contradicts_channel(const component_pass<number>& pass, std::size_t windows)
    {
        // Noise alone raises the log-likelihood by about ln n, which is at most 11.
        constexpr float mismatch_llr = 40;
        const vector neutral = Semiring::one();
        // The run's metric, as the one state metric of each boundary.
        HWY_ALIGN number runs[boundary_rows * width];
        for (std::size_t row = 0; row < boundary_rows; ++row)
            store_at(neutral, runs, row);

        lane_set starts_at_one = 0;
        if (windows > 1) { // each window starts with the parity of all the inputs before it
            auto parity = hn::FirstN(tag, 0);
            for (std::size_t step = 0; step < pass.steps; ++step)
                parity = hn::Xor(parity, input_is_one(pass, step));
            starts_at_one = lanes_of(tag, parity) << 1;
            for (std::size_t shift = 1; shift < windows; shift *= 2)
                starts_at_one ^= starts_at_one << shift;
        }
        lane_set failed;
        do { // A run that crosses into a window can only raise its best, so a failure is final.
            auto sent_one = hn::And(mask_of(tag, starts_at_one), hn::FirstN(tag, windows));
            vector run = load_at(runs, alpha_in), best = neutral;
            for (std::size_t step = 0; step < pass.steps; ++step) {
                sent_one = hn::Xor(sent_one, input_is_one(pass, step));
                const vector channel = load_at(pass.soft_bits, pass.ports[step].output);
                const vector inverted =
                    hn::IfThenElse(sent_one, Semiring::ratio(neutral, channel), channel);
                run = hn::Max(Semiring::times(run, inverted), neutral);
                best = hn::Max(best, run);
            }
            store_at(run, runs, alpha_out);
            failed = lanes_of(tag, hn::Gt(best, messages::of_llr(mismatch_llr)));
        } while (!failed && hand_over(runs, 1, windows));
        return failed;
    }

    static HWY_INLINE auto input_is_one(const component_pass<number>& pass, std::size_t step)
    {
        const step_ports& port = pass.ports[step];
        return hn::Gt(Semiring::times(load_at(pass.soft_bits, port.input),
                                      load_at(pass.soft_bits, port.input_extrinsic)),
                      Semiring::one());
    }
};

template <class Semiring>
auto kernels_of(const concatenation& code)
{
    using lte = static_trellis<lte_memory, lte_feedback, lte_parity>;
    using rsc_757 = static_trellis<rsc_757_memory, rsc_757_feedback, rsc_757_parity>;
    using urc = static_trellis<urc_memory, urc_feedback, urc_output>;
    using routines = lane_routines<Semiring>;

    component_kernels<typename routines::number> kernels{};
    kernels.lanes = routines::width;
    kernels.one = hn::GetLane(Semiring::one());
    kernels.zero = hn::GetLane(Semiring::zero());
    kernels.known_zero = message<Semiring>::known_zero;
    kernels.stored_metric_vectors = stored_metric_vectors;
    kernels.convert = routines::convert;
    kernels.load_lanes = routines::load_lanes;
    kernels.unload_lane = unload_lane;
    kernels.hand_over = routines::hand_over;
    auto& [first, second] = kernels.components;
    if (code.family == concatenation::turbo_lte) {
        first = second = component_decoder<Semiring, lte, role::parallel>::entry();
    } else if (code.family == concatenation::turbo_757) {
        first = second = component_decoder<Semiring, rsc_757, role::parallel>::entry();
    } else {
        first = component_decoder<Semiring, urc, role::inner>::entry();
        second = component_decoder<Semiring, lte, role::outer>::entry();
        kernels.contradicts_channel = routines::contradicts_channel;
    }
    return kernels;
}

component_kernels<float> choose_float_kernels(const concatenation& code, bool is_exact)
{
    return is_exact ? kernels_of<probability>(code) : kernels_of<max_log>(code);
}

component_kernels<int8_t> choose_fixed_point_kernels(const concatenation& code)
{
    return kernels_of<fixed_point>(code);
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(choose_float_kernels);
HWY_EXPORT(choose_fixed_point_kernels);

component_kernels<float> float_kernels(const concatenation& code, bool is_exact, simd_target target)
{
    return LEARNPHY_ON(target, choose_float_kernels)(code, is_exact);
}

component_kernels<int8_t> fixed_point_kernels(const concatenation& code, simd_target target)
{
    return LEARNPHY_ON(target, choose_fixed_point_kernels)(code);
}

} // namespace gr::learnphy
#endif
