// Float vector helpers, compiled once for each Highway target.
#if defined(LEARNPHY_VECTOR_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LEARNPHY_VECTOR_MATH_INL_H
#undef LEARNPHY_VECTOR_MATH_INL_H
#else
#define LEARNPHY_VECTOR_MATH_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using float_tag = hn::ScalableTag<float>;
using floats = hn::Vec<float_tag>;
constexpr float_tag df;
constexpr hn::RebindToSigned<float_tag> di;
constexpr hn::RebindToUnsigned<float_tag> du;
constexpr std::size_t lanes = hn::MaxLanes(df);

constexpr float ln_2 = 0.693147180559945f;
constexpr int mantissa_bits = 23; // of an IEEE 754 float

//! Adding this, 1.5 * 2^23, leaves the nearest integer in the low bits of a float.
constexpr float rounding_bias = 12582912.0f;

HWY_INLINE floats splat(float value) { return hn::Set(df, value); }

//! Vector `index` of an aligned array of whole vectors.
HWY_INLINE floats load_at(const float* array, std::size_t index)
{
    return hn::Load(df, array + index * lanes);
}

HWY_INLINE void store_at(floats value, float* array, std::size_t index)
{
    hn::Store(value, df, array + index * lanes);
}

//! Lane i of a mask of up to 16 lanes, as bit i.
template <class Tag>
HWY_INLINE uint32_t mask_bits(Tag tag, hn::Mask<Tag> mask)
{
    uint8_t bytes[8] = {};
    hn::StoreMaskBits(tag, mask, bytes);
    return bytes[0] | bytes[1] << 8;
}

HWY_INLINE floats clamp(floats x, float low, float high)
{
    return hn::Min(hn::Max(x, splat(low)), splat(high));
}

//! NaN becomes 0, and everything else is held within the limit.
HWY_INLINE floats sanitise(floats x, float limit)
{
    return clamp(hn::IfThenElseZero(hn::Eq(x, x), x), -limit, limit);
}

// Highway's own Exp and Log handle every float to the last bit, at twice the cost of these.

//! e^x to 3 parts in a million, for x up to 88. Below -86 it stays at e^-86.
HWY_INLINE floats fast_exp(floats x)
{
    x = hn::Max(x, splat(-86.0f));
    const floats shifted = hn::MulAdd(x, splat(1 / ln_2), splat(rounding_bias));
    const floats rest = hn::NegMulAdd(hn::Sub(shifted, splat(rounding_bias)), splat(ln_2), x);
    // The Taylor series of the reduced argument, by Estrin's scheme for a short dependency chain.
    const floats square = hn::Mul(rest, rest);
    floats series = hn::MulAdd(rest, splat(1.0f / 120), splat(1.0f / 24));
    series = hn::MulAdd(series, square, hn::MulAdd(rest, splat(1.0f / 6), splat(0.5f)));
    series = hn::MulAdd(series, square, hn::Add(rest, splat(1.0f)));
    return hn::BitCast(df, hn::Add(hn::BitCast(du, series),
                                   hn::ShiftLeft<mantissa_bits>(hn::BitCast(du, shifted))));
}

HWY_INLINE void exp_in_place(floats* values, std::size_t count)
{
    const std::size_t grouped = count / 4 * 4;
    for (std::size_t i = 0; i < grouped; i += 4) {
        const floats a = fast_exp(values[i]), b = fast_exp(values[i + 1]);
        const floats c = fast_exp(values[i + 2]), d = fast_exp(values[i + 3]);
        values[i] = a, values[i + 1] = b, values[i + 2] = c, values[i + 3] = d;
    }
    for (std::size_t i = 0; i < count % 4; ++i)
        values[grouped + i] = fast_exp(values[grouped + i]);
}

//! ln((1 + s) / (1 - s)), to 1e-6 for |s| up to 1/3.
HWY_INLINE floats twice_atanh(floats s)
{
    const floats square = hn::Mul(s, s);
    floats series = hn::MulAdd(square, splat(2.0f / 9), splat(2.0f / 7));
    series = hn::MulAdd(series, square, splat(2.0f / 5));
    series = hn::MulAdd(series, square, splat(2.0f / 3));
    return hn::Mul(s, hn::MulAdd(series, square, splat(2.0f)));
}

//! ln(a / b) for positive normal floats, even where the quotient itself would overflow.
HWY_INLINE floats log_ratio(floats a, floats b)
{
    const auto a_bits = hn::BitCast(di, a), b_bits = hn::BitCast(di, b);
    const auto exponent_difference = hn::ShiftRight<mantissa_bits>(
        hn::Add(hn::Sub(a_bits, b_bits), hn::Set(di, 1 << (mantissa_bits - 1))));
    const floats near_b =
        hn::BitCast(df, hn::Sub(a_bits, hn::ShiftLeft<mantissa_bits>(exponent_difference)));
    const floats rest = twice_atanh(hn::Div(hn::Sub(near_b, b), hn::Add(near_b, b)));
    return hn::MulAdd(hn::ConvertTo(df, exponent_difference), splat(ln_2), rest);
}

//! Writes `function` of each value of an array of any length and alignment.
template <class Function>
HWY_INLINE void transform(const float* in, std::size_t count, float* out, const Function& function)
{
    std::size_t i = 0;
    for (; i + lanes <= count; i += lanes)
        hn::StoreU(function(hn::LoadU(df, in + i)), df, out + i);
    if (i < count) {
        HWY_ALIGN float rest[lanes] = {};
        std::copy(in + i, in + count, rest);
        hn::Store(function(hn::Load(df, rest)), df, rest);
        std::copy_n(rest, count - i, out + i);
    }
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
