#include "turbo_equaliser.h"

#include "burst_layout.h"
#include "dc_offset.h"
#include "disturbance.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace gr::learnphy::burst {
namespace {

using complex_double = std::complex<double>;

//! The timing is measured on the head, so a correction of the clock turns about its middle.
constexpr double pivot = head_size / 2.0;
constexpr double max_clock_offset = 400e-6;
//! Symbols from a burst's first or last to the nearest that another burst can have.
constexpr std::ptrdiff_t burst_gap = 2 * pulse_half_length + guard_for(0);

//! Takes out the DC and scales to a power near 1, by medians, which impulses do not move.
void normalise(std::vector<complex>& samples)
{
    constexpr std::size_t block = 64;
    constexpr float limit = 1e5f;
    std::vector<float> reals, imags;
    for (std::size_t first = 0; first + block <= samples.size(); first += block) {
        const complex mean = std::reduce(&samples[first], &samples[first] + block) / float(block);
        reals.push_back(mean.real()), imags.push_back(mean.imag());
    }
    const complex offset(median(reals), median(imags));
    for (complex& sample : samples)
        sample -= offset;
    const float scale =
        1 / std::sqrt(median(block_levels({samples.data(), 2 * head_size})) + 1e-36f);
    float* parts = reinterpret_cast<float*>(samples.data());
    for (std::size_t i = 0; i < 2 * samples.size(); ++i)
        parts[i] = std::min(std::max(parts[i] * scale, -limit), limit);
}

bool has_narrowband_part(span<const complex> samples)
{
    constexpr std::size_t part = 2 * head_size;
    for (std::size_t first = 0; first + part <= samples.size(); first += part)
        if (is_narrowband(samples.subspan(first, part)))
            return true;
    return false;
}

//! Weights down the blocks that are louder than most, as jammed ones are.
void quieten_loud_blocks(std::vector<complex>& samples)
{
    const std::vector<float> levels = block_levels(samples);
    const float limit = 2 * median(levels);
    for (std::size_t b = 0; b < levels.size(); ++b)
        for (std::size_t i = b * level_block;
             levels[b] > limit && i < std::min((b + 1) * level_block, samples.size()); ++i)
            samples[i] *= limit / levels[b];
}

void multiply(span<complex> values, const std::vector<complex>& phasors, bool conjugate)
{
    const float sign = conjugate ? -1 : 1;
    for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = times(values[i], {phasors[i].real(), sign * phasors[i].imag()});
}

} // namespace

turbo_equaliser::turbo_equaliser(std::vector<complex> capture, std::size_t count,
                                 const known_symbols& known, double frequency, simd_target target)
    : d_target(target), d_samples(std::move(capture)), d_present(d_samples.size(), 1),
      d_frequency(frequency), d_priors{std::vector<complex>(count), std::vector<float>(count, 1)},
      d_sent{padded_samples(d_samples.size()), padded_samples(d_samples.size())}, d_filter(target),
      d_channel(target)
{
    for (const auto [position, value] : known)
        d_priors.means[position] = value, d_priors.variances[position] = 0;
    d_result.gains.assign(count, 1);

    normalise(d_samples);
    rotate(d_samples.data(), d_samples.size(), -frequency / 2, d_samples.data(), target);
    d_cleaned = d_samples;
    blank_impulses(d_cleaned, d_present, nullptr);
    if (has_narrowband_part(d_cleaned)) {
        d_blanked = d_cleaned;
        if (remove_tones(d_cleaned, d_present, nullptr, false, target).were_removed)
            blank_impulses(d_cleaned, d_present, nullptr);
        excise_narrowband(d_cleaned, nullptr, false, target);
    }
    synchronise(d_cleaned, known);
    model_sent_signal(d_sent, true);
    fit_head();
    // What was removed blindly may have been a peak of the channel's response.
    if (!d_blanked.empty()) {
        constexpr double margin_per_symbol = 0.3;
        const channel_estimator on_cleaned = std::exchange(d_channel, channel_estimator(target));
        std::swap(d_cleaned, d_blanked);
        fit_head();
        if (d_channel.cost() > on_cleaned.cost() + margin_per_symbol * on_cleaned.known_symbols())
            d_channel = on_cleaned;
    }

    constexpr int max_passes = 5;
    interference_found found{true, true};
    for (int pass = 1;; ++pass) {
        if (found.anything)
            found = cancel_interference();
        fit_head();
        equalise(d_cleaned, d_result);
        if (found.narrowband)
            track_with_or_without_narrowband();
        else
            track(d_result, d_priors);
        // The first pass took the gain to be constant, in the head too.
        if ((!correct_clock() && !(pass == 1 && d_result.gain_varies)) || pass == max_passes)
            break;
        model_sent_signal(d_sent, true);
    }
}

