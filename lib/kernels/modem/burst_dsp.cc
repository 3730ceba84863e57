#include "../common/dispatch.h"

#include "../common/aligned.h"
#include "burst_dsp.h"
#include "burst_layout.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/burst_dsp.cc"
#include <hwy/foreach_target.h>

#include "../common/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

void filter_floats(const float* in, span<const float> taps, std::size_t count, bool add, float* out)
{
    // Enough accumulators to hide the latency of a multiply-add.
    constexpr std::size_t vectors = std::min<std::size_t>(8, 2 * burst::simd_padding / lanes);
    for (std::size_t i = 0; i < count; i += vectors * lanes) {
        floats sums[vectors];
        for (std::size_t v = 0; v < vectors; ++v)
            sums[v] = add ? hn::LoadU(df, out + i + v * lanes) : splat(0);
        for (std::size_t t = 0; t < taps.size(); ++t)
            for (std::size_t v = 0; v < vectors; ++v)
                sums[v] =
                    hn::MulAdd(splat(taps[t]), hn::LoadU(df, in + i + v * lanes + 2 * t), sums[v]);
        for (std::size_t v = 0; v < vectors; ++v)
            hn::StoreU(sums[v], df, out + i + v * lanes);
    }
}

void filter_by_complex(const float* in, span<const complex> taps, std::size_t count, float* out)
{
    constexpr std::size_t vectors = 4;
    static_assert(vectors * lanes <= 2 * burst::simd_padding);
    for (std::size_t i = 0; i < count; i += vectors * lanes) {
        floats by_real[vectors], by_imag[vectors];
        for (std::size_t v = 0; v < vectors; ++v)
            by_real[v] = by_imag[v] = splat(0);
        for (std::size_t t = 0; t < taps.size(); ++t) {
            if (taps[t] == complex(0))
                continue;
            for (std::size_t v = 0; v < vectors; ++v) {
                const floats values = hn::LoadU(df, in + i + v * lanes + 2 * t);
                by_real[v] = hn::MulAdd(splat(taps[t].real()), values, by_real[v]);
                by_imag[v] = hn::MulAdd(splat(taps[t].imag()), values, by_imag[v]);
            }
        }
        HWY_ALIGN float sums[2][vectors * lanes];
        for (std::size_t v = 0; v < vectors; ++v)
            store_at(by_real[v], sums[0], v), store_at(by_imag[v], sums[1], v);
        for (std::size_t first = 0; first < vectors * lanes; first += 2 * lanes) {
            floats real[2], imag[2];
            for (std::size_t part = 0; part < 2; ++part)
                hn::LoadInterleaved2(df, sums[part] + first, real[part], imag[part]);
            hn::StoreInterleaved2(hn::Sub(real[0], imag[1]), hn::Add(imag[0], real[1]), df,
                                  out + i + first);
        }
    }
}

void zero_wild_floats(const float* in, std::size_t count, float* out)
{
    transform(in, count, out, [](floats x) HWY_ATTR {
        return hn::IfThenElseZero(hn::Lt(hn::Abs(x), splat(1e15f)), x);
    });
}

burst::sample_powers subtract_mean_of(span<const complex> in, complex* out)
{
    const std::size_t count = in.size(), whole = count / lanes * lanes;
    const auto load = [&](std::size_t i, complex less, floats& real, floats& imag) HWY_ATTR {
        hn::LoadInterleaved2(df, reinterpret_cast<const float*>(&in[i]), real, imag);
        real = hn::Sub(real, splat(less.real())), imag = hn::Sub(imag, splat(less.imag()));
    };
    // Relative to one sample, so that a large offset costs no precision, and pure DC leaves zeros.
    const complex origin = in[0];
    floats real, imag, reals = splat(0), imags = splat(0), energies = splat(0), peaks = splat(0);
    for (std::size_t i = 0; i < whole; i += lanes) {
        load(i, origin, real, imag);
        reals = hn::Add(reals, real), imags = hn::Add(imags, imag);
    }
    complex sum(hn::GetLane(hn::SumOfLanes(df, reals)), hn::GetLane(hn::SumOfLanes(df, imags)));
    for (std::size_t i = whole; i < count; ++i)
        sum += in[i] - origin;
    const complex mean = origin + sum / float(count);

    for (std::size_t i = 0; i < whole; i += lanes) {
        load(i, mean, real, imag);
        hn::StoreInterleaved2(real, imag, df, reinterpret_cast<float*>(out + i));
        const floats powers = hn::MulAdd(real, real, hn::Mul(imag, imag));
        energies = hn::Add(energies, powers), peaks = hn::Max(peaks, powers);
    }
    float energy = hn::GetLane(hn::SumOfLanes(df, energies)),
          peak = hn::GetLane(hn::MaxOfLanes(df, peaks));
    for (std::size_t i = whole; i < count; ++i) {
        out[i] = in[i] - mean;
        energy += power(out[i]), peak = std::max(peak, power(out[i]));
    }
    return {energy / count, peak};
}

