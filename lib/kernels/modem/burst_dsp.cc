#include "../common/dispatch.h"

#include "../common/scratch.h"
#include "burst_dsp.h"
#include "burst_layout.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/burst_dsp.cc"
#include <hwy/foreach_target.h>

#include "complex_vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! Enough accumulators to hide the latency of a multiply-add.
constexpr std::size_t filter_vectors = std::min<std::size_t>(8, 2 * burst::simd_padding / lanes);
//! Every polyphase branch of the pulse has this length.
constexpr std::size_t pulse_taps = 2 * burst::pulse_half_length + 1;

//! Taps that lie a whole vector apart share their loads, which are unaligned and so the bottleneck.
HWY_INLINE void add_pulse_taps(const float* in, const floats* taps, floats (&sums)[filter_vectors])
{
    constexpr std::size_t apart = std::max<std::size_t>(lanes / 2, 1);
#pragma GCC unroll 8
    for (std::size_t first = 0; first < apart; ++first) {
        const std::size_t shared = (pulse_taps - first + apart - 1) / apart;
#pragma GCC unroll 16
        for (std::size_t place = 0; place < filter_vectors + shared - 1; ++place) {
            floats values = hn::LoadU(df, in + 2 * first + place * lanes);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
            asm("" : "+v"(values.raw)); // or GCC loads it again for each use
#endif
#pragma GCC unroll 8
            for (std::size_t v = 0; v < filter_vectors; ++v)
                if (v <= place && place - v < shared)
                    sums[v] = hn::MulAdd(taps[first + (place - v) * apart], values, sums[v]);
        }
    }
}

void filter_floats(const float* in, span<const float> taps, std::size_t count, bool add, float* out)
{
    const bool is_pulse = lanes > 1 && taps.size() == pulse_taps;
    floats pulse[pulse_taps];
    for (std::size_t t = 0; t < pulse_taps; ++t)
        pulse[t] = splat(is_pulse ? taps[t] : 0);
    for (std::size_t i = 0; i < count; i += filter_vectors * lanes) {
        floats sums[filter_vectors];
        for (std::size_t v = 0; v < filter_vectors; ++v)
            sums[v] = add ? hn::LoadU(df, out + i + v * lanes) : splat(0);
        if (is_pulse)
            add_pulse_taps(in + i, pulse, sums);
        else
            for (std::size_t t = 0; t < taps.size(); ++t)
                for (std::size_t v = 0; v < filter_vectors; ++v)
                    sums[v] = hn::MulAdd(splat(taps[t]), hn::LoadU(df, in + i + v * lanes + 2 * t),
                                         sums[v]);
        for (std::size_t v = 0; v < filter_vectors; ++v)
            hn::StoreU(sums[v], df, out + i + v * lanes);
    }
}

