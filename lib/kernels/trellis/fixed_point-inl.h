// The max-sum semiring (max-log-MAP) on 8-bit integers, which has four times the lanes of floats.
#if defined(LEARNPHY_FIXED_POINT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LEARNPHY_FIXED_POINT_INL_H
#undef LEARNPHY_FIXED_POINT_INL_H
#else
#define LEARNPHY_FIXED_POINT_INL_H
#endif

#include "../common/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

constexpr hn::ScalableTag<int8_t> d8;
using int8s = hn::Vec<decltype(d8)>;

HWY_INLINE int8s load_at(const int8_t* array, std::size_t index)
{
    return hn::Load(d8, array + index * hn::MaxLanes(d8));
}

HWY_INLINE void store_at(int8s value, int8_t* array, std::size_t index)
{
    hn::Store(value, d8, array + index * hn::MaxLanes(d8));
}

//! Each step leaves the largest metric at 0, so only unlikely states saturate.
struct fixed_point {
    static HWY_INLINE int8s zero() { return hn::Set(d8, INT8_MIN); }
    static HWY_INLINE int8s one() { return hn::Zero(d8); }
    static HWY_INLINE int8s times(int8s a, int8s b) { return hn::SaturatedAdd(a, b); }
    static HWY_INLINE int8s times_plus(int8s a, int8s b, int8s c)
    {
        return hn::Max(times(a, b), c);
    }
    static HWY_INLINE int8s ratio(int8s if_one, int8s if_zero)
    {
        return hn::SaturatedSub(if_one, if_zero);
    }
    static HWY_INLINE int8s accumulate_norm(int8s a, int8s b) { return hn::Max(a, b); }
    static HWY_INLINE int8s normaliser(int8s norm) { return norm; }
    static HWY_INLINE int8s normalise(int8s x, int8s factor) { return ratio(x, factor); }
};

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