//! Finds the clock and the carrier's drift on the strongest path, and takes the drift out.
void turbo_equaliser::synchronise(std::vector<complex> cleaned, const known_symbols& known)
{
    const std::size_t count = d_priors.means.size(), size = d_samples.size();
    quieten_loud_blocks(cleaned);
    d_filter.load(cleaned, capture_lead, count);
    std::vector<complex> symbols(count + simd_padding);
    const training_sequence preamble_symbols({known.begin(), known.begin() + preamble_size});
    d_filter.sample(0.0, preamble_size, symbols.data());
    const double time =
        estimate_timing(d_filter, 0, preamble_symbols, symbols.data(), symbols.data());
    d_filter.sample(time, preamble_size, symbols.data());
    // Echoes turn the phase of the spectral line, so only its slope is used.
    head_estimate head = estimate_head(symbols.data(), preamble_symbols, time, d_target);
    head.time_variance = 1;
    d_clock.drift = estimate_clock(d_filter, count, head).drift;
    d_clock.offset = time - d_clock.drift * preamble_size / 2;
    d_filter.sample(d_clock, count, symbols.data());

    const carrier_ramp ramp = estimate_carrier_ramp({symbols.data(), count}, known, d_target);
    d_payload_has_mean = payload_may_have_mean(symbols.data(), known, ramp);
    const double middle = size / 2.0, rate = ramp.rate / 4; // in samples
    const double shift = ramp.frequency + ramp.rate * (middle - capture_lead) / 2;
    d_frequency += shift, d_drift_rate = ramp.rate;
    d_chirp.resize(size);
    complex_double phasor = 1, step = std::polar(1.0, 2 * M_PI * rate * (0.5 - middle));
    const complex_double turn = std::polar(1.0, 2 * M_PI * rate);
    for (std::size_t i = 0; i < size; ++i, phasor = times(phasor, step), step = times(step, turn))
        d_chirp[i] = complex(phasor);
    for (std::vector<complex>* samples : {&d_samples, &d_blanked, &d_cleaned}) {
        rotate(samples->data(), samples->size(), -shift / 2, samples->data(), d_target);
        multiply(*samples, d_chirp, true);
    }
}

double turbo_equaliser::frequency() const
{
    return d_frequency - d_drift_rate * (d_samples.size() / 2.0 - capture_lead - preamble_size) / 2;
}

std::ptrdiff_t turbo_equaliser::sample_of(std::ptrdiff_t symbol) const
{
    constexpr std::ptrdiff_t bias = 1024; // so that truncation rounds down
    return std::ptrdiff_t(bias + capture_lead + 0.5 +
                          2 * (d_clock.offset + (1 + d_clock.drift) * symbol)) -
           bias;
}

void turbo_equaliser::model_sent_signal(sent_signal& sent, bool with_gains) const
{
    const std::ptrdiff_t count = d_priors.means.size(), size = d_samples.size();
    std::vector<complex> means = d_priors.means;
    if (with_gains)
        multiply(means, d_result.gains, false);
    d_filter.shape(means, {d_clock.offset + capture_lead / 2.0, d_clock.drift},
                   {sent.mean.data(), std::size_t(size)});

    // Another burst may come just before or after, and its echoes would reach into this one.
    sent.variances.clear();
    for (std::ptrdiff_t i = -max_delay; i < count + max_delay; ++i) {
        const std::ptrdiff_t sample = sample_of(i);
        if (std::abs(2 * sample - size) >= size + 2 * padded_samples::margin)
            continue;
        if (i >= 0 && i < count)
            sent.variances[sample] =
                d_priors.variances[i] * (with_gains ? power(d_result.gains[i]) : 1);
        else
            sent.variances[sample] = i < -burst_gap || i >= count + burst_gap;
    }
}

