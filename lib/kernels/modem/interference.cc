#include "interference.h"

#include "burst_estimators.h"
#include "burst_layout.h"
#include "smoother.h"

#include <array>
#include <cmath>
#include <numeric>

namespace gr::learnphy::burst {
namespace {

//! The median of the values within `reach` of each. Unlike a mean, it keeps a step.
std::vector<float> running_median(const std::vector<float>& values, std::size_t reach)
{
    std::vector<float> result(values.size()), window;
    for (std::size_t i = 0; i < values.size(); ++i) {
        window.assign(values.begin() + (i - std::min(i, reach)),
                      values.begin() + std::min(i + reach + 1, values.size()));
        std::nth_element(window.begin(), window.begin() + window.size() / 2, window.end());
        result[i] = window[window.size() / 2];
    }
    return result;
}

constexpr std::size_t bins_per_group = 16;

std::vector<float> group_means(span<const float> bins)
{
    std::vector<float> means(bins.size() / bins_per_group);
    for (std::size_t i = 0; i < means.size(); ++i)
        means[i] =
            std::reduce(&bins[i * bins_per_group], &bins[i * bins_per_group] + bins_per_group) /
            bins_per_group;
    return means;
}

//! Welch's periodogram, from the lowest frequency to the highest.
struct periodogram {
    periodogram(span<const complex> samples, const residual_model* model, fft& transform)
        : bins(transform.size())
    {
        constexpr std::size_t max_frames = 32;
        const std::size_t size = bins.size(), length = std::min(size, samples.size());
        const std::size_t spare = samples.size() - length,
                          frames = std::min((2 * spare + length - 1) / length + 1, max_frames);
        independent_frames = std::min<float>(frames, float(samples.size()) / length);
        std::vector<float> window(length), sums(size), powers(size);
        for (std::size_t i = 0; i < length; ++i) {
            const float x = (2 * int(i) + 1.0f) / length - 1; // nearly Hann's, with no cosine
            window[i] = (1 - x * x) * (1 - x * x);
        }
        std::vector<complex> frame(size);
        spectrum transformed;
        for (std::size_t index = 0; index < frames; ++index) {
            const complex* first = &samples[spare * index / std::max<std::size_t>(frames - 1, 1)];
            for (std::size_t i = 0; i < length; ++i)
                frame[i] = first[i] * window[i];
            transform.forward(frame.data(), transformed);
            for (std::size_t i = 0; i < size; ++i)
                powers[i] = power(transformed[i]);
            // Each frame counts alike, so that a loud one cannot hide a tone or fake one.
            const float scale = 1 / (std::reduce(powers.begin(), powers.end()) + 1e-30f);
            for (std::size_t i = 0; i < size; ++i)
                sums[i] += scale * powers[i];
        }
        const std::size_t bins_per_peaking = std::max<std::size_t>(size / residual_model::bins, 1);
        for (std::size_t bin = 0; bin < size; ++bin)
            bins[bin ^ size / 2] =
                sums[transform.bin(bin)] / (model ? model->peaking[bin / bins_per_peaking] : 1);
    }