/*!
 * Four BPSK symbols have only eight sign patterns, apart from the overall sign. Their partial
 * correlations are computed once for each position, so that a segment adds two of them and not
 * eight samples.
 */
float preamble_metric_floats(const float* filtered, std::size_t count, std::vector<float>& scratch,
                             float* metric)
{
    using burst::preamble_size, burst::segment_size;
    const std::size_t extent = count + 2 * preamble_size;
    // An odd number of cache lines, so that the rows fall in different cache sets.
    const std::size_t stride = round_up(extent + 2 * burst::simd_padding, 32) + 16;
    // I and Q, the energy, and I and Q for each of the eight patterns.
    constexpr std::size_t rows = 2 + 1 + 2 * 8;
    scratch.resize(std::max(scratch.size(), rows * stride));
    float *parts = scratch.data(), *energies = parts + 2 * stride,
          *partial_sums = energies + stride;
    for (std::size_t i = 0; i < extent + lanes; i += lanes) {
        floats real, imag;
        hn::LoadInterleaved2(df, filtered + 2 * i, real, imag);
        hn::StoreU(real, df, parts + i);
        hn::StoreU(imag, df, parts + stride + i);
        hn::StoreU(hn::MulAdd(real, real, hn::Mul(imag, imag)), df, energies + i);
    }
    // Summed afresh at each position: a running sum would keep a loud burst's rounding error.
    for (std::size_t i = 0; i + 2 * segment_size <= extent; i += lanes) {
        floats sum = splat(0);
        for (std::size_t s = 0; s < segment_size; ++s)
            sum = hn::Add(sum, hn::LoadU(df, energies + i + 2 * s));
        hn::StoreU(sum, df, energies + i);
    }
    for (std::size_t part = 0; part < 2; ++part)
        for (std::size_t i = 0; i + 8 <= extent; i += lanes) {
            const auto at = [in = parts + part * stride + i](int symbol) {
                return in + 2 * symbol;
            };
            const floats a = hn::LoadU(df, at(0)), b = hn::LoadU(df, at(1));
            const floats c = hn::LoadU(df, at(2)), d = hn::LoadU(df, at(3));
            const floats front[] = {hn::Add(a, b), hn::Sub(a, b)},
                         back[] = {hn::Add(c, d), hn::Sub(c, d)};
            for (std::size_t pattern = 0; pattern < 4; ++pattern) {
                float* out = partial_sums + (4 * pattern + part) * stride + i;
                hn::StoreU(hn::Add(front[pattern / 2], back[pattern % 2]), df, out);
                hn::StoreU(hn::Sub(front[pattern / 2], back[pattern % 2]), df, out + 2 * stride);
            }
        }

    const float* signs = burst::preamble().data();
    const float* sums[preamble_size / 4];
    for (std::size_t first = 0; first < preamble_size; first += 4) {
        const float* s = signs + first;
        const std::size_t pattern = 4 * (s[0] != s[1]) + 2 * (s[2] != s[3]) + (s[0] != s[2]);
        sums[first / 4] = partial_sums + 2 * pattern * stride + 2 * first;
    }
    floats best = splat(0);
    for (std::size_t i = 0; i < count; i += lanes) {
        floats energy = splat(1e-20f), previous[2] = {splat(0), splat(0)};
        floats products[4] = {splat(0), splat(0), splat(0), splat(0)};
        for (std::size_t first = 0; first < preamble_size; first += segment_size) {
            floats segment[2];
            for (std::size_t part = 0; part < 2; ++part)
                segment[part] = hn::MulAdd(
                    splat(signs[first]), hn::LoadU(df, sums[first / 4] + part * stride + i),
                    hn::Mul(splat(signs[first + 4]),
                            hn::LoadU(df, sums[first / 4 + 1] + part * stride + i)));
            for (std::size_t p = 0; p < 4; ++p)
                products[p] = hn::MulAdd(segment[p / 2], previous[p % 2], products[p]);
            energy = hn::Add(energy, hn::LoadU(df, energies + i + 2 * first));
            previous[0] = segment[0], previous[1] = segment[1];
        }
        constexpr float ideal_peak = segment_size * (1 - float(segment_size) / preamble_size);
        const floats real = hn::Add(products[0], products[3]),
                     imag = hn::Sub(products[2], products[1]);
        const floats magnitude = hn::Sqrt(hn::MulAdd(real, real, hn::Mul(imag, imag)));
        const floats normalised = hn::IfThenElseZero(
            hn::FirstN(df, count - i), hn::Div(magnitude, hn::Mul(energy, splat(ideal_peak))));
        hn::StoreU(normalised, df, metric + i);
        best = hn::IfThenElse(hn::Gt(normalised, best), normalised, best);
    }
    return hn::GetLane(hn::MaxOfLanes(df, best));
}

