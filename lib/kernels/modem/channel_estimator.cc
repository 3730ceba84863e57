#include "channel_estimator.h"

#include "burst_layout.h"
#include "matched_filter.h"
#include "smoother.h"
#include "tap_selection.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::learnphy::burst {
namespace {

//! The least noise, over the signal's power: an SNR of 50 dB.
constexpr float min_noise = 1e-5f;
//! The matched filter's output has this power for symbols of power 1, on average over time.
constexpr float filtered_power = 1 - roll_off / 4;

//! One block's estimate of the noise, and the inverse of that estimate's variance.
struct noise_estimate {
    float value, precision;
};

//! The weighted mean of those that are not far above the weighted median, as a jammed block's is.
float robust_mean(std::vector<noise_estimate> estimates)
{
    std::sort(estimates.begin(), estimates.end(), [](auto a, auto b) { return a.value < b.value; });
    double half = 0, sum = 0, total = 1e-60;
    for (const noise_estimate& estimate : estimates)
        half += estimate.precision / 2;
    auto middle = estimates.begin();
    while (middle + 1 != estimates.end() && (half -= middle->precision) > 0)
        ++middle;
    for (const auto [value, precision] : estimates)
        if (value <= 2 * std::abs(middle->value) + 3 / std::sqrt(precision))
            sum += double(value) * precision, total += precision;
    return sum / total;
}

//! sums[t] = the sum over i of values[i] times the conjugate of reference[i + t].
void correlate(span<const complex> values, const complex* reference, tap_row& sums,
               simd_target target)
{
    std::vector<complex> conjugates(values.size());
    std::transform(values.begin(), values.end(), conjugates.begin(),
                   [](complex x) { return std::conj(x); });
    filter(reference, conjugates, tap_count, sums.data(), target);
    for (complex& sum : sums)
        sum = std::conj(sum);
}

//! Of the weighted reference, with a peak of 1.
tap_row autocorrelation_of(const complex* reference, const std::vector<float>& weights,
                           simd_target target)
{
    // Over more samples than this it is close to the pulse's own, whichever they are.
    constexpr std::size_t max_samples = 8192;
    const std::size_t count = std::min(weights.size(), max_samples);
    padded_samples weighted(count);
    for (std::size_t i = 0; i < count; ++i)
        weighted[i] = reference[i] * std::sqrt(weights[i]);
    tap_row result = {};
    correlate({weighted.data(), count}, weighted.data(), result, target);
    const float scale = 1 / (result[0].real() + 1e-30f);
    for (complex& value : result)
        value = std::conj(value) * scale;
    return result;
}

} // namespace

channel_estimator::channel_estimator(simd_target target) : d_target(target) {}

const channel_estimator::block& channel_estimator::block_at(std::size_t sample) const
{
    return d_blocks[std::min(sample / block_size, d_blocks.size() - 1)];
}

void channel_estimator::predict(const sent_signal& sent, std::size_t count, complex* out) const
{
    const std::size_t step = varies() ? block_size : count;
    for (std::size_t first = 0; first < count; first += step)
        filter(sent.mean.data() + first + d_first - max_delay,
               span<const complex>(&block_at(first).taps[d_first], delay_span() + 1),
               std::min(step, count - first), out + first, d_target);
}

std::vector<float> channel_estimator::uncertainty(const sent_signal& sent, std::size_t count) const
{
    std::vector<complex> spread(count + simd_padding);
    filter(sent.variances.data() - d_profile_delay, d_profile, count, false, spread.data(),
           d_target);
    std::vector<float> result(count);
    for (std::size_t first = 0; first < count; first += block_size) {
        const float gain = block_at(first).power;
        for (std::size_t i = first; i < std::min(first + block_size, count); ++i)
            result[i] = gain * spread[i].real();
    }
    return result;
}

std::vector<float> channel_estimator::coverage(span<const float> present) const
{
    padded_samples halves(present.size());
    std::vector<complex> sums(present.size() + simd_padding);
    for (std::size_t i = 0; i < present.size(); ++i)
        halves[i] = present[i] / 2;
    const std::vector<float> reversed(d_profile.rbegin(), d_profile.rend());
    filter(halves.data() + d_profile_delay + 1 - int(reversed.size()), reversed, present.size(),
           false, sums.data(), d_target);
    std::vector<float> result(present.size());
    for (std::size_t i = 0; i < result.size(); ++i)
        result[i] = sums[i].real();
    return result;
}

void channel_estimator::impulse_response(std::size_t sample, complex* out, std::size_t size) const
{
    std::fill_n(out, size, 0);
    for (const std::size_t tap : d_active)
        out[(size + max_delay - tap) % size] = block_at(sample).taps[tap];
}

