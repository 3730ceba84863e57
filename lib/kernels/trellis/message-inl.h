// The soft bits that the component decoders of an iterative decoder exchange.
#if defined(LEARNPHY_MESSAGE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LEARNPHY_MESSAGE_INL_H
#undef LEARNPHY_MESSAGE_INL_H
#else
#define LEARNPHY_MESSAGE_INL_H
#endif

#include "../common/semiring-inl.h"
#include "fixed_point-inl.h"

#include <cmath>
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! Max-log overestimates reliability. The scaling follows Vogt and Finger, "Improving the max-log-
//! MAP turbo decoder", Electronics Letters, 2000.
constexpr float extrinsic_scale = 0.75f;

//! A soft bit on floats: the likelihood ratio P(1)/P(0), or the LLR.
template <class Semiring>
struct message {
    using number = float;
    static constexpr bool is_ratio = std::is_same_v<Semiring, probability>;

    //! Three ratios of e^25 multiply to within a float's range, and no decision needs more.
    static constexpr float llr_limit = is_ratio ? 25 : 1e6f;
    //! e^-llr_limit and e^llr_limit.
    static constexpr float min_ratio = 1.4e-11f, max_ratio = 7.2e10f;
    //! A bit that no extrinsic value within the limit can turn into a 1, or make unreliable.
    static constexpr float known_zero = is_ratio ? 1e-18f : -2 * llr_limit;

    static HWY_INLINE floats from_llrs(floats llrs)
    {
        return Semiring::from_log(sanitise(llrs, llr_limit));
    }

    static HWY_INLINE floats of_llr(float llr) { return splat(is_ratio ? std::exp(llr) : llr); }

    //! Limits an extrinsic value, and under max-log scales it.
    static HWY_INLINE floats scale_extrinsic(floats soft_bit)
    {
        return is_ratio ? clamp(soft_bit, min_ratio, max_ratio)
                        : clamp(hn::Mul(soft_bit, splat(extrinsic_scale)), -llr_limit, llr_limit);
    }
};

//! A soft bit on integers: the LLR in quarters.
template <>
struct message<fixed_point> {
    using number = int8_t;
    static constexpr int unit = 4;
    //! What is known of a bit, a channel value plus an extrinsic one, then never saturates.
    static constexpr int channel_limit = 47, extrinsic_limit = 63;
    static constexpr int8_t known_zero = INT8_MIN;

    //! Each soft bit is still in a lane of 32 bits.
    static HWY_INLINE hn::Vec<decltype(di)> from_llrs(floats llrs)
    {
        return hn::NearestInt(sanitise(hn::Mul(llrs, splat(unit)), channel_limit));
    }

    //! It is kept inside the range, so that a soft bit can exceed it.
    static HWY_INLINE int8s of_llr(float llr)
    {
        return hn::Set(d8, int8_t(std::min(llr * unit, INT8_MAX - 1.0f)));
    }

    //! Two averages of offset values give 3/4 of it, rounded to the nearest. SIMD has no multiply
    //! for bytes.
    static HWY_INLINE int8s scale_extrinsic(int8s soft_bit)
    {
        static_assert(extrinsic_scale == 0.75f);
        const hn::RebindToUnsigned<decltype(d8)> du8;
        const auto offset = hn::Set(du8, 128), whole = hn::Xor(hn::BitCast(du8, soft_bit), offset);
        const auto half = hn::AverageRound(whole, hn::Set(du8, 127));
        const int8s scaled = hn::BitCast(d8, hn::Xor(hn::AverageRound(whole, half), offset));
        return hn::Clamp(scaled, hn::Set(d8, -extrinsic_limit), hn::Set(d8, extrinsic_limit));
    }
};

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