    std::vector<float> bins;
    float independent_frames;
};

//! `frequency` is in cycles a sample, and is right to within `range`.
void subtract_tone(span<complex> samples, span<const float> present, double frequency, double range,
                   simd_target target)
{
    constexpr std::size_t block = 64, max_search_blocks = 1024;
    const std::size_t count = samples.size(), blocks = count / block;
    std::vector<complex> shifted(count);
    // A block's noise is its power without the tone, times the spectrum's height at this frequency.
    // That height shows in the differences between blocks.
    std::vector<phasor_block> sums(blocks);
    std::vector<complex> means(blocks);
    const auto sum_blocks = [&] {
        rotate(samples.data(), count, -frequency, shifted.data(), target);
        for (std::size_t b = 0, first = 0; b < blocks; ++b, first += block) {
            const float kept = std::reduce(&present[first], &present[first] + block) + 1e-3f;
            const complex mean = means[b] =
                std::reduce(&shifted[first], &shifted[first] + block) / kept;
            float errors[block];
            for (std::size_t i = 0; i < block; ++i)
                errors[i] = present[first + i] * power(shifted[first + i] - mean);
            const float noise = std::reduce(errors, errors + block) + 1e-4f * power(mean) + 1e-9f;
            const float weight = kept > block / 4 ? kept * kept / noise : 1e-9f;
            sums[b] = {double(first), mean * weight, weight};
        }
    };
    sum_blocks();
    const std::size_t searched = std::min(blocks, max_search_blocks);
    frequency +=
        find_spectral_peak({sums.data(), searched}, range, 0.25 / (searched * block), target);
    sum_blocks();

    std::vector<float> heights(blocks - 1);
    for (std::size_t b = 1; b < blocks; ++b)
        heights[b - 1] =
            power(means[b] - means[b - 1]) / (1 / sums[b].weight + 1 / sums[b - 1].weight);
    // The median of an exponential is ln 2 of its mean. Too low a figure would cost signal.
    constexpr float caution = 1.3f;
    const double height = std::max(caution * median(heights) / M_LN2, 0.01);
    std::vector<weighted_sum> observations;
    for (const phasor_block& sum : sums)
        observations.push_back({complex(sum.sum / height), float(sum.weight / height)});
    std::vector<smoothed_value> amplitudes;
    smooth(observations, true, amplitudes);

    for (std::size_t b = 0, i = 0; b + 1 < blocks; ++b) {
        const complex level = amplitudes[b].mean,
                      slope = (amplitudes[b + 1].mean - level) / float(block);
        const std::size_t middle = b * block + block / 2;
        for (; i < (b + 2 < blocks ? middle + block : count); ++i)
            shifted[i] = (level + slope * (int(i - middle) + 0.5f)) * present[i];
    }
    rotate(shifted.data(), count, frequency, shifted.data(), target);
    for (std::size_t i = 0; i < count; ++i)
        samples[i] -= shifted[i];
}

//! The part of each bin to remove, from its power over what is expected. False if there is none.
bool excision_mask(const std::vector<float>& ratios, bool spare_carrier, std::vector<float>& mask)
{
    // The mean of five bins passes `onset` by chance once in 1e11, and a notch then widens for as
    // long as that mean is over `edge`.
    constexpr float onset = 10, edge = 2;
    const std::size_t size = ratios.size();
    // The signal's band is the middle half. Noise that is as wide as that raises its median.
    const float level = std::max(median(group_means({&ratios[size / 4], size / 2})), 1.0f);
    std::vector<float> means(size);
    for (std::size_t i = 2; i + 2 < size; ++i)
        means[i] = (ratios[i - 2] + ratios[i - 1] + ratios[i] + ratios[i + 1] + ratios[i + 2]) *
                   (0.2f / level);
    if (std::count_if(means.begin(), means.end(), [](float x) { return x > onset; }) == 0)
        return false;
    mask.assign(size, 0);
    for (std::size_t first = 0, end; first < size; first = end + 1) {
        bool has_onset = false;
        for (end = first; end < size && means[end] > edge; ++end)
            has_onset |= means[end] > onset;
        if (spare_carrier && first <= size / 2 && size / 2 < end)
            continue;
        for (std::size_t i = first; has_onset && i < end; ++i)
            mask[i] = 1 - 1 / means[i];
    }
    return true;
}

} // namespace

std::vector<float> block_levels(span<const complex> samples)
{
    std::vector<float> levels((samples.size() + level_block - 1) / level_block);
    for (std::size_t b = 0; b < levels.size(); ++b) {
        const std::size_t count = std::min(level_block, samples.size() - b * level_block);
        float magnitudes[level_block];
        for (std::size_t i = 0; i < count; ++i)
            magnitudes[i] = std::sqrt(power(samples[b * level_block + i]));
        const float mean = std::reduce(magnitudes, magnitudes + count) / count;
        levels[b] = mean * mean * float(4 / M_PI);
    }
    return levels;
}

void blank_impulses(span<complex> samples, span<float> present, const residual_model* model)
{
    // A Gaussian signal passes `onset` once in a million samples. A filtered impulse rings, so its
    // neighbours go too while they are over `edge`.
    constexpr float onset = 14, edge = 4;
    constexpr std::size_t reach_blocks = 4;
    const std::vector<float> levels = block_levels(samples);
    std::vector<float> window;
    for (std::size_t b = 0; b < levels.size(); ++b) {
        const std::size_t first = b * level_block,
                          end = std::min(first + level_block, samples.size());
        const std::size_t low = b - std::min(b, reach_blocks),
                          high = std::min(b + reach_blocks + 1, levels.size());
        // Most blocks have nothing that stands out even from the quietest of their neighbours.
        const float least = onset * *std::min_element(&levels[low], &levels[0] + high);
        int suspects = 0;
        for (std::size_t i = first; i < end; ++i)
            suspects += power(samples[i]) > least;
        if (!suspects)
            continue;
        const float around = median<float>({&levels[low], &levels[0] + high});
        for (std::size_t i = first; i < end; ++i) {
            const float level =
                model ? std::max(around, 2 * model->noise_var + model->uncertainty[i]) : around;
            if (!(power(samples[i]) > onset * level))
                continue;
            while (i > 0 && power(samples[i - 1]) > edge * level)
                --i;
            for (; i < samples.size() && power(samples[i]) > edge * level; ++i)
                samples[i] = present[i] = 0;
        }
    }
}

tones_found remove_tones(span<complex> samples, span<const float> present,
                         const residual_model* model, bool spare_carrier, simd_target target)
{
    constexpr int max_tones = 6, carrier_bins = 3;
    constexpr std::size_t max_frame = 4096;
    tones_found found;
    int tones = 0;
    const auto remove_those_in = [&](span<const complex> part) {
        fft transform(std::min(part.size(), max_frame), target);
        const int size = transform.size();
        for (; tones < max_tones; ++tones) {
            const auto [bins, frames] = periodogram(part, model, transform);
            // Noise passes this once in a million bins. The least allows for a channel's ripple.
            const float threshold = std::max(1 + (14 + 5 * std::sqrt(frames)) / frames, 6.0f);
            const std::vector<float> floors = running_median(group_means(bins), 2);
            int best = 0;
            for (int bin = 1; bin + 1 < size; ++bin) {
                if (!(bins[bin] > threshold * floors[bin / bins_per_group]) ||
                    bins[bin] < std::max(bins[bin - 1], bins[bin + 1]))
                    continue;
                if (spare_carrier && std::abs(bin - size / 2) <= carrier_bins)
                    found.at_carrier = true;
                else if (best == 0 || bins[bin] > bins[best])
                    best = bin;
            }
            if (best == 0)
                return;
            subtract_tone(samples, present, double(best - size / 2) / size, 1.0 / size, target);
            found.were_removed = true;
        }
    };
    remove_those_in(samples);
    // In the head's residual no unknown symbols hide a weak tone.
    if (model)
        remove_those_in(samples.subspan(0, std::min(2 * head_size, samples.size())));
    return found;
}

bool excise_narrowband(span<complex> samples, const residual_model* model, bool spare_carrier,
                       simd_target target)
{
    constexpr int size = residual_model::bins, hop = size / 2;
    // Applied before and after, the sine window's squares add up to 1.
    static const auto window = [] {
        std::array<float, size> result;
        for (int i = 0; i < size; ++i)
            result[i] = std::sin(M_PI * (i + 0.5) / size);
        return result;
    }();
    const int64_t count = samples.size();
    fft transform(size, target);
    spectrum bins;
    std::vector<complex> frame(size), interference;
    std::vector<float> ratios(size), mask;
    bool is_in_band = false;
    for (int64_t first = -hop; first < count; first += hop) {
        const int begin = std::max<int64_t>(-first, 0),
                  end = std::min<int64_t>(count - first, size);
        std::fill(frame.begin(), frame.end(), 0);
        for (int i = begin; i < end; ++i)
            frame[i] = samples[first + i] * window[i];
        transform.forward(frame.data(), bins);
        for (int bin = 0; bin < size; ++bin)
            ratios[bin ^ hop] = power(bins[transform.bin(bin)]);
        if (model) {
            const float* uncertainty = &model->uncertainty[first + begin];
            const float unknown =
                std::reduce(uncertainty, uncertainty + end - begin) / (end - begin);
            for (int bin = 0; bin < hop; ++bin) {
                ratios[hop + bin] /= size * (model->noise_var + unknown * model->peaking[bin]);
                ratios[bin] /= size * (model->noise_var + unknown * model->peaking[hop + bin]);
            }
        } else { // any scale that makes the median the level
            const float scale = 1e9f / (std::reduce(ratios.begin(), ratios.end()) + 1e-20f);
            for (float& ratio : ratios)
                ratio *= scale;
        }
        if (!excision_mask(ratios, spare_carrier, mask))
            continue;

        constexpr int band = size / 3; // on each side of the carrier
        is_in_band |= std::reduce(&mask[hop - band], &mask[hop + band]) > 0;
        for (int place = 0; place < size; ++place)
            bins.set(place, bins[place] * (mask[transform.bin(place) ^ hop] / size));
        transform.inverse(bins, frame.data());
        interference.resize(count);
        for (int i = begin; i < end; ++i)
            interference[first + i] += frame[i] * window[i];
    }
    for (std::size_t i = 0; i < interference.size(); ++i)
        samples[i] -= interference[i];
    return is_in_band;
}

} // namespace gr::learnphy::burst
