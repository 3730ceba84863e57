// Eight interleaved complex values in as many vectors as a target needs, compiled once for each.
#if defined(LEARNPHY_COMPLEX_VECTOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LEARNPHY_COMPLEX_VECTOR_INL_H
#undef LEARNPHY_COMPLEX_VECTOR_INL_H
#else
#define LEARNPHY_COMPLEX_VECTOR_INL_H
#endif

#include "../common/complex_math.h"
#include "../common/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! The operators treat real and imaginary parts alike, as 16 separate floats.
struct complexes {
    static constexpr std::size_t size = 8, vectors = 2 * size / lanes;
    floats part[vectors];

    //! GCC would compile an implicit constructor for another SIMD target, which fails on ARM.
    HWY_INLINE complexes() {}
};

#define LEARNPHY_EACH_PART(expression)                                                             \
    complexes result;                                                                              \
    _Pragma("GCC unroll 4") for (std::size_t v = 0; v < complexes::vectors; ++v) result.part[v] =  \
        expression;                                                                                \
    return result

HWY_INLINE complexes load(const complex* in)
{
    LEARNPHY_EACH_PART(hn::LoadU(df, reinterpret_cast<const float*>(in) + v * lanes));
}

HWY_INLINE void store(const complexes& values, complex* out)
{
#pragma GCC unroll 4
    for (std::size_t v = 0; v < complexes::vectors; ++v)
        hn::StoreU(values.part[v], df, reinterpret_cast<float*>(out) + v * lanes);
}

HWY_INLINE complexes operator+(const complexes& a, const complexes& b)
{
    LEARNPHY_EACH_PART(hn::Add(a.part[v], b.part[v]));
}

HWY_INLINE complexes operator-(const complexes& a, const complexes& b)
{
    LEARNPHY_EACH_PART(hn::Sub(a.part[v], b.part[v]));
}

HWY_INLINE complexes operator*(const complexes& a, const complexes& b)
{
    LEARNPHY_EACH_PART(hn::Mul(a.part[v], b.part[v]));
}

//! a * b + c.
HWY_INLINE complexes mul_add(const complexes& a, const complexes& b, const complexes& c)
{
    LEARNPHY_EACH_PART(hn::MulAdd(a.part[v], b.part[v], c.part[v]));
}

//! c - a * b.
HWY_INLINE complexes neg_mul_add(const complexes& a, const complexes& b, const complexes& c)
{
    LEARNPHY_EACH_PART(hn::NegMulAdd(a.part[v], b.part[v], c.part[v]));
}

HWY_INLINE complexes larger(const complexes& a, const complexes& b)
{
    LEARNPHY_EACH_PART(hn::Max(a.part[v], b.part[v]));
}

HWY_INLINE bool any_greater(const complexes& a, const complexes& b)
{
    auto greater = hn::Gt(a.part[0], b.part[0]);
    for (std::size_t v = 1; v < complexes::vectors; ++v)
        greater = hn::Or(greater, hn::Gt(a.part[v], b.part[v]));
    return !hn::AllFalse(df, greater);
}

//! The same value in both parts of all eight.
HWY_INLINE complexes both(float value) { LEARNPHY_EACH_PART(splat(value)); }

HWY_INLINE complexes repeated(float real, float imag)
{
#if HWY_TARGET == HWY_SCALAR
    LEARNPHY_EACH_PART(splat(v % 2 ? imag : real));
#else
    LEARNPHY_EACH_PART(hn::OddEven(splat(imag), splat(real)));
#endif
}

//! The real and the imaginary parts change places.
HWY_INLINE complexes swapped(const complexes& a)
{
#if HWY_TARGET == HWY_SCALAR
    LEARNPHY_EACH_PART(a.part[v ^ 1]);
#else
    LEARNPHY_EACH_PART(hn::Reverse2(df, a.part[v]));
#endif
}

//! Each value's real part in both of its places, or its imaginary part.
template <bool Imaginary>
HWY_INLINE complexes duplicated(const complexes& a)
{
#if HWY_TARGET == HWY_SCALAR
    LEARNPHY_EACH_PART(a.part[v / 2 * 2 + Imaginary]);
#else
    LEARNPHY_EACH_PART(Imaginary ? hn::DupOdd(a.part[v]) : hn::DupEven(a.part[v]));
#endif
}

//! The even or the odd ones of 16 values.
template <bool Odd>
HWY_INLINE complexes load_alternate(const complex* in)
{
    const auto* parts = reinterpret_cast<const float*>(in);
#if HWY_TARGET == HWY_SCALAR
    LEARNPHY_EACH_PART(splat(parts[v / 2 * 4 + 2 * Odd + v % 2]));
#else
    const hn::Repartition<uint64_t, float_tag> pairs;
    const auto at = [&](std::size_t v)
                        HWY_ATTR { return hn::BitCast(pairs, hn::LoadU(df, parts + v * lanes)); };
    LEARNPHY_EACH_PART(hn::BitCast(df, Odd ? hn::ConcatOdd(pairs, at(2 * v + 1), at(2 * v))
                                           : hn::ConcatEven(pairs, at(2 * v + 1), at(2 * v))));
#endif
}

#undef LEARNPHY_EACH_PART

//! The sum of all 16 floats.
HWY_INLINE float total(const complexes& a)
{
    floats sum = a.part[0];
    for (std::size_t v = 1; v < complexes::vectors; ++v)
        sum = hn::Add(sum, a.part[v]);
    return hn::GetLane(hn::SumOfLanes(df, sum));
}

HWY_INLINE complexes conjugated(const complexes& a) { return a * repeated(1, -1); }

//! A factor of complex products, in the form that makes each take three operations.
struct multiplier {
    complexes real, signed_imag;

    HWY_INLINE multiplier() {}
    HWY_INLINE multiplier(const complexes& re, const complexes& im) : real(re), signed_imag(im) {}
};

HWY_INLINE multiplier multiplier_of(complex factor)
{
    return {both(factor.real()), repeated(-factor.imag(), factor.imag())};
}

HWY_INLINE multiplier multiplier_of(const complexes& factors)
{
    return {duplicated<false>(factors), duplicated<true>(factors) * repeated(-1, 1)};
}

HWY_INLINE complexes product(const complexes& a, const multiplier& factor)
{
    return mul_add(a, factor.real, swapped(a) * factor.signed_imag);
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
