#include "burst_reader.h"

#include "dc_offset.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy::burst {
namespace {

//! The least squared correlation coefficient of a preamble. The probability that noise passes is
//! about exp(-19), from (1 - 0.14)^127.
constexpr float preamble_threshold = 0.14f;
//! With echoes the strongest path may have less. Those that have `path_threshold` must then add up.
constexpr float strongest_path_threshold = 0.07f, path_threshold = 0.04f, rake_threshold = 0.28f;

/*!
 * The frequency is refined in four stages, each searching the error that the last may have left, in
 * cycles a symbol: on the preamble, with the header's pilots, on the whole head, and with the
 * payload's pilots.
 */
constexpr double preamble_search_range = 0.045, pilot_search_range = 0.002,
                 head_search_range = 0.0005, payload_search_range = 0.0004;
//! The last stage uses at most this many known symbols. track_gain() follows what is left.
constexpr std::size_t max_frequency_symbols = 4096;

//! A sample this far above the mean power is an impulse. Gaussian noise has one in 1e7.
constexpr float impulse_ratio = 16;
//! Echoes that are stronger than this, and than a part of the noise, are left to the turbo
//! equaliser.
constexpr float max_short_echoes = 0.01f, max_short_echoes_to_noise = 0.08f;

} // namespace

known_symbols head_symbols(const header_code& code, const header& fields)
{
    complex head[head_size];
    code.write_head(fields, head);
    known_symbols known(head_size);
    for (uint32_t position = 0; position < head_size; ++position)
        known[position] = {position, head[position]};
    return known;
}

known_symbols with_pilots(known_symbols head, std::size_t payload)
{
    head.resize(head_size + pilots_for(payload));
    for (std::size_t i = 0; i < pilots_for(payload); ++i)
        head[head_size + i] = {uint32_t(pilot_position(i, payload)), pilot(header_groups + i)};
    return head;
}

turbo_equaliser equalise_capture(std::vector<complex> capture, std::size_t count,
                                 const known_symbols& known, double frequency, bool mirrored,
                                 simd_target target)
{
    for (std::size_t i = 0; mirrored && i < capture.size(); ++i)
        capture[i] = std::conj(capture[i]);
    return {std::move(capture), count, known, mirrored ? -frequency : frequency, target};
}

void take_payload(const turbo_equaliser& equaliser, received_burst& burst)
{
    constexpr std::size_t symbols_per_logarithm = 32;
    const std::size_t size = burst.symbols.size();
    burst.noise_vars.resize(size);
    double capacity = 0, product = 1;
    for (std::size_t i = 0; i < size; ++i) {
        std::tie(burst.symbols[i], burst.noise_vars[i]) = equaliser.symbol(payload_position(i));
        product *= 1 + 1 / burst.noise_vars[i];
        if ((i + 1) % symbols_per_logarithm == 0 || i + 1 == size)
            capacity += std::log(product), product = 1;
    }
    burst.noise_var = 1 / std::expm1(capacity / size);
}

reader::reader(simd_target target)
    : d_target(target), d_header(target), d_filter(target), d_test(target),
      d_equalised(head_size + simd_padding)
{
    known_symbols known;
    for (const known_symbol& symbol : head_symbols(d_header, {}))
        if (symbol.position < preamble_size ||
            (symbol.position - preamble_size + 1) % header_group == 0)
            known.push_back(symbol);
    d_preamble = training_sequence({known.begin(), known.begin() + preamble_size});
    d_with_pilots = training_sequence(std::move(known));
}

complex* reader::reserve_symbols(std::size_t count)
{
    grow(d_symbols, count + 2 * equaliser_margin + simd_padding);
    std::fill_n(symbols() + count, equaliser_margin + simd_padding, 0);
    return symbols();
}

void reader::sample_head(const sample_buffer& store, const acquired_burst& burst, std::size_t count)
{
    d_filter.load(store, burst.start, count, burst.frequency, burst.mirrored);
    d_filter.sample(burst.time, count, reserve_symbols(count));
}

//! It takes the symbols sampled, and leaves them so.
void reader::refine_frequency(acquired_burst& burst, const training_sequence& sent,
                              double search_range)
{
    const double residual =
        estimate_frequency(symbols(), sent.known, sent.run(), search_range, d_target);
    burst.frequency += residual;
    rotate(symbols(), sent.dense.size(), -residual, symbols(), d_target);
}

