// What the demappers share: a vector of symbols on its way in, and its LLRs on their way out.
#if defined(LEARNPHY_SYMBOL_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LEARNPHY_SYMBOL_LANES_INL_H
#undef LEARNPHY_SYMBOL_LANES_INL_H
#else
#define LEARNPHY_SYMBOL_LANES_INL_H
#endif

#include "../common/vector_math-inl.h"

#include <complex>

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! 1 / N0, kept finite on a noiseless channel.
HWY_INLINE float precision_of(float noise_var) { return 1 / std::max(noise_var, 1e-20f); }

//! The sufficient statistics 2 y h* / N0 and |h|^2 / N0. All are 0 where they would not be finite.
struct matched_symbols {
    floats real, imag, snr;

    //! `gains` may be null.
    HWY_INLINE matched_symbols(const float* symbols, const float* gains, float precision)
    {
        floats gain_power = splat(1);
        hn::LoadInterleaved2(df, symbols, real, imag);
        if (gains) {
            floats gain_real, gain_imag;
            hn::LoadInterleaved2(df, gains, gain_real, gain_imag);
            const floats matched = hn::MulAdd(real, gain_real, hn::Mul(imag, gain_imag));
            imag = hn::NegMulAdd(real, gain_imag, hn::Mul(imag, gain_real));
            real = matched;
            gain_power = hn::MulAdd(gain_real, gain_real, hn::Mul(gain_imag, gain_imag));
        }
        real = hn::Mul(real, splat(2 * precision));
        imag = hn::Mul(imag, splat(2 * precision));
        snr = hn::Mul(gain_power, splat(precision));
        const floats magnitude = hn::Add(hn::Add(hn::Abs(real), hn::Abs(imag)), snr);
        const auto usable = hn::Lt(magnitude, splat(1e30f)); // false for NaN too
        real = hn::IfThenElseZero(usable, real);
        imag = hn::IfThenElseZero(usable, imag);
        snr = hn::IfThenElseZero(usable, snr);
    }

    //! ln p(y | x) = (2 Re(y h* x*) - |h|^2 |x|^2) / N0, less a term that all points share.
    HWY_INLINE floats log_likelihood(std::complex<float> point, float energy) const
    {
        return hn::MulAdd(real, splat(point.real()),
                          hn::MulSub(imag, splat(point.imag()), hn::Mul(snr, splat(energy))));
    }
};

//! Writes [lanes][width] LLRs, of which `of(bit)` gives a column.
template <class Column>
HWY_INLINE void store_llrs(unsigned width, const Column& of, float* out)
{
    if (width == 2)
        return hn::StoreInterleaved2(of(0), of(1), df, out);
    if (width == 3)
        return hn::StoreInterleaved3(of(0), of(1), of(2), df, out);
    if (width == 4)
        return hn::StoreInterleaved4(of(0), of(1), of(2), of(3), df, out);
    for (unsigned bit = 0; bit < width; ++bit) {
        HWY_ALIGN float column[lanes];
        hn::Store(of(bit), df, column);
        for (std::size_t lane = 0; lane < lanes; ++lane)
            out[lane * width + bit] = column[lane];
    }
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
