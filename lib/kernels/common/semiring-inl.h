// The semirings of soft decoding. An algorithm written on one runs on all three.
//
// `plus` combines alternative hypotheses, and `times` independent factors; `if_zero` and `if_one`
// are their identities. `times_plus(a, b, c)` is a * b + c. `accumulate_norm` reduces a set of
// metrics to the norm from which `normaliser` makes the factor for `normalise`.
#if defined(LEARNPHY_SEMIRING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LEARNPHY_SEMIRING_INL_H
#undef LEARNPHY_SEMIRING_INL_H
#else
#define LEARNPHY_SEMIRING_INL_H
#endif

#include "vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! The sum-product semiring (MAP): no exp or log, but metrics must stay within a float's range.
struct probability {
    static HWY_INLINE floats zero() { return splat(0); }
    static HWY_INLINE floats one() { return splat(1); }
    static HWY_INLINE floats from_log(floats x) { return fast_exp(x); }
    static HWY_INLINE floats plus(floats a, floats b) { return hn::Add(a, b); }
    static HWY_INLINE floats times(floats a, floats b) { return hn::Mul(a, b); }
    static HWY_INLINE floats times_plus(floats a, floats b, floats c)
    {
        return hn::MulAdd(a, b, c);
    }
    static HWY_INLINE floats accumulate_norm(floats a, floats b) { return hn::Add(a, b); }

    static HWY_INLINE floats ratio(floats if_one, floats if_zero)
    {
        const floats tiny = splat(1e-36f); // 0/0 becomes a ratio of 1
        return hn::Div(hn::Add(if_one, tiny), hn::Add(if_zero, tiny));
    }

    static HWY_INLINE floats llr(floats if_one, floats if_zero)
    {
        return log_ratio(if_one, if_zero);
    }

    //! The reciprocal of the power of two below `norm`, which is exact and needs no division.
    static HWY_INLINE floats normaliser(floats norm)
    {
        constexpr int32_t exponent_mask = 0xff << mantissa_bits,
                          twice_the_bias = 254 << mantissa_bits; // IEEE 754
        const auto exponent = hn::And(hn::BitCast(di, norm), hn::Set(di, exponent_mask));
        return hn::BitCast(df, hn::Sub(hn::Set(di, twice_the_bias), exponent));
    }

    //! The floor keeps every state metric positive, so that contradictory input cannot zero them
    //! all.
    static HWY_INLINE floats normalise(floats x, floats factor)
    {
        constexpr float metric_floor = 1e-30f;
        return hn::MulAdd(x, factor, splat(metric_floor));
    }
};

//! What the two semirings on logarithms share.
template <class Self>
struct log_domain {
    static HWY_INLINE floats zero() { return splat(-1e30f); }
    static HWY_INLINE floats one() { return splat(0); }
    static HWY_INLINE floats from_log(floats x) { return x; }
    static HWY_INLINE floats times(floats a, floats b) { return hn::Add(a, b); }
    static HWY_INLINE floats times_plus(floats a, floats b, floats c)
    {
        return Self::plus(hn::Add(a, b), c);
    }
    static HWY_INLINE floats accumulate_norm(floats a, floats b) { return hn::Max(a, b); }
    static HWY_INLINE floats ratio(floats if_one, floats if_zero)
    {
        return hn::Sub(if_one, if_zero);
    }
    static HWY_INLINE floats llr(floats if_one, floats if_zero) { return hn::Sub(if_one, if_zero); }
    static HWY_INLINE floats normaliser(floats norm) { return norm; }
    static HWY_INLINE floats normalise(floats x, floats factor) { return hn::Sub(x, factor); }
};

//! The max-sum semiring (max-log-MAP): only the most likely hypothesis counts.
struct max_log : log_domain<max_log> {
    static HWY_INLINE floats plus(floats a, floats b) { return hn::Max(a, b); }
};

//! Log-MAP, exact at any magnitude. `plus` is max*(a, b) = max(a, b) + ln(1 + e^-|a - b|).
struct log_map : log_domain<log_map> {
    static HWY_INLINE floats plus(floats a, floats b)
    {
        const floats high = hn::Max(a, b);
        const floats lesser = fast_exp(hn::Sub(hn::Min(a, b), high));
        return hn::Add(high, twice_atanh(hn::Div(lesser, hn::Add(lesser, splat(2)))));
    }
};

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
