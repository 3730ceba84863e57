#include "../common/dispatch.h"

#include "burst_layout.h"
#include "matched_filter.h"
#include "preamble_search.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/preamble_search.cc"
#include <hwy/foreach_target.h>

#include "complex_vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {
namespace {

/*!
 * The search moves in steps of 8 samples, or 4 symbols. Four BPSK symbols have only eight sign
 * patterns, apart from the overall sign. Their partial correlations are computed once a step, so
 * that a segment adds two of them and not eight samples. A preamble's worth stays in a ring that
 * fits the first-level cache.
 */
constexpr std::size_t steps = burst::preamble_size / 4, segments = steps / 2, patterns = 8;
static_assert(complexes::size == 8 && burst::segment_size == 8);

//! The first row is repeated after the last, so that a segment's two rows need one wrapped index.
constexpr std::size_t unwrapped = 2;

struct partial_correlations {
    complexes ring[steps + unwrapped - 1][patterns];

    HWY_INLINE partial_correlations() {}
};

constexpr bool differ(std::size_t a, std::size_t b)
{
    return burst::preamble_bit(a) != burst::preamble_bit(b);
}

//! The correlation with the symbols of one step of the preamble, times the first one's sign.
template <std::size_t Step>
HWY_INLINE const complexes& partial(const partial_correlations& sums, std::size_t oldest)
{
    constexpr std::size_t s = 4 * Step;
    constexpr std::size_t pattern =
        4 * differ(s, s + 1) + 2 * differ(s + 2, s + 3) + differ(s, s + 2);
    // In bytes, which spares each load a shift.
    constexpr std::size_t row = sizeof sums.ring[0];
    constexpr std::size_t within = Step % unwrapped;
    const char* first = reinterpret_cast<const char*>(&sums.ring[within][pattern]);
    return *reinterpret_cast<const complexes*>(first + (oldest * row + (Step - within) * row) %
                                                           (steps * row));
}

//! The same for a segment.
template <std::size_t Segment>
HWY_INLINE complexes segment(const partial_correlations& sums, std::size_t oldest)
{
    const complexes &front = partial<2 * Segment>(sums, oldest),
                    &back = partial<2 * Segment + 1>(sums, oldest);
    return differ(8 * Segment, 8 * Segment + 4) ? front - back : front + back;
}

//! Adds the products of an odd segment with its two neighbours, which share the multiplications.
template <std::size_t Odd>
HWY_INLINE void add_products(const partial_correlations& sums, std::size_t oldest,
                             const complexes& one, complexes& previous, complexes& real,
                             complexes& imag)
{
    const complexes own = segment<Odd>(sums, oldest);
    complexes for_real = previous, for_imag = previous;
    if constexpr (Odd + 1 < segments) {
        const complexes next = segment<Odd + 1>(sums, oldest);
        constexpr bool is_opposite = differ(8 * (Odd - 1), 8 * (Odd + 1));
        const complexes sum = mul_add(next, one, previous),
                        difference = neg_mul_add(next, one, previous);
        for_real = is_opposite ? difference : sum, for_imag = is_opposite ? sum : difference;
        previous = next;
    }
    if constexpr (differ(8 * (Odd - 1), 8 * Odd))
        real = neg_mul_add(own, for_real, real), imag = neg_mul_add(swapped(own), for_imag, imag);
    else
        real = mul_add(own, for_real, real), imag = mul_add(swapped(own), for_imag, imag);
    if constexpr (Odd + 2 < segments)
        add_products<Odd + 2>(sums, oldest, one, previous, real, imag);
}

} // namespace