void channel_estimator::absorb_gains(span<const complex> gains)
{
    d_blocks.resize(gains.size(), block(d_blocks.back()));
    for (std::size_t b = 0; b < gains.size(); ++b) {
        for (const std::size_t tap : d_active)
            d_blocks[b].taps[tap] = times(d_blocks[b].taps[tap], gains[b]);
        d_blocks[b].power *= power(gains[b]);
    }
}

float channel_estimator::noise_var() const
{
    // Fitting lowers the residual by as much as the taps' errors add elsewhere.
    return d_noise_var * (1 + 2 * std::min(d_active.size() / d_known, 0.25f));
}

//! Measures the noise after the matched filter, since a radio may have cut what lies outside the
//! band. Returns each sample's weight: the inverse of its noise's spectral density.
std::vector<float> channel_estimator::weigh(span<const complex> residual, const float* present,
                                            const sent_signal& sent)
{
    static const std::vector<float> taps = matched_filter::short_taps(8);
    const std::size_t count = residual.size(), blocks = (count + block_size - 1) / block_size;
    std::vector<complex> filtered(count + simd_padding);
    filter(residual.data() - taps.size() / 2, taps, count, false, filtered.data(), d_target);
    std::vector<float> unknown = uncertainty(sent, count), powers(count), weights(count);
    for (std::size_t i = 0; i < count; ++i)
        powers[i] = power(filtered[i]);
    const float least = min_noise * d_power + 1e-12f;
    if (d_noise_var == 0)
        d_noise_var = std::reduce(powers.begin(), powers.end()) / count + least;

    float terms[2][block_size];
    const auto sum = [&](int row, std::size_t size) {
        return std::reduce(terms[row], terms[row] + size);
    };
    std::vector<noise_estimate> estimates(blocks);
    for (std::size_t first = 0; first < count; first += block_size) {
        const std::size_t size = std::min(block_size, count - first);
        for (std::size_t i = 0, n = first; i < size; ++i, ++n) {
            const float weight = present[n] / (d_noise_var + unknown[n]);
            terms[0][i] = weight * weight;
            terms[1][i] = weight * weight * (powers[n] - filtered_power * unknown[n]);
        }
        const float total = sum(0, size) + 1e-30f;
        estimates[first / block_size] = {sum(1, size) / total, total / 2};
    }
    d_noise_var = std::max({robust_mean(estimates), least, d_noise_var / 1000});

    // A block whose residual is this far above the model's is believed over the model.
    constexpr float max_excess = 1.5f;
    d_cost = 0;
    for (std::size_t first = 0; first < count; first += block_size) {
        const std::size_t size = std::min(block_size, count - first);
        for (std::size_t i = 0, n = first; i < size; ++i, ++n) {
            weights[n] = present[n] / (2 * (d_noise_var + unknown[n]));
            terms[0][i] = 2 * weights[n] * powers[n];
        }
        const float excess =
            sum(0, size) / (std::reduce(present + first, present + first + size) + 1e-9f);
        for (std::size_t n = first; excess > max_excess && n < first + size; ++n)
            weights[n] /= excess;
        d_cost += size / 2.0 *
                  std::log(std::reduce(&powers[first], &powers[first] + size) / size + least);
    }
    return weights;
}

