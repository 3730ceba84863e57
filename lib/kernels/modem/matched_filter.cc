#include "matched_filter.h"

#include "burst_layout.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy::burst {
namespace {

//! Fractional delays to a symbol. Rounding the timing to them leaves errors under -45 dB.
constexpr int filter_phases = 128;

} // namespace

void sample_buffer::read_without_mean(int64_t from, std::size_t count,
                                      std::vector<complex>& out) const
{
    grow(out, count);
    const int64_t begin = std::max(from, first), stop = std::min(from + int64_t(count), end());
    if (stop - begin < int64_t(count))
        std::fill_n(out.begin(), count, 0);
    if (begin >= stop)
        return;
    const complex* stored = &samples[begin - first];
    const std::size_t size = stop - begin;
    // Relative to one sample, so that a large offset costs no precision, and pure DC leaves zeros.
    const float* parts = reinterpret_cast<const float*>(stored);
    float origin[16], sums[16] = {};
    for (std::size_t j = 0; j < 16; ++j)
        origin[j] = parts[j % 2];
    for (std::size_t i = 0; i + 16 <= 2 * size; i += 16)
        for (std::size_t j = 0; j < 16; ++j)
            sums[j] += parts[i + j] - origin[j];
    complex mean = stored[0];
    for (std::size_t j = 0; j < 16; j += 2)
        mean += complex(sums[j], sums[j + 1]) / float(std::max<std::size_t>(size / 8 * 8, 1));
    std::transform(stored, stored + size, &out[begin - from], [=](complex x) { return x - mean; });
}

matched_filter::matched_filter(simd_target target) : d_target(target)
{
    for (int phase = 0; phase < filter_phases; ++phase)
        for (const double half : {0.0, 0.5}) {
            auto& taps = d_taps.emplace_back();
            for (int tap = -pulse_half_length; tap <= pulse_half_length; ++tap)
                taps.push_back(pulse(tap + half - double(phase) / filter_phases) / 2);
        }
}

std::vector<float> matched_filter::search_taps()
{
    std::vector<float> taps;
    constexpr int half_length =
        4; // symbols; the pulse has under a thousandth of its energy beyond them
    for (int tap = -2 * half_length; tap <= 2 * half_length; ++tap)
        taps.push_back(pulse(tap / 2.0) / 2);
    return taps;
}

void matched_filter::load(const sample_buffer& store, int64_t start, std::size_t symbols,
                          double frequency)
{
    // The margin allows for an error in the start, and for a clock offset of up to 488 ppm.
    constexpr std::size_t timing_margin = 4, symbols_per_slip = 2048;
    d_margin = pulse_half_length + timing_margin + symbols / symbols_per_slip;
    const std::size_t count = d_count = symbols + 2 * d_margin;
    store.read_without_mean(start - 2 * int64_t(d_margin), 2 * count, d_dc_free);
    grow(d_even, count + simd_padding);
    grow(d_odd, count + simd_padding);
    rotate(&d_dc_free[0], 2, count, 0, -frequency, d_even.data(), d_target);
    rotate(&d_dc_free[1], 2, count, -frequency / 2, -frequency, d_odd.data(), d_target);
}

void matched_filter::sample(double time, std::size_t count, complex* out) const
{
    const int64_t ticks = std::llround((time + d_margin - pulse_half_length) * filter_phases);
    const int64_t last_start = int64_t(d_count) - 2 * pulse_half_length - count;
    const std::size_t first = std::clamp<int64_t>(ticks / filter_phases, 0, last_start);
    const std::size_t phase = std::max<int64_t>(ticks, 0) % filter_phases;
    filter(&d_even[first], d_taps[2 * phase], count, false, out, d_target);
    filter(&d_odd[first], d_taps[2 * phase + 1], count, true, out, d_target);
}

} // namespace gr::learnphy::burst