//! Each block takes its phase from doubles, so that rounding does not build up along a burst.
void rotate_samples(const complex* in, std::size_t stride, std::size_t count, double phase,
                    double frequency, complex* out)
{
    constexpr std::size_t block = 32;
    HWY_ALIGN float cosines[block], sines[block];
    std::complex<double> block_step = 1, start = std::polar(1.0, 2 * M_PI * phase);
    const std::complex<double> step = std::polar(1.0, 2 * M_PI * frequency);
    for (std::size_t i = 0; i < block; ++i, block_step = times(block_step, step))
        cosines[i] = block_step.real(), sines[i] = block_step.imag();

    const auto multiply = [](floats& real, floats& imag, floats cosine, floats sine) {
        const floats product = hn::MulSub(real, cosine, hn::Mul(imag, sine));
        imag = hn::MulAdd(real, sine, hn::Mul(imag, cosine));
        real = product;
    };
    std::size_t first = 0;
    for (; first + block < count; first += block, start = times(start, block_step))
        for (std::size_t i = 0; i < block; i += lanes) {
            const auto* from = reinterpret_cast<const float*>(in + (first + i) * stride);
            floats real, imag, skipped[2];
            if (stride == 1)
                hn::LoadInterleaved2(df, from, real, imag);
            else
                hn::LoadInterleaved4(df, from, real, imag, skipped[0], skipped[1]);
            multiply(real, imag, hn::Load(df, cosines + i), hn::Load(df, sines + i));
            multiply(real, imag, splat(start.real()), splat(start.imag()));
            hn::StoreInterleaved2(real, imag, df, reinterpret_cast<float*>(out + first + i));
        }
    for (std::size_t i = 0; first + i < count; ++i)
        out[first + i] =
            times(times(in[(first + i) * stride], {cosines[i], sines[i]}), complex(start));
}

void gram_matrix_rows(const burst::split_rows& values, complex* sums)
{
    for (std::size_t i = 0; i < values.rows; ++i)
        for (std::size_t j = 0; j <= i; ++j) {
            floats products[4] = {splat(0), splat(0), splat(0), splat(0)};
            for (std::size_t n = 0; n < values.length; n += lanes)
                for (std::size_t p = 0; p < 4; ++p)
                    products[p] = hn::MulAdd(
                        hn::LoadU(df, (p / 2 ? values.imag : values.real) + i * values.length + n),
                        hn::LoadU(df, (p % 2 ? values.imag : values.real) + j * values.length + n),
                        products[p]);
            sums[i * values.rows + j] = {
                hn::GetLane(hn::SumOfLanes(df, hn::Add(products[0], products[3]))),
                hn::GetLane(hn::SumOfLanes(df, hn::Sub(products[2], products[1])))};
        }
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(filter_floats);
HWY_EXPORT(filter_by_complex);
HWY_EXPORT(zero_wild_floats);
HWY_EXPORT(subtract_mean_of);
HWY_EXPORT(preamble_metric_floats);
HWY_EXPORT(rotate_samples);
HWY_EXPORT(gram_matrix_rows);

void burst::filter(const complex* in, span<const float> taps, std::size_t count, bool add,
                   complex* out, simd_target target)
{
    LEARNPHY_ON(target, filter_floats)
    (reinterpret_cast<const float*>(in), taps, 2 * count, add, reinterpret_cast<float*>(out));
}

void burst::filter(const complex* in, span<const complex> taps, std::size_t count, complex* out,
                   simd_target target)
{
    LEARNPHY_ON(target, filter_by_complex)
    (reinterpret_cast<const float*>(in), taps, 2 * count, reinterpret_cast<float*>(out));
}

void burst::zero_wild_values(span<const complex> in, complex* out, simd_target target)
{
    LEARNPHY_ON(target, zero_wild_floats)
    (reinterpret_cast<const float*>(in.data()), 2 * in.size(), reinterpret_cast<float*>(out));
}

burst::sample_powers burst::subtract_mean(span<const complex> in, complex* out, simd_target target)
{
    return LEARNPHY_ON(target, subtract_mean_of)(in, out);
}

void burst::rotate(const complex* in, std::size_t stride, std::size_t count, double phase,
                   double frequency, complex* out, simd_target target)
{
    LEARNPHY_ON(target, rotate_samples)(in, stride, count, phase, frequency, out);
}

float burst::preamble_metric(const complex* filtered, std::size_t count,
                             std::vector<float>& scratch, float* metric, simd_target target)
{
    return LEARNPHY_ON(target, preamble_metric_floats)(reinterpret_cast<const float*>(filtered),
                                                       count, scratch, metric);
}

void burst::gram_matrix(const split_rows& values, complex* sums, simd_target target)
{
    LEARNPHY_ON(target, gram_matrix_rows)(values, sums);
}

} // namespace gr::learnphy
#endif