//! The same, but the symbols stay as they were if the timing moves by less than `tolerance`.
void reader::refine_timing(const sample_buffer& store, acquired_burst& burst,
                           const training_sequence& sent, double tolerance)
{
    const std::size_t count = sent.dense.size();
    const double before = burst.time;
    d_filter.load(store, burst.start, count, burst.frequency, burst.mirrored);
    burst.time = estimate_timing(d_filter, before, sent, symbols(), d_equalised.data());
    if (!(std::abs(burst.time - before) < tolerance))
        d_filter.sample(burst.time, count, symbols());
}

//! Relative to the signal. It is a difference of two powers, and so is coarse at a high SNR.
float reader::noise_var_of_head(const training_sequence& sent)
{
    return mean_power(symbols(), head_size, d_target) /
               power(estimate_gain(symbols(), sent, d_target)) -
           1;
}

reader::match reader::find_preamble(const sample_buffer& store, acquired_burst& burst)
{
    sample_head(store, burst, preamble_size);
    refine_frequency(burst, d_preamble, preamble_search_range);
    refine_timing(store, burst, d_preamble);
    burst.preamble_frequency = burst.frequency;
    const float total = mean_power(symbols(), preamble_size, d_target),
                strongest = power(estimate_gain(symbols(), d_preamble, d_target));
    if (strongest > preamble_threshold * total)
        return match::certain;
    if (!(strongest > strongest_path_threshold * total))
        return match::none;

    constexpr std::size_t count = preamble_size + max_delay;
    d_filter.load(store, burst.start - max_delay, count, burst.frequency);
    d_filter.sample(burst.time, count, reserve_symbols(count));
    complex taps[max_delay + 1 + simd_padding];
    filter(symbols(), preamble(), max_delay + 1, false, taps, d_target);
    const float scale = 1 / (std::max(mean_power(symbols(), count, d_target), total) *
                             preamble_size * preamble_size);
    float rake = 0;
    for (int lag = 0; lag <= max_delay; ++lag)
        if (const float path = power(taps[lag]) * scale; path > path_threshold)
            rake += path;
    return rake > rake_threshold ? match::possible : match::none;
}

//! The preamble is real, so only the header tells whether the spectrum is mirrored.
template <class Decode>
bool reader::try_both_ways(const sample_buffer& store, acquired_burst& burst, const Decode& decode)
{
    for (const bool mirrored : {d_was_mirrored, !d_was_mirrored}) {
        acquired_burst attempt = burst;
        attempt.mirrored = mirrored;
        attempt.frequency = attempt.preamble_frequency *= mirrored ? -1 : 1;
        sample_head(store, attempt, head_size);
        const std::optional<header> fields = decode(attempt);
        if (!fields)
            continue;
        burst = std::move(attempt);
        burst.fields = *fields;
        burst.sent = training_sequence(head_symbols(d_header, *fields));
        refine_frequency(burst, burst.sent, head_search_range);
        // A timing error of this many noise deviations adds 1% to the noise.
        constexpr double timing_tolerance = 0.08;
        refine_timing(store, burst, burst.sent,
                      timing_tolerance * std::sqrt(noise_var_of_head(burst.sent)));
        burst.head = estimate_head(symbols(), burst.sent, burst.time, d_target);
        d_was_mirrored = mirrored;
        return true;
    }
    return false;
}

//! A header that is stronger than the noise seldom needs finer timing or an equaliser.
std::optional<header> reader::read_strong_header()
{
    const float noise_var = noise_var_of_head(d_with_pilots);
    if (!(noise_var < 1))
        return std::nullopt;
    const complex inverse = 1.0f / estimate_gain(symbols(), d_with_pilots, d_target);
    filter(symbols(), {&inverse, 1}, head_size, d_equalised.data(), d_target);
    constexpr float least_noise_var = 0.1f;
    return d_header.read_head(d_equalised.data(), std::max(noise_var, least_noise_var));
}

bool reader::read_header(const sample_buffer& store, acquired_burst& burst)
{
    return try_both_ways(store, burst, [&](acquired_burst& attempt) -> std::optional<header> {
        refine_frequency(attempt, d_with_pilots, pilot_search_range);
        if (const std::optional<header> fields = read_strong_header())
            return fields;

        refine_timing(store, attempt, d_with_pilots);
        const complex inverse = 1.0f / estimate_gain(symbols(), d_with_pilots, d_target);
        for (std::size_t i = 0; i < head_size; ++i)
            symbols()[i] = times(symbols()[i], inverse);
        const float noise_var = equalise({symbols(), head_size}, d_with_pilots.known,
                                         d_with_pilots.run(), d_equalised, d_target)
                                    .noise_var;
        d_filter.sample(attempt.time, head_size, symbols()); // at their own gain again
        return d_header.read_head(d_equalised.data(), noise_var);
    });
}