void filter_by_complex(const complex* in, span<const complex> taps, std::size_t count, complex* out)
{
    constexpr std::size_t groups = std::max<std::size_t>(4 / complexes::vectors, 1);
    static_assert(groups * complexes::size <= burst::simd_padding);
    scratch<uint32_t> places(taps.size());
    uint32_t *const first = places.data(), *end = first;
    for (std::size_t t = 0; t < taps.size(); ++t)
        if (taps[t] != complex(0))
            *end++ = t;
    for (std::size_t i = 0; i < count; i += groups * complexes::size) {
        complexes by_real[groups], by_imag[groups];
        for (std::size_t g = 0; g < groups; ++g)
            by_real[g] = by_imag[g] = both(0);
        for (const uint32_t* t = first; t != end; ++t)
            for (std::size_t g = 0; g < groups; ++g) {
                const complexes values = load(in + i + g * complexes::size + *t);
                by_real[g] = mul_add(both(taps[*t].real()), values, by_real[g]);
                by_imag[g] = mul_add(both(taps[*t].imag()), values, by_imag[g]);
            }
        for (std::size_t g = 0; g < groups; ++g)
            store(mul_add(swapped(by_imag[g]), repeated(-1, 1), by_real[g]),
                  out + i + g * complexes::size);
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
    constexpr std::size_t size = complexes::size;
    const std::size_t count = in.size(), whole = count / (2 * size) * 2 * size;
    // Relative to one sample, so that a large offset costs no precision, and pure DC leaves zeros.
    const complex origin = in[0];
    const complexes origins = repeated(origin.real(), origin.imag());
    complexes sums = both(0), energies = both(0), peaks = both(0);
    for (std::size_t i = 0; i < whole; i += 2 * size)
        sums = sums + ((load(&in[i]) - origins) + (load(&in[i + size]) - origins));
    complex sum(total(sums * repeated(1, 0)), total(sums * repeated(0, 1)));
    for (std::size_t i = whole; i < count; ++i)
        sum += in[i] - origin;
    const complex mean = origin + sum / float(count);

    const complexes means = repeated(mean.real(), mean.imag());
    for (std::size_t i = 0; i < whole; i += 2 * size) {
        const complexes a = load(&in[i]) - means, b = load(&in[i + size]) - means;
        store(a, out + i), store(b, out + i + size);
        const complexes of_a = a * a, of_b = b * b;
        energies = energies + (of_a + of_b);
        peaks = larger(peaks, larger(of_a + swapped(of_a), of_b + swapped(of_b)));
    }
    float energy = total(energies), peak = 0;
    for (const floats part : peaks.part)
        peak = std::max(peak, hn::GetLane(hn::MaxOfLanes(df, part)));
    for (std::size_t i = whole; i < count; ++i) {
        out[i] = in[i] - mean;
        energy += power(out[i]), peak = std::max(peak, power(out[i]));
    }
    return {energy / count, peak};
}

//! Each block takes its phase from doubles, so that rounding does not build up along a burst.
void rotate_samples(const complex* in, std::size_t count, double frequency, complex* out)
{
    constexpr std::size_t size = complexes::size, groups = 4, block = groups * size;
    std::complex<double> step = std::polar(1.0, 2 * M_PI * frequency), phasor = 1;
    complex phasors[size];
    for (std::size_t i = 0; i < size; ++i, phasor = times(phasor, step))
        phasors[i] = complex(phasor);
    step = phasor, phasor = 1;
    multiplier within[groups];
    for (std::size_t g = 0; g < groups; ++g, phasor = times(phasor, step))
        within[g] = multiplier_of(product(load(phasors), multiplier_of(complex(phasor))));
    step = phasor, phasor = 1;

    const auto rotate_block = [&](const complex* from, complex* to) HWY_ATTR {
        const multiplier start = multiplier_of(complex(phasor));
        for (std::size_t g = 0; g < groups; ++g)
            store(product(product(load(from + g * size), within[g]), start), to + g * size);
    };
    std::size_t first = 0;
    for (; first + block <= count; first += block, phasor = times(phasor, step))
        rotate_block(in + first, out + first);
    if (first < count) {
        complex rest[block];
        std::copy(in + first, in + count, rest);
        rotate_block(rest, rest);
        std::copy_n(rest, count - first, out + first);
    }
}

void deinterleave_samples(const complex* in, std::size_t pairs, complex* even, complex* odd)
{
    for (std::size_t i = 0; i < pairs; i += complexes::size) {
        const complexes first = load_alternate<false>(in + 2 * i),
                        second = load_alternate<true>(in + 2 * i);
        store(first, even + i), store(second, odd + i);
    }
}

complex correlate_samples(const complex* a, const complex* b, std::size_t count)
{
    constexpr std::size_t size = complexes::size;
    complexes straight[2] = {both(0), both(0)}, crossed[2] = {both(0), both(0)};
    std::size_t i = 0;
    const auto add = [&](std::size_t g) HWY_ATTR {
        const complexes x = load(a + i), y = load(b + i);
        straight[g] = mul_add(x, y, straight[g]), crossed[g] = mul_add(swapped(x), y, crossed[g]);
        i += size;
    };
    while (i + 2 * size <= count)
        add(0), add(1);
    if (i + size <= count)
        add(0);
    complex sum(total(straight[0] + straight[1]), total(conjugated(crossed[0] + crossed[1])));
    for (; i < count; ++i)
        sum += times_conj(a[i], b[i]);
    return sum;
}

//! A power and its conjugate share their four real products with each value.
void fourier_grid_sums(span<const complex> values, const complex* rotations, std::size_t reach,
                       complex* powers, complex* out)
{
    std::fill_n(powers, values.size(), 1);
    for (std::size_t k = 0; k <= reach; ++k) {
        complexes straight = both(0), crossed = both(0);
        for (std::size_t i = 0; i < values.size(); i += complexes::size) {
            const complexes x = load(&values[i]), y = load(&powers[i]);
            straight = mul_add(x, y, straight), crossed = mul_add(swapped(x), y, crossed);
            store(product(y, multiplier_of(load(rotations + i))), &powers[i]);
        }
        out[reach + k] = {total(conjugated(straight)), total(crossed)};
        out[reach - k] = {total(straight), total(conjugated(crossed))};
    }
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
HWY_EXPORT(rotate_samples);
HWY_EXPORT(deinterleave_samples);
HWY_EXPORT(correlate_samples);
HWY_EXPORT(fourier_grid_sums);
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
    LEARNPHY_ON(target, filter_by_complex)(in, taps, count, out);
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

void burst::rotate(const complex* in, std::size_t count, double frequency, complex* out,
                   simd_target target)
{
    LEARNPHY_ON(target, rotate_samples)(in, count, frequency, out);
}

void burst::deinterleave(const complex* in, std::size_t pairs, complex* even, complex* odd,
                         simd_target target)
{
    LEARNPHY_ON(target, deinterleave_samples)(in, pairs, even, odd);
}

complex burst::correlate(const complex* a, const complex* b, std::size_t count, simd_target target)
{
    return LEARNPHY_ON(target, correlate_samples)(a, b, count);
}

void burst::fourier_grid(span<const complex> values, const complex* rotations, std::size_t reach,
                         complex* powers, complex* out, simd_target target)
{
    LEARNPHY_ON(target, fourier_grid_sums)(values, rotations, reach, powers, out);
}

void burst::gram_matrix(const split_rows& values, complex* sums, simd_target target)
{
    LEARNPHY_ON(target, gram_matrix_rows)(values, sums);
}

} // namespace gr::learnphy
#endif
