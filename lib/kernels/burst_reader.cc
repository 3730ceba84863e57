#include "burst_reader.h"

#include "dc_offset.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy::burst {
namespace {

//! The share of the power that a true preamble explains. Noise passes with a chance of e^-19.
constexpr float least_preamble_share = 0.14f;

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
    for (const known_symbol& one : whole_head({})) {
        if (one.place < preamble_size)
            d_preamble.push_back(one);
        if (one.place < preamble_size || (one.place - preamble_size + 1) % header_group == 0)
            d_with_pilots.push_back(one);
    }
}

known_symbols reader::whole_head(const header& fields) const
{
    complex head[head_size];
    d_header.write_head(fields, head);
    known_symbols known(head_size);
    for (uint32_t place = 0; place < head_size; ++place)
        known[place] = {place, head[place]};
    return known;
}

complex* reader::fresh_symbols(std::size_t count)
{
    grow(d_symbols, count + 2 * equaliser_reach + slack);
    std::fill_n(symbols() + count, equaliser_reach + slack, 0);
    return symbols();
}

double reader::best_time(double near, const known_symbols& known)
{
    constexpr double step = 0.25;
    double sizes[3];
    for (int i = 0; i < 3; ++i) {
        d_filter.sample(near + (i - 1) * step, head_size, symbols());
        sizes[i] = std::abs(mean_gain(symbols(), known));
    }
    const double bend = 2 * sizes[1] - sizes[0] - sizes[2];
    return near + (bend > 0 ? step * std::clamp((sizes[2] - sizes[0]) / (2 * bend), -2.0, 2.0) : 0);
}

//! Corrects the frequency and then the time, which it returns. Leaves the head's symbols sampled.
double reader::retune(const sample_store& store, opened& burst, double time,
                      const known_symbols& known, double reach)
{
    burst.frequency += find_frequency(symbols(), known, reach);
    d_filter.load(store, burst.start, head_size, burst.frequency);
    time = best_time(time, known);
    d_filter.sample(time, head_size, symbols());
    return time;
}

reader::outcome reader::read_head(const sample_store& store, opened& burst)
{
    d_filter.load(store, burst.start, head_size, burst.frequency);
    d_filter.sample(0, head_size, fresh_symbols(head_size));
    double time = retune(store, burst, 0, d_preamble, 0.045);
    if (!(power(mean_gain(symbols(), d_preamble)) >
          least_preamble_share * mean_power(symbols(), preamble_size)))
        return outcome::no_preamble;

    time = retune(store, burst, time, d_with_pilots, 0.002);
    const complex gain = mean_gain(symbols(), d_with_pilots);
    const complex inverse = 1.0f / gain;
    for (std::size_t i = 0; i < head_size; ++i)
        symbols()[i] = times(symbols()[i], inverse);
    const float noise_var = equalise({symbols(), head_size}, d_with_pilots, d_equalised, d_target);
    const auto fields = d_header.read_head(d_equalised.data(), noise_var);
    if (!fields)
        return outcome::bad_header;
    burst.fields = *fields;

    const known_symbols known = whole_head(*fields);
    time = retune(store, burst, time, known, 0.0005);
    const float total = mean_power(symbols(), head_size);
    const float signal =
        std::clamp(power(mean_gain(symbols(), known)), 0.01f * total, 0.999f * total);
    const float echo =
        std::max(power(mean_gain(symbols(), known, -1)), power(mean_gain(symbols(), known, 1)));
    // The pulse's curvature sets the error from noise, and an echo pulls the peak towards itself.
    burst.head = {time, (total - signal) / signal / (7.0 * head_size) + 0.09 * echo / signal,
                  signal, total};
    return outcome::read;
}

received_burst reader::read_payload(const sample_store& store, const opened& burst)
{
    const std::size_t size = burst.fields.payload_symbols, count = symbols_for(size);
    d_filter.load(store, burst.start, count, burst.frequency);
    const symbol_clock clock = find_clock(d_filter, count, burst.head);
    fresh_symbols(count);
    constexpr std::size_t stretch = 64; // too short for the timing to move within it
    for (std::size_t first = 0; first < count; first += stretch)
        d_filter.sample(clock.offset + first + clock.drift * (first + stretch / 2),
                        std::min(stretch, count - first), symbols() + first);
    fresh_symbols(count); // the filter writes past the end

    known_symbols known = whole_head(burst.fields);
    for (std::size_t i = 0; i < pilots_for(size); ++i)
        known.push_back({uint32_t(pilot_place(i, size)), pilot(header_groups + i)});
    remove_residual_dc({symbols(), count}, known, -burst.frequency * (1 + clock.drift), d_equalised,
                       d_target);
    // In a very long burst the first part is enough, and remove_gain() follows what is left.
    const double rest = find_frequency(
        symbols(), {known.data(), std::min<std::size_t>(known.size(), 4096)}, 0.0004);
    rotate(symbols(), 1, count, 0, -rest, symbols(), d_target);
    remove_gain({symbols(), count}, known);
    const float noise_var = equalise({symbols(), count}, known, d_equalised, d_target);

    const int64_t first_sample = std::max<int64_t>(burst.start - 2 * pulse_reach, 0);
    received_burst result{burst.fields.format,
                          std::vector<complex>(size),
                          noise_var,
                          burst.frequency + rest,
                          clock.drift,
                          uint64_t(first_sample),
                          uint64_t(burst.end() - first_sample)};
    for (std::size_t first = 0; first < size; first += pilot_gap)
        std::copy_n(&d_equalised[head_size + first + first / pilot_gap],
                    std::min(pilot_gap, size - first), &result.symbols[first]);
    if (!(noise_var < 1e3f))
        result.noise_var = 1e3f;
    return result;
}

} // namespace gr::learnphy::burst