void turbo_equaliser::fit_head()
{
    const std::size_t size = std::min(d_samples.size(), capture_lead + 2 * head_size + max_delay);
    d_channel.fit({d_cleaned.data(), size}, d_present.data(), d_sent, false);
}

residual_model turbo_equaliser::model_of_residual(const std::vector<float>& uncertainty) const
{
    constexpr std::size_t bins = residual_model::bins;
    residual_model model{d_channel.noise_var(), uncertainty, std::vector<float>(bins)};
    fft transform(bins, d_target);
    complex taps[bins];
    spectrum response;
    d_channel.impulse_response(0, taps, bins);
    transform.forward(taps, response);
    for (std::size_t i = 0; i < bins; ++i)
        model.peaking[transform.bin(i)] =
            std::max(power(response[i]) / (d_channel.channel_power() + 1e-20f), 1.0f);
    return model;
}

//! Subtracts the receiver's DC and the transmitter's carrier leak, by weighted least squares.
void turbo_equaliser::remove_constants(span<complex> residual, const residual_model& model) const
{
    const std::size_t size = residual.size(), count = d_priors.means.size();
    std::vector<complex> dc(size), leak(size);
    std::transform(d_chirp.begin(), d_chirp.end(), dc.begin(),
                   [](complex x) { return std::conj(x); });
    rotate(dc.data(), size, -d_frequency / 2, dc.data(), d_target);
    const float symbols_per_sample = 0.5 / (1 + d_clock.drift);
    for (std::size_t n = 0; n < size; ++n) {
        const int symbol = std::max(int(n) - int(capture_lead), 0) * symbols_per_sample;
        leak[n] = d_result.gains[std::min<std::size_t>(symbol, count - 1)];
    }

    constexpr std::size_t terms = 2, rows = terms + 1;
    const complex* columns[rows] = {dc.data(), leak.data(), residual.data()};
    const std::size_t fitted = d_payload_has_mean ? std::min(size, 2 * head_size) : size,
                      length = round_up(fitted, 16);
    std::vector<float> parts(2 * rows * length), weights(fitted);
    for (std::size_t n = 0; n < fitted; ++n)
        weights[n] = d_present[n] / std::sqrt(2 * (model.noise_var + model.uncertainty[n]));
    for (std::size_t row = 0; row < rows; ++row)
        for (std::size_t n = 0; n < fitted; ++n) {
            parts[row * length + n] = columns[row][n].real() * weights[n];
            parts[(rows + row) * length + n] = columns[row][n].imag() * weights[n];
        }
    complex gram[rows][rows];
    gram_matrix({&parts[0], &parts[rows * length], rows, length}, gram[0], d_target);
    // With no carrier offset the two are one, so the leak is loaded, and must be significant.
    constexpr float loading = 1e-3f, leak_threshold = 7;
    gram[1][1] *= 1 + loading;
    const least_squares equations(gram[0], terms);
    std::vector<complex> amounts = equations.solve(equations.gain(1) > leak_threshold ? 2 : 1);
    amounts.resize(terms);
    for (std::size_t n = 0; n < size; ++n)
        residual[n] -= (times(dc[n], amounts[0]) + times(leak[n], amounts[1])) * d_present[n];
}

