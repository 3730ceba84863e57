#include "burst_reader.h"

#include "dc_offset.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy::burst {
namespace {

//! The least squared correlation coefficient of a preamble. The probability that noise passes is
//! about exp(-19), from (1 - 0.14)^127.
constexpr float preamble_threshold = 0.14f;

/*!
 * The frequency is refined in four stages, each searching the error that the last may have left, in
 * cycles a symbol: on the preamble, with the header's pilots, on the whole head, and with the
 * payload's pilots.
 */
constexpr double preamble_search_range = 0.045, pilot_search_range = 0.002,
                 head_search_range = 0.0005, payload_search_range = 0.0004;
//! The last stage uses at most this many known symbols. track_gain() follows what is left.
constexpr std::size_t max_frequency_symbols = 4096;
//! The data-aided timing's variance is 1 / (this * symbols * SNR). The Cramer-Rao bound has 8 pi^2
//! times the pulse's mean squared bandwidth there, which is 7.0 at a roll-off of 0.35.
constexpr double timing_information = 7.0;
//! An echo one symbol away pulls the correlation peak by about 0.3 times its relative amplitude.
constexpr double echo_timing_variance = 0.09;
//! The signal's part of the power is held between SNRs of -20 dB and 30 dB.
constexpr float min_signal_fraction = 0.01f, max_signal_fraction = 0.999f;
//! Reported for a burst of which nothing is left: an SNR of -30 dB.
constexpr float max_noise_var = 1e3f;

float mean_power(const complex* symbols, std::size_t count)
{
    float sum = 0;
    for (std::size_t i = 0; i < count; ++i)
        sum += power(symbols[i]);
    return sum / count;
}

} // namespace

reader::reader(simd_target target) : d_target(target), d_header(target), d_filter(target)
{
    for (const known_symbol& symbol : head_symbols({})) {
        if (symbol.position < preamble_size)
            d_preamble.push_back(symbol);
        if (symbol.position < preamble_size ||
            (symbol.position - preamble_size + 1) % header_group == 0)
            d_with_pilots.push_back(symbol);
    }
}

known_symbols reader::head_symbols(const header& fields) const
{
    complex head[head_size];
    d_header.write_head(fields, head);
    known_symbols known(head_size);
    for (uint32_t position = 0; position < head_size; ++position)
        known[position] = {position, head[position]};
    return known;
}

complex* reader::reserve_symbols(std::size_t count)
{
    grow(d_symbols, count + 2 * equaliser_margin + simd_padding);
    std::fill_n(symbols() + count, equaliser_margin + simd_padding, 0);
    return symbols();
}

//! Data-aided timing: parabolic interpolation of the early, prompt and late correlations.
double reader::estimate_timing(double coarse_time, const known_symbols& known)
{
    constexpr double step = 0.25;
    double magnitudes[3];
    for (int i = 0; i < 3; ++i) {
        d_filter.sample(coarse_time + (i - 1) * step, head_size, symbols());
        magnitudes[i] = std::abs(estimate_tap(symbols(), known));
    }
    const double curvature = 2 * magnitudes[1] - magnitudes[0] - magnitudes[2];
    return coarse_time +
           (curvature > 0
                ? step * std::clamp((magnitudes[2] - magnitudes[0]) / (2 * curvature), -2.0, 2.0)
                : 0);
}

//! Refines the frequency and then the timing, which it returns. Leaves the head's symbols sampled.
double reader::refine_synchronisation(const sample_buffer& store, acquired_burst& burst,
                                      double time, const known_symbols& known, double search_range)
{
    burst.frequency += estimate_frequency(symbols(), known, search_range);
    d_filter.load(store, burst.start, head_size, burst.frequency);
    time = estimate_timing(time, known);
    d_filter.sample(time, head_size, symbols());
    return time;
}

reader::outcome reader::read_head(const sample_buffer& store, acquired_burst& burst)
{
    d_filter.load(store, burst.start, head_size, burst.frequency);
    d_filter.sample(0, head_size, reserve_symbols(head_size));
    double time = refine_synchronisation(store, burst, 0, d_preamble, preamble_search_range);
    if (!(power(estimate_tap(symbols(), d_preamble)) >
          preamble_threshold * mean_power(symbols(), preamble_size)))
        return outcome::no_preamble;

    time = refine_synchronisation(store, burst, time, d_with_pilots, pilot_search_range);
    const complex gain = estimate_tap(symbols(), d_with_pilots);
    const complex inverse = 1.0f / gain;
    for (std::size_t i = 0; i < head_size; ++i)
        symbols()[i] = times(symbols()[i], inverse);
    const float noise_var = equalise({symbols(), head_size}, d_with_pilots, d_equalised, d_target);
    const auto fields = d_header.read_head(d_equalised.data(), noise_var);
    if (!fields)
        return outcome::bad_header;
    burst.fields = *fields;

    const known_symbols& known = burst.known = head_symbols(*fields);
    time = refine_synchronisation(store, burst, time, known, head_search_range);
    const float total = mean_power(symbols(), head_size);
    const float signal = std::clamp(power(estimate_tap(symbols(), known)),
                                    min_signal_fraction * total, max_signal_fraction * total);
    const float echo = std::max(power(estimate_tap(symbols(), known, -1)),
                                power(estimate_tap(symbols(), known, 1)));
    burst.head = {time,
                  (total - signal) / signal / (timing_information * head_size) +
                      echo_timing_variance * echo / signal,
                  signal, total};
    return outcome::read;
}

received_burst reader::read_payload(const sample_buffer& store, const acquired_burst& burst)
{
    const std::size_t size = burst.fields.payload_symbols, count = symbols_for(size);
    d_filter.load(store, burst.start, count, burst.frequency);
    const symbol_clock clock = estimate_clock(d_filter, count, burst.head);
    reserve_symbols(count);
    constexpr std::size_t block = 64; // too short for the timing to move within it
    for (std::size_t first = 0; first < count; first += block)
        d_filter.sample(clock.offset + first + clock.drift * (first + block / 2),
                        std::min(block, count - first), symbols() + first);
    reserve_symbols(count); // the filter writes past the end

    known_symbols known = burst.known;
    known.resize(head_size + pilots_for(size));
    for (std::size_t i = 0; i < pilots_for(size); ++i)
        known[head_size + i] = {uint32_t(pilot_position(i, size)), pilot(header_groups + i)};
    remove_residual_dc({symbols(), count}, known, -burst.frequency * (1 + clock.drift), d_equalised,
                       d_target);
    const double residual_frequency =
        estimate_frequency(symbols(), {known.data(), std::min(known.size(), max_frequency_symbols)},
                           payload_search_range);
    rotate(symbols(), 1, count, 0, -residual_frequency, symbols(), d_target);
    track_gain({symbols(), count}, known);
    const float noise_var = equalise({symbols(), count}, known, d_equalised, d_target);

    const int64_t first_sample = std::max<int64_t>(burst.start - 2 * pulse_half_length, 0);
    received_burst result{burst.fields.format,
                          std::vector<complex>(size),
                          noise_var,
                          burst.frequency + residual_frequency,
                          clock.drift,
                          uint64_t(first_sample),
                          uint64_t(burst.end() - first_sample)};
    for (std::size_t first = 0; first < size; first += pilot_spacing)
        std::copy_n(&d_equalised[head_size + first + first / pilot_spacing],
                    std::min(pilot_spacing, size - first), &result.symbols[first]);
    if (!(noise_var < max_noise_var))
        result.noise_var = max_noise_var;
    return result;
}

} // namespace gr::learnphy::burst