bool reader::equalise_header(const sample_buffer& store, acquired_burst& burst)
{
    return try_both_ways(store, burst, [&](acquired_burst& attempt) {
        // The payload's first symbols reach back into the header, through early paths.
        const turbo_equaliser equaliser =
            equalise_capture(store.read(burst.start - capture_lead, capture_lead + 2 * head_size),
                             head_size + pilot_spacing, d_with_pilots.known,
                             burst.preamble_frequency, attempt.mirrored, d_target);
        complex weighted[head_size];
        for (std::size_t i = 0; i < head_size; ++i) {
            const auto [symbol, noise_var] = equaliser.symbol(i);
            weighted[i] = symbol / noise_var;
        }
        attempt.is_disturbed = true;
        return d_header.read_head(weighted, 1);
    });
}

//! Takes the burst to be clean, and returns the evidence that it was not.
evidence reader::read_clean_payload(const sample_buffer& store, const acquired_burst& burst,
                                    const known_symbols& known, received_burst& result)
{
    const std::size_t size = burst.fields.payload_symbols, count = symbols_for(size);
    const span<const complex> head = burst.sent.dense;
    const sample_powers powers =
        d_filter.load(store, burst.start, count, burst.frequency, burst.mirrored);
    const symbol_clock clock = estimate_clock(d_filter, count, burst.head);
    d_filter.sample(clock, count, reserve_symbols(count));
    reserve_symbols(count); // the filter writes past the end

    remove_residual_dc({symbols(), count}, head.data(), {&known[head_size], pilots_for(size)},
                       -burst.frequency * (1 + clock.drift), d_equalised, d_target);
    const double residual_frequency =
        estimate_frequency(symbols(), {known.data(), std::min(known.size(), max_frequency_symbols)},
                           head, payload_search_range, d_target);
    rotate(symbols(), count, -residual_frequency, symbols(), d_target);
    const evidence gain_varies = track_gain({symbols(), count}, known, head, d_target);
    const auto [noise_var, echoes] =
        equalise({symbols(), count}, known, head, d_equalised, d_target);

    result.noise_var = noise_var < max_noise_var ? noise_var : max_noise_var;
    result.frequency_offset = (burst.frequency + residual_frequency) * (burst.mirrored ? -1 : 1);
    result.clock_offset = clock.drift;
    for (std::size_t first = 0; first < size; first += pilot_spacing)
        std::copy_n(&d_equalised[payload_position(first)], std::min(pilot_spacing, size - first),
                    &result.symbols[first]);
    const bool is_clean =
        powers.peak < impulse_ratio * powers.mean &&
        echoes < std::max(max_short_echoes, max_short_echoes_to_noise * noise_var) &&
        !d_test.is_disturbed(d_equalised.data(), known);
    return is_clean && !burst.is_disturbed ? gain_varies : evidence::strong;
}

received_burst reader::read_payload(const sample_buffer& store, const acquired_burst& burst,
                                    bool may_equalise)
{
    const std::size_t size = burst.fields.payload_symbols;
    const known_symbols known = with_pilots(burst.sent.known, size);
    const int64_t first_sample = std::max<int64_t>(burst.start - 2 * pulse_half_length, 0);
    received_burst result{burst.fields.format,
                          std::vector<complex>(size),
                          0,
                          0,
                          0,
                          uint64_t(first_sample),
                          uint64_t(burst.end() - first_sample),
                          burst.mirrored};
    const evidence disturbed = read_clean_payload(store, burst, known, result);
    if (disturbed == evidence::none || !may_equalise)
        return result;

    const double sign = burst.mirrored ? -1 : 1;
    // The last symbols' echoes are taken if they are in, and never waited for.
    const int64_t end = std::clamp(store.end(), burst.end(), burst.end() + max_delay);
    result.capture = store.read(burst.start - capture_lead, capture_lead + (end - burst.start));
    if (disturbed == evidence::weak) { // the decoder runs the equaliser if it must
        result.noise_vars.assign(size, result.noise_var);
        return result;
    }
    const turbo_equaliser equaliser =
        equalise_capture(result.capture, symbols_for(size), known, sign * burst.preamble_frequency,
                         burst.mirrored, d_target);
    take_payload(equaliser, result);
    result.frequency_offset = sign * equaliser.frequency();
    result.clock_offset = equaliser.clock_offset();
    return result;
}

} // namespace gr::learnphy::burst
