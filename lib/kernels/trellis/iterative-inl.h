// What the iterative trellis decoders share: their messages, their stopping rule and their lanes.
#if defined(LEARNPHY_ITERATIVE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LEARNPHY_ITERATIVE_INL_H
#undef LEARNPHY_ITERATIVE_INL_H
#else
#define LEARNPHY_ITERATIVE_INL_H
#endif

#include "forward_backward-inl.h"

#include <gnuradio/learnphy/codec.h>

#include <cmath>
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! A soft bit as the component decoders exchange it: the likelihood ratio P(1)/P(0), or the LLR.
template <class Semiring>
struct message {
    static constexpr bool is_ratio = std::is_same_v<Semiring, probability>;
    static constexpr float neutral = is_ratio ? 1 : 0;

    //! Three ratios of e^25 multiply to within a float's range, and no decision needs more.
    static constexpr float llr_limit = is_ratio ? 25 : 1e6f;

    //! e^-llr_limit and e^llr_limit.
    static constexpr float min_ratio = 1.4e-11f, max_ratio = 7.2e10f;
    //! Max-log overestimates reliability. The scaling follows Vogt and Finger, "Improving the max-
    //! log-MAP turbo decoder", Electronics Letters, 2000.
    static constexpr float extrinsic_scale = 0.75f;
    //! The stopping rule wants this |LLR| of every bit: an error probability of 6e-6.
    static constexpr float reliable_llr = 12;

    HWY_INLINE floats operator()(floats llr) const
    {
        return Semiring::from_log(sanitise(llr, llr_limit));
    }

    //! Limits an extrinsic value, and under max-log scales it.
    static HWY_INLINE floats scale_extrinsic(floats soft_bit)
    {
        return is_ratio ? clamp(soft_bit, min_ratio, max_ratio)
                        : clamp(hn::Mul(soft_bit, splat(extrinsic_scale)), -llr_limit, llr_limit);
    }

    static HWY_INLINE floats of_llr(float llr) { return splat(is_ratio ? std::exp(llr) : llr); }

    static HWY_INLINE hn::Mask<float_tag> is_unreliable(floats soft_bit)
    {
        return hn::And(hn::Gt(soft_bit, of_llr(-reliable_llr)),
                       hn::Lt(soft_bit, of_llr(reliable_llr)));
    }
};

//! Stores the a-posteriori values of the message bits, and which lanes have an unreliable one.
template <class Semiring>
struct a_posteriori {
    float* posterior;
    hn::Mask<float_tag> unreliable = hn::FirstN(df, 0);

    HWY_INLINE void store(std::size_t bit, floats soft_bit)
    {
        store_at(soft_bit, posterior, bit);
        unreliable = hn::Or(unreliable, message<Semiring>::is_unreliable(soft_bit));
    }

    //! Bit i is set if lane i has an unreliable bit.
    HWY_INLINE uint32_t unreliable_lanes() const { return mask_bits(df, unreliable); }

    static HWY_INLINE void hard_decisions(const float* soft_bit, std::size_t lane, std::size_t k,
                                          uint8_t* bits)
    {
        for (std::size_t i = 0; i < k; ++i)
            bits[i] = soft_bit[i * lanes + lane] > message<Semiring>::neutral;
    }
};

/*!
 * Iterates over frames, one to a lane. A lane takes the next frame as soon as its own is done, so
 * a hard frame holds up no other. The Decoder has load(lane, frame), iterate(), which returns the
 * unreliable lanes, and unload(lane, frame).
 */
template <class Decoder>
HWY_INLINE void iterate_frames(Decoder& decoder, std::size_t frames, int max_iterations,
                               bool stop_early, decode_status* status)
{
    std::size_t frame_of[lanes] = {}, next = 0;
    int iterations[lanes] = {};
    uint32_t busy = 0;
    while (next < frames || busy) {
        for (std::size_t lane = 0; lane < lanes && next < frames; ++lane)
            if (!(busy >> lane & 1)) {
                decoder.load(lane, next);
                frame_of[lane] = next++;
                iterations[lane] = 0;
                busy |= 1u << lane;
            }
        const uint32_t unreliable = decoder.iterate();
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            const bool converged = !(unreliable >> lane & 1);
            if (busy >> lane & 1 &&
                (++iterations[lane] == max_iterations || (converged && stop_early))) {
                decoder.unload(lane, frame_of[lane]);
                if (status)
                    status[frame_of[lane]] = {iterations[lane], converged};
                busy &= ~(1u << lane);
            }
        }
    }
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