//! Lists the starts, and up to 7 more, whose correlation is over `limit` times their energy.
void correlate_differentially(const complex* filtered, std::size_t count, float limit,
                              std::vector<burst::differential_correlation>& passed)
{
    partial_correlations sums;
    // Some CPUs add and multiply-add on separate ports, so some sums are made as multiply-adds. The
    // compiler would undo that if it knew the factor.
    const complexes one = both(HWY_NATIVE_FMA ? limit / limit : 1);
    // A running sum would keep a loud burst's rounding error. So the energy is a prefix sum of this
    // turn of the ring, plus a suffix sum of the last.
    complexes suffixes[steps + 1], prefix = both(0);
    for (complexes& suffix : suffixes)
        suffix = both(0);
    for (std::size_t step = 0; 8 * step < count + 8 * (steps - 1); ++step) {
        const std::size_t slot = step % steps, oldest = (step + 1) % steps;
        const complex* in = filtered + 8 * step;
        const complexes a = load(in), b = load(in + 2), c = load(in + 4), d = load(in + 6);
        const complexes front[] = {a + b, a - b}, back[] = {c + d, c - d};
        const auto fill = [&](complexes* row) HWY_ATTR {
#pragma GCC unroll 4
            for (std::size_t pair = 0; pair < patterns / 2; ++pair) {
                row[2 * pair] = front[pair / 2] + back[pair % 2];
                row[2 * pair + 1] = front[pair / 2] - back[pair % 2];
            }
        };
        fill(sums.ring[slot]);
        if (slot < unwrapped - 1)
            fill(sums.ring[steps + slot]);
        if (slot == 0) {
            for (std::size_t i = steps - 1; i > 0; --i)
                suffixes[i] = suffixes[i] + suffixes[i + 1];
            prefix = both(0);
        }
        suffixes[slot] = mul_add(a, a, mul_add(b, b, mul_add(c, c, d * d)));
        prefix = prefix + suffixes[slot];
        if (step + 1 < steps)
            continue;

        complexes previous = segment<0>(sums, oldest), real = both(0), imag = both(0);
        add_products<1>(sums, oldest, one, previous, real, imag);
        complexes energy = prefix + suffixes[slot + 1];
        real = real + swapped(real), imag = imag - swapped(imag), energy = energy + swapped(energy);
        const complexes least = energy * both(limit);
        const complexes excess = neg_mul_add(least, least, mul_add(real, real, imag * imag));
        if (HWY_LIKELY(!any_greater(excess, both(0))))
            continue;
        complex found[4][complexes::size];
        store(real, found[0]), store(imag, found[1]), store(energy, found[2]),
            store(excess, found[3]);
        for (std::size_t i = 0; i < complexes::size; ++i)
            if (found[3][i].real() > 0)
                passed.push_back({8 * (step + 1 - steps) + i,
                                  {found[0][i].real(), found[1][i].real()},
                                  found[2][i].real() + 1e-20f});
    }
}