//! Makes `d_cleaned` anew.
turbo_equaliser::interference_found turbo_equaliser::cancel_interference()
{
    const std::size_t size = d_samples.size();
    std::vector<complex> predicted(size + simd_padding), residual(size);
    d_channel.predict(d_sent, size, predicted.data());
    for (std::size_t i = 0; i < size; ++i)
        residual[i] = d_samples[i] - predicted[i];
    const std::vector<float> uncertainty = d_channel.uncertainty(d_sent, size);
    const residual_model model = model_of_residual(uncertainty);
    std::fill(d_present.begin(), d_present.end(), 1);
    blank_impulses(residual, d_present, &model);

    const auto without_tones = [&](bool spare_carrier) {
        multiply(residual, d_chirp, false); // a tone does not drift with our carrier
        const tones_found found =
            remove_tones(residual, d_present, &model, spare_carrier, d_target);
        multiply(residual, d_chirp, true);
        return found;
    };
    const auto add = [&](std::vector<complex>& to, const std::vector<complex>& values) {
        for (std::size_t i = 0; i < size; ++i)
            to[i] += values[i];
    };
    const std::vector<complex> before = residual;
    const tones_found tones = d_removes_narrowband ? without_tones(true) : tones_found();
    bool has_removed = tones.were_removed;
    if (has_removed)
        blank_impulses(residual, d_present, &model);
    d_blanked.resize(size);
    for (std::size_t i = 0; i < size; ++i)
        d_blanked[i] = before[i] - residual[i];
    remove_constants(residual, model);
    add(d_blanked, residual);
    add(d_blanked, predicted);

    if (tones.at_carrier && !d_payload_has_mean)
        has_removed |= without_tones(false).were_removed;
    if (d_removes_narrowband)
        has_removed |= excise_narrowband(residual, &model, d_payload_has_mean, d_target);
    d_cleaned = std::move(residual);
    add(d_cleaned, predicted);

    // The constants that noise alone gives have about a hundredth of its power.
    constexpr float notable_change = 0.05f;
    int changed = 0;
    for (std::size_t i = 0; i < size; ++i)
        changed += power(d_cleaned[i] - d_samples[i]) > notable_change * model.noise_var;
    return {has_removed, has_removed || changed};
}

void turbo_equaliser::equalise(const std::vector<complex>& samples, tracked_symbols& out)
{
    const std::size_t size = samples.size(), count = d_priors.means.size();
    std::vector<complex> residual(size + simd_padding);
    d_channel.predict(d_sent, size, residual.data());
    for (std::size_t i = 0; i < size; ++i)
        residual[i] = (samples[i] - residual[i]) * d_present[i];

    const std::size_t extent = count + max_delay;
    d_filter.load({residual.data(), size}, int64_t(capture_lead) - max_delay, extent);
    std::vector<complex> phase(extent + simd_padding), filtered(2 * extent);
    for (const int half : {0, 1}) {
        d_filter.sample(
            {d_clock.offset + half / 2.0 - d_clock.drift * max_delay / 2, d_clock.drift}, extent,
            phase.data());
        for (std::size_t i = 0; i < extent; ++i)
            filtered[2 * i + half] = phase[i];
    }
    std::vector<float> variances(count);
    for (std::size_t i = 0; i < count; ++i)
        variances[i] = d_priors.variances[i] * power(out.gains[i]);
    equalise_residual(filtered, variances, d_channel, capture_lead, d_residual, d_target);

    // A blanked sample takes part of its symbols' gain away, and leaves their neighbours in them.
    const std::vector<float> coverage = d_channel.coverage(d_present);
    out.symbols.resize(count), out.noise_vars.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
        const std::size_t sample = sample_of(i);
        const float kept = std::clamp(sample < size ? coverage[sample] : 0, 0.01f, 1.0f),
                    boost = 1 / kept;
        const float neighbours = std::max(variances[i], variances[i ? i - 1 : 0]);
        out.symbols[i] = times(out.gains[i], d_priors.means[i]) + d_residual.symbols[i] * boost;
        out.noise_vars[i] =
            (d_residual.noise_vars[i] + (1 - kept) * neighbours / 2) * boost * boost;
    }
}

