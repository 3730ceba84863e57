#include "matched_filter.h"

#include "burst_layout.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy::burst {
namespace {

//! Fractional delays to a symbol. Rounding the timing to them leaves errors under -45 dB.
constexpr int filter_phases = 128;

//! Symbols too few for the timing to move among them.
constexpr std::size_t timing_block = 64;

//! The polyphase bank: for each fractional delay, the taps on the even samples and on the odd ones.
span<const float> branch(std::size_t phase, bool is_odd)
{
    static const auto bank = [] {
        std::vector<std::vector<float>> branches;
        for (int delay = 0; delay < filter_phases; ++delay)
            for (const double half : {0.0, 0.5}) {
                auto& taps = branches.emplace_back();
                for (int tap = -pulse_half_length; tap <= pulse_half_length; ++tap)
                    taps.push_back(pulse(tap + half - double(delay) / filter_phases) / 2);
            }
        return branches;
    }();
    return bank[2 * phase + is_odd];
}

//! Copies `count` values from the index `from`, with zeros for those outside `values`.
void copy_padded(span<const complex> values, int64_t from, int64_t count, complex* out)
{
    const int64_t begin = std::clamp<int64_t>(-from, 0, count),
                  end = std::clamp<int64_t>(values.size() - from, begin, count);
    std::fill(out, out + begin, 0);
    if (begin < end)
        std::copy_n(&values[from + begin], end - begin, out + begin);
    std::fill(out + end, out + count, 0);
}

} // namespace

std::vector<complex> sample_buffer::read(int64_t from, std::size_t count) const
{
    std::vector<complex> out(count);
    copy_padded({samples.data(), size}, from - first, count, out.data());
    return out;
}

sample_powers sample_buffer::read_without_mean(int64_t from, std::size_t count, complex* out,
                                               simd_target target) const
{
    const int64_t begin = std::max(from, first), stop = std::min(from + int64_t(count), end());
    if (stop - begin < int64_t(count))
        std::fill_n(out, count, 0);
    if (begin >= stop)
        return {0, 0};
    return subtract_mean({&samples[begin - first], std::size_t(stop - begin)}, &out[begin - from],
                         target);
}

matched_filter::matched_filter(simd_target target) : d_target(target) {}

std::vector<float> matched_filter::short_taps(int reach)
{
    std::vector<float> taps;
    for (int tap = -reach; tap <= reach; ++tap)
        taps.push_back(pulse(tap / 2.0) / 2);
    return taps;
}

//! Returns the first sample that is needed.
int64_t matched_filter::reserve(int64_t start, std::size_t symbols)
{
    // The margin allows for an error in the start, and for a clock offset of up to 488 ppm.
    constexpr std::size_t timing_margin = 4, symbols_per_slip = 2048;
    d_margin = pulse_half_length + timing_margin + symbols / symbols_per_slip;
    d_count = symbols + 2 * d_margin;
    grow(d_dc_free, 2 * d_count + simd_padding);
    grow(d_even, d_count + simd_padding);
    grow(d_odd, d_count + simd_padding);
    return start - 2 * int64_t(d_margin);
}

sample_powers matched_filter::load(const sample_buffer& store, int64_t start, std::size_t symbols,
                                   double frequency, bool mirrored)
{
    const int64_t first = reserve(start, symbols);
    const sample_powers powers =
        store.read_without_mean(first, 2 * d_count, d_dc_free.data(), d_target);
    for (std::size_t i = 0; mirrored && i < 2 * d_count; ++i)
        d_dc_free[i] = std::conj(d_dc_free[i]);
    rotate(d_dc_free.data(), 2 * d_count, -frequency / 2, d_dc_free.data(), d_target);
    deinterleave(d_dc_free.data(), d_count, d_even.data(), d_odd.data(), d_target);
    return powers;
}

void matched_filter::load(span<const complex> samples, int64_t start, std::size_t symbols)
{
    const int64_t first = reserve(start, symbols);
    copy_padded(samples, first, 2 * d_count, d_dc_free.data());
    deinterleave(d_dc_free.data(), d_count, d_even.data(), d_odd.data(), d_target);
}

void matched_filter::sample(double time, std::size_t count, complex* out) const
{
    const int64_t ticks = std::llround((time + d_margin - pulse_half_length) * filter_phases);
    const int64_t last_start = int64_t(d_count) - 2 * pulse_half_length - count;
    const std::size_t first = std::clamp<int64_t>(ticks / filter_phases, 0, last_start);
    const std::size_t phase = std::max<int64_t>(ticks, 0) % filter_phases;
    filter(&d_even[first], branch(phase, false), count, false, out, d_target);
    filter(&d_odd[first], branch(phase, true), count, true, out, d_target);
}

void matched_filter::sample(symbol_clock clock, std::size_t count, complex* out) const
{
    for (std::size_t first = 0; first < count; first += timing_block)
        sample(clock.offset + first + clock.drift * (first + timing_block / 2),
               std::min(timing_block, count - first), out + first);
}

void matched_filter::shape(span<const complex> symbols, symbol_clock clock,
                           span<complex> samples) const
{
    complex near[timing_block + 2 * pulse_half_length], shaped[timing_block];
    for (std::size_t first = 0; first < samples.size(); first += 2 * timing_block)
        for (const std::size_t half : {0, 1}) {
            const double middle = (first + half + timing_block) / 2.0;
            const double index = (middle - clock.offset) / (1 + clock.drift) - timing_block / 2;
            const int64_t ticks = std::llround(index * filter_phases),
                          phase = ticks & (filter_phases - 1);
            copy_padded(symbols, (ticks - phase) / filter_phases - pulse_half_length,
                        std::size(near), near);
            filter(near, branch(phase, false), timing_block, false, shaped, d_target);
            for (std::size_t i = 0; i < timing_block && first + 2 * i + half < samples.size(); ++i)
                samples[first + 2 * i + half] = 2.0f * shaped[i];
        }
}

} // namespace gr::learnphy::burst
