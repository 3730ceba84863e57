// Pease's constant-geometry FFT, in which every stage is the same loop over whole vectors.
#include "../common/dispatch.h"

#include "fft.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/fft.cc"
#include <hwy/foreach_target.h>

#include "../common/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

void forward_fft(const burst::fft_tables& tables, const float* in, burst::spectrum& data,
                 burst::spectrum& scratch)
{
    const std::size_t half = tables.size / 2;
    for (std::size_t i = 0; i < 2 * half; i += lanes) {
        floats real, imag;
        hn::LoadInterleaved2(df, in + 2 * i, real, imag);
        hn::Store(real, df, &data.real[i]);
        hn::Store(imag, df, &data.imag[i]);
    }
    for (std::size_t stage = 0; stage < tables.stages; ++stage, std::swap(data, scratch)) {
        const float *cosines = &tables.twiddles.real[stage * half],
                    *sines = &tables.twiddles.imag[stage * half];
        const float *real = data.real.data(), *imag = data.imag.data();
        float *next_real = scratch.real.data(), *next_imag = scratch.imag.data();
        for (std::size_t i = 0; i < half; i += lanes) {
            const floats a_real = hn::Load(df, real + i), b_real = hn::Load(df, real + half + i);
            const floats a_imag = hn::Load(df, imag + i), b_imag = hn::Load(df, imag + half + i);
            const floats x = hn::Sub(a_real, b_real), y = hn::Sub(a_imag, b_imag);
            const floats cosine = hn::Load(df, cosines + i), sine = hn::Load(df, sines + i);
            hn::StoreInterleaved2(hn::Add(a_real, b_real), hn::MulSub(x, cosine, hn::Mul(y, sine)),
                                  df, next_real + 2 * i);
            hn::StoreInterleaved2(hn::Add(a_imag, b_imag), hn::MulAdd(x, sine, hn::Mul(y, cosine)),
                                  df, next_imag + 2 * i);
        }
    }
}

void inverse_fft(const burst::fft_tables& tables, burst::spectrum& data, burst::spectrum& scratch,
                 float* out)
{
    const std::size_t half = tables.size / 2;
    for (std::size_t stage = tables.stages; stage-- > 0; std::swap(data, scratch)) {
        const float *cosines = &tables.twiddles.real[stage * half],
                    *sines = &tables.twiddles.imag[stage * half];
        const float *real = data.real.data(), *imag = data.imag.data();
        float *next_real = scratch.real.data(), *next_imag = scratch.imag.data();
        for (std::size_t i = 0; i < half; i += lanes) {
            floats a_real, a_imag, x, y;
            hn::LoadInterleaved2(df, real + 2 * i, a_real, x);
            hn::LoadInterleaved2(df, imag + 2 * i, a_imag, y);
            const floats cosine = hn::Load(df, cosines + i), sine = hn::Load(df, sines + i);
            const floats b_real = hn::MulAdd(x, cosine, hn::Mul(y, sine)),
                         b_imag = hn::MulSub(y, cosine, hn::Mul(x, sine));
            hn::Store(hn::Add(a_real, b_real), df, next_real + i);
            hn::Store(hn::Add(a_imag, b_imag), df, next_imag + i);
            hn::Store(hn::Sub(a_real, b_real), df, next_real + half + i);
            hn::Store(hn::Sub(a_imag, b_imag), df, next_imag + half + i);
        }
    }
    for (std::size_t i = 0; i < 2 * half; i += lanes)
        hn::StoreInterleaved2(hn::Load(df, &data.real[i]), hn::Load(df, &data.imag[i]), df,
                              out + 2 * i);
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(forward_fft);
HWY_EXPORT(inverse_fft);

namespace {

template <unsigned Stages>
const burst::fft_tables& tables_for(std::size_t size)
{
    if constexpr (1 << Stages < burst::fft::max_size)
        if (size > 1 << Stages)
            return tables_for<Stages + 1>(size);
    static const burst::fft_tables tables(Stages);
    return tables;
}

} // namespace

burst::fft_tables::fft_tables(unsigned stage_count)
    : stages(stage_count), size(std::size_t(1) << stages), bit_reversed(size)
{
    const std::size_t half = size / 2;
    twiddles.resize(stages * half);
    for (std::size_t i = 0; i < half; ++i)
        twiddles.set(i, complex(std::polar(1.0, -M_PI * i / half)));
    for (std::size_t stage = 1; stage < stages; ++stage)
        for (std::size_t i = 0; i < half; ++i)
            twiddles.set(stage * half + i, twiddles[i >> stage << stage]);
    for (std::size_t i = 1; i < size; ++i)
        bit_reversed[i] = bit_reversed[i / 2] / 2 + i % 2 * half;
}

burst::fft::fft(std::size_t size, simd_target target)
    : d_tables(&tables_for<7>(size)), d_target(target)
{
    static_assert(min_size == 1 << 7);
    d_scratch.resize(d_tables->size);
}

void burst::fft::forward(const complex* in, spectrum& out)
{
    out.resize(size());
    LEARNPHY_ON(d_target, forward_fft)
    (*d_tables, reinterpret_cast<const float*>(in), out, d_scratch);
}

void burst::fft::inverse(spectrum& in, complex* out)
{
    LEARNPHY_ON(d_target, inverse_fft)(*d_tables, in, d_scratch, reinterpret_cast<float*>(out));
}

} // namespace gr::learnphy
#endif