//! Symbols that are not scrambled can have lines of their own. Removing those harms the pilots.
void turbo_equaliser::track_with_or_without_narrowband()
{
    constexpr double margin = 0.9, min_gain = 5;
    tracked_symbols other = d_result;
    const std::vector<complex> untracked = d_result.symbols;
    track(d_result, d_priors);
    const equalised_residual saved = d_residual;
    equalise(d_blanked, other);
    double with = 0, without = 0;
    for (std::size_t i = head_size; i < other.symbols.size(); ++i)
        if (d_priors.variances[i] == 0) {
            const complex sent = times(d_result.gains[i], d_priors.means[i]);
            with += power(untracked[i] - sent) / d_result.noise_vars[i];
            without += power(other.symbols[i] - sent) / d_result.noise_vars[i];
        }
    if (!(without < margin * with - min_gain)) {
        d_residual = saved;
        return;
    }
    d_removes_narrowband = false;
    d_cleaned = d_blanked;
    d_result = std::move(other);
    track(d_result, d_priors);
}

//! Regresses the pilots' errors on the equaliser's slopes. Returns whether the change is too large
//! to make by those slopes, so that another pass is needed.
bool turbo_equaliser::correct_clock()
{
    constexpr double max_linear_shift = 0.04;
    const std::size_t count = d_priors.means.size();
    double gradient = 0, information = 1e-9;
    for (std::size_t i = head_size; i < count; ++i) {
        if (d_priors.variances[i] != 0)
            continue;
        const complex slope = d_residual.slopes[i], gain = d_result.gains[i];
        const complex error = d_result.symbols[i] - times(gain, d_priors.means[i]);
        const double time = i - pivot, noise = d_result.noise_vars[i];
        gradient -= 2 * time * times_conj(error, slope).real() / noise;
        // Only the signal's part of the slope tells of the timing.
        information += 2 * time * time * power(slope) / noise * power(gain) / (power(gain) + noise);
    }
    // A change is shrunk by how likely noise was to give it.
    const double significance = gradient * gradient / information;
    const double wanted = gradient / information * significance / (significance + 2);
    if (!std::isfinite(wanted))
        return false;
    const double change =
        std::clamp(d_clock.drift + wanted, -max_clock_offset, max_clock_offset) - d_clock.drift;
    d_clock = {d_clock.offset - change * pivot, d_clock.drift + change};
    if (std::abs(change) * count > max_linear_shift)
        return true;
    for (std::size_t i = head_size; i < count; ++i)
        d_result.symbols[i] += d_residual.slopes[i] * (float(change) * (int(i) - float(pivot)));
    return false;
}

void turbo_equaliser::refine()
{
    model_sent_signal(d_sent, true);
    cancel_interference();
    std::optional<channel_estimator> alone;
    if (d_result.gain_varies && d_channel.taps_in_use() > 1)
        alone = d_channel;
    d_channel.fit(d_cleaned, d_present.data(), d_sent, true);

    // If the paths fade each on its own, a common gain only makes their changes harder to follow.
    if (alone) {
        constexpr double margin_per_symbol = 0.03;
        std::vector<complex> gains;
        for (std::size_t n = 0; n < d_samples.size(); n += channel_estimator::block_size)
            gains.push_back(
                d_result.gains[std::min((n + channel_estimator::block_size / 2 - capture_lead) / 2,
                                        d_result.gains.size() - 1)]);
        alone->absorb_gains(gains);
        sent_signal sent = d_sent;
        model_sent_signal(sent, false);
        alone->fit(d_cleaned, d_present.data(), sent, true);
        if (alone->cost() < d_channel.cost() + margin_per_symbol * d_channel.known_symbols()) {
            d_channel = std::move(*alone), d_sent = std::move(sent);
            std::fill(d_result.gains.begin(), d_result.gains.end(), 1);
        }
    }
    equalise(d_cleaned, d_result);
    track(d_result, d_priors);
}

std::pair<complex, float> turbo_equaliser::symbol(std::size_t position) const
{
    const complex gain = d_result.gains[position];
    const float noise = d_result.noise_vars[position],
                inverse = 1 / (power(gain) + noise / max_noise_var);
    const complex value = times_conj(d_result.symbols[position], gain) * inverse;
    if (!(noise * inverse > 0 && power(value) < 1e12f))
        return {0, max_noise_var};
    return {value, std::max(noise * inverse, min_noise_var)};
}

} // namespace gr::learnphy::burst