void channel_estimator::update(span<const complex> residual, const std::vector<float>& weights,
                               const sent_signal& sent, bool may_vary)
{
    // Taps are chosen on segments of this many blocks, over which a fading path stays coherent.
    constexpr std::size_t segment_blocks = 8;
    const std::size_t count = residual.size(), step = may_vary ? block_size : count;
    const std::size_t blocks = (count + step - 1) / step;
    d_blocks.resize(blocks, block(d_blocks.back()));
    const tap_row autocorrelation = autocorrelation_of(sent.mean.data(), weights, d_target);

    std::vector<tap_correlations> correlations(blocks), segments;
    std::vector<complex> weighted(step), fitted(d_active.size());
    std::vector<float> energies(step);
    float total_weight = 0;
    for (std::size_t b = 0; b < blocks; ++b) {
        const std::size_t first = b * step, size = std::min(step, count - first);
        for (std::size_t i = 0; i < size; ++i) {
            weighted[i] = residual[first + i] * weights[first + i];
            energies[i] = power(sent.mean[first + i]) * weights[first + i];
        }
        auto& [sums, weight] = correlations[b];
        correlate({weighted.data(), size}, sent.mean.data() + first - max_delay, sums, d_target);
        total_weight += weight = std::reduce(energies.data(), energies.data() + size);

        // The choice starts afresh, so the present taps' part goes back into the correlations.
        tap_correlations& segment = b % segment_blocks ? segments.back() : segments.emplace_back();
        segment.weight += weight;
        for (std::size_t t = 0; t < tap_count; ++t)
            segment.sums[t] += sums[t];
        for (std::size_t k = 0; k < d_active.size(); ++k) {
            fitted[k] += d_blocks[b].taps[d_active[k]] * weight;
            if ((b + 1) % segment_blocks == 0 || b + 1 == blocks)
                segment.add_tap(autocorrelation, d_active[k], std::exchange(fitted[k], 0));
        }
    }
    d_known = std::max(total_weight * d_noise_var, 1.0f);
    const tap_selection chosen(autocorrelation, std::move(segments));
    const std::vector<std::size_t>& taps = chosen.taps();

    std::vector<std::vector<weighted_sum>> modes(taps.size(), std::vector<weighted_sum>(blocks));
    std::vector<complex> values(blocks * taps.size());
    for (std::size_t b = 0; b < blocks; ++b) {
        complex* own = &values[b * taps.size()];
        for (std::size_t k = 0; k < taps.size(); ++k) {
            for (const std::size_t old : d_active)
                own[k] += times(toeplitz(autocorrelation, taps[k], old), d_blocks[b].taps[old]);
            own[k] = own[k] * correlations[b].weight + correlations[b].sums[taps[k]];
        }
        chosen.to_modes(own);
        for (std::size_t k = 0; k < taps.size(); ++k)
            modes[k][b] = {own[k], correlations[b].weight};
    }
    bool any_varies = false;
    std::vector<smoothed_value> smoothed;
    for (std::size_t k = 0; k < taps.size(); ++k) {
        any_varies |= smooth(modes[k], false, smoothed);
        for (std::size_t b = 0; b < blocks; ++b)
            values[b * taps.size() + k] = smoothed[b].mean;
    }
    d_blocks.assign(any_varies ? blocks : 1, block());
    for (std::size_t b = 0; b < d_blocks.size(); ++b) {
        complex* own = &values[b * taps.size()];
        for (std::size_t k = 0; k < taps.size(); ++k)
            d_blocks[b].power += power(own[k]);
        chosen.to_taps(own);
        for (std::size_t k = 0; k < taps.size(); ++k)
            d_blocks[b].taps[taps[k]] = own[k];
    }
    d_active = taps;
    d_first = *std::min_element(taps.begin(), taps.end());
    d_last = *std::max_element(taps.begin(), taps.end());
    update_profile();
}

void channel_estimator::update_profile()
{
    static const std::vector<float> pulse_taps = matched_filter::short_taps(8);
    constexpr std::size_t max_blocks = 16;
    const int reach = pulse_taps.size() / 2 + 1, size = delay_span() + 1 + 2 * reach;
    padded_samples taps(tap_count), response(size);
    std::vector<float> energies(size + 2);
    const std::size_t stride = d_blocks.size() / max_blocks + 1;
    d_power = 0;
    for (std::size_t b = 0; b < d_blocks.size(); ++b) {
        d_power += d_blocks[b].power / d_blocks.size();
        if (b % stride)
            continue;
        std::copy_n(d_blocks[b].taps.begin(), tap_count, taps.data());
        filter(taps.data() + d_first - (2 * reach - 1), pulse_taps, size, false, response.data(),
               d_target);
        for (int i = 0; i < size; ++i)
            energies[i + 1] += power(response[i]);
    }
    // Smoothed, since a symbol lies up to half a sample from the one that it is given to.
    d_profile.resize(size);
    for (int i = 0; i < size; ++i)
        d_profile[i] = energies[i] + energies[i + 1] + energies[i + 2] + 1e-30f;
    const float scale = 2 / std::reduce(d_profile.begin(), d_profile.end());
    for (float& energy : d_profile)
        energy *= scale;
    d_profile_delay = max_delay - int(d_first) + reach;
}

void channel_estimator::fit(span<const complex> samples, const float* present,
                            const sent_signal& sent, bool may_vary)
{
    // In nats: the least gain that is worth another iteration, which is more in a long burst.
    constexpr double min_gain = 8, min_gain_per_symbol = 0.01;
    constexpr int max_iterations = 8;
    const std::size_t count = samples.size();
    padded_samples residual(count);
    double previous_cost = INFINITY;
    for (int iteration = 0;; ++iteration) {
        predict(sent, count, residual.data());
        for (std::size_t i = 0; i < count; ++i)
            residual[i] = (samples[i] - residual[i]) * present[i];
        std::fill_n(residual.data() + count, simd_padding, 0);
        const std::vector<float> weights = weigh({residual.data(), count}, present, sent);
        if (iteration == max_iterations ||
            !(d_cost < previous_cost - min_gain - min_gain_per_symbol * d_known))
            return;
        previous_cost = d_cost;
        update({residual.data(), count}, weights, sent, may_vary);
    }
}

} // namespace gr::learnphy::burst