//! The same at one start, after a carrier offset in cycles a symbol is taken out.
complex correlate_at(const complex* filtered, float frequency)
{
    constexpr std::size_t size = complexes::size;
    static const auto signs = [] {
        std::array<complex, burst::preamble_size> result;
        for (std::size_t i = 0; i < result.size(); ++i)
            result[i] = {burst::preamble()[i], burst::preamble()[i]};
        return result;
    }();
    complex phasors[size] = {1, std::polar(1.0f, float(-2 * M_PI) * frequency)};
    for (std::size_t i = 2; i < size; ++i)
        phasors[i] = times(phasors[i / 2], phasors[i - i / 2]);
    const multiplier rotation = multiplier_of(load(phasors));
    complexes terms[segments];
    for (std::size_t i = 0; i < segments; ++i)
        terms[i] = product(load_alternate<false>(filtered + 2 * size * i), rotation) *
                   load(&signs[size * i]);
    // Neighbours are added until each segment has one sum.
    const auto* sums = reinterpret_cast<const complex*>(terms);
    for (std::size_t left = segments / 2; left >= segments / size; left /= 2)
        for (std::size_t i = 0; i < left; ++i)
            terms[i] = load_alternate<false>(sums + 2 * size * i) +
                       load_alternate<true>(sums + 2 * size * i);
    complex own[segments], sum = 0;
    store(terms[0], own), store(terms[1], own + size);
    for (std::size_t i = 1; i < segments; ++i)
        sum += times_conj(own[i], own[i - 1]);
    return sum;
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(correlate_differentially);
HWY_EXPORT(correlate_at);

namespace burst {
namespace {

//! The metric is about 0.4 for a preamble at 0 dB, and about 0.03 for noise. With echoes it is that
//! times the strongest path's part of the power.
constexpr float detection_threshold = 0.125f;
//! The differential correlation of a perfect preamble, over its energy.
constexpr float ideal_peak = segment_size * (1 - float(segment_size) / preamble_size);
//! The carrier offsets that a bin covers on each side, in cycles a symbol: alone, and as a screen.
constexpr double narrow_half_width = 0.025, screen_half_width = 0.04;

//! The part of the metric that is left at a carrier offset.
double scalloping(double offset)
{
    return std::pow(std::sin(M_PI * segment_size * offset) / std::sin(M_PI * offset), 2) /
           (segment_size * segment_size);
}

} // namespace

preamble_search::preamble_search(double max_offset, simd_target target)
    : d_target(target), d_is_screened(max_offset > narrow_half_width + 1e-9),
      d_bin_threshold(detection_threshold), d_taps(matched_filter::short_taps(lead)),
      d_scaled_taps(d_taps)
{
    const int side_bins = std::ceil((max_offset / screen_half_width - 1) / 2 - 1e-9);
    const double half_width = max_offset / (2 * side_bins + 1);
    for (int bin = -side_bins; bin <= side_bins; ++bin)
        d_bin_frequencies.push_back(2 * half_width * bin);
    if (d_is_screened)
        d_bin_threshold *= scalloping(half_width);
}

const std::vector<crossing>& preamble_search::find(const complex* samples, int64_t first,
                                                   std::size_t count, float mean_power)
{
    // The metric is computed from fourth powers, which must stay within a float's range.
    const float scale = 1 / std::sqrt(mean_power + 1e-36f);
    std::transform(d_taps.begin(), d_taps.end(), d_scaled_taps.begin(),
                   [=](float tap) { return tap * scale; });
    const std::size_t extent = count + 2 * preamble_size + simd_padding;
    static_assert(margin == 2 * preamble_size + 2 * lead + 2 * simd_padding);
    grow(d_derotated, count + margin);
    grow(d_filtered, extent + simd_padding);
    d_crossings.clear();
    for (const double bin_frequency : d_bin_frequencies) {
        if (bin_frequency != 0)
            rotate(samples, count + margin, -bin_frequency / 2, d_derotated.data(), d_target);
        filter(bin_frequency != 0 ? d_derotated.data() : samples, d_scaled_taps, extent, false,
               d_filtered.data(), d_target);
        d_passed.clear();
        LEARNPHY_ON(d_target, correlate_differentially)
        (d_filtered.data(), count, d_bin_threshold * ideal_peak, d_passed);
        for (const auto& [start, sum, energy] : d_passed) {
            if (start >= count)
                break;
            float offset = 0, best = power(sum);
            if (d_is_screened) {
                const float estimate = std::arg(sum) / float(2 * M_PI * segment_size);
                const complex refined =
                    LEARNPHY_ON(d_target, correlate_at)(&d_filtered[start], estimate);
                if (power(refined) > best)
                    offset = estimate, best = power(refined);
            }
            const float metric = std::sqrt(best) / (ideal_peak * energy);
            if (metric > detection_threshold)
                d_crossings.push_back({first + int64_t(start), metric, bin_frequency + offset});
        }
    }
    std::stable_sort(d_crossings.begin(), d_crossings.end(),
                     [](const crossing& a, const crossing& b) { return a.start < b.start; });
    return d_crossings;
}

} // namespace burst
} // namespace gr::learnphy
#endif
