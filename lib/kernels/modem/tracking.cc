#include "tracking.h"

#include "burst_layout.h"
#include "smoother.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::learnphy::burst {
namespace {

using complex_double = std::complex<double>;

//! Estimates are made for slots of symbols, each of which has one of the payload's pilots in its
//! middle.
constexpr std::size_t slot_size = pilot_spacing + 1,
                      first_middle = (head_size + pilot_spacing) % slot_size;

constexpr std::size_t slot_start(std::size_t slot)
{
    return slot ? first_middle + slot * slot_size - slot_size / 2 : 0;
}

//! Weighted sums of products of the received y and the mean m of what was sent.
struct moments {
    void add(complex y, complex m, float weight)
    {
        y_m += times(complex_double(y), complex_double(std::conj(m))) * double(weight);
        y_y += std::norm(complex_double(y)) * weight;
        m_m += std::norm(complex_double(m)) * weight;
        ++count;
    }

    double squared_error(complex_double gain) const
    {
        return std::max(y_y - 2 * times(y_m, std::conj(gain)).real() + std::norm(gain) * m_m, 0.0);
    }

    complex_double y_m = 0;
    double y_y = 0, m_m = 0;
    int count = 0;
};

struct slot {
    moments known, likely;
    //! Over the symbols that are not known: their power, their noise, and their number.
    float other_power = 0, other_noise = 0;
    int others = 0;
    float noise_share = 0; //!< summed over the likely symbols: the noise's part of their error
    float level = 1;       //!< the noise over the equaliser's figure for it
};

std::vector<slot> sum_slots(const tracked_symbols& burst, const symbol_priors& priors)
{
    const std::size_t count = burst.symbols.size();
    std::vector<slot> slots;
    for (std::size_t s = 0; slot_start(s) < count; ++s) {
        slot own;
        for (std::size_t i = slot_start(s); i < std::min(slot_start(s + 1), count); ++i) {
            const complex y = burst.symbols[i], mean = priors.means[i];
            const float noise = burst.noise_vars[i];
            if (priors.variances[i] == 0) {
                own.known.add(y, mean, 1 / noise);
                continue;
            }
            own.other_power += power(y), own.other_noise += noise, ++own.others;
            if (mean != complex(0)) {
                const float weight = 1 / (noise + power(burst.gains[i]) * priors.variances[i]);
                own.likely.add(y, mean, weight);
                own.noise_share += noise * weight;
            }
        }
        slots.push_back(own);
    }
    return slots;
}

//! Phase noise leaves the amplitude alone, so changes that its error explains are taken out.
void hold_amplitude(std::vector<smoothed_value>& gains)
{
    double sum = 0, squares = 0, weights = 0;
    for (const smoothed_value& gain : gains) {
        const double weight = 1 / (gain.variance + 1e-12), own = power(gain.mean);
        sum += weight * std::sqrt(own), squares += weight * own, weights += weight;
    }
    // Half of a complex error is in the amplitude.
    if (!(squares - sum * sum / weights < 0.5 * gains.size()))
        return;
    for (smoothed_value& gain : gains)
        for (complex* value : {&gain.mean, &gain.left_out})
            *value *= float(sum / weights) / std::sqrt(power(*value) + 1e-20f);
}

bool estimate_gains(const std::vector<slot>& slots, std::vector<smoothed_value>& gains)
{
    std::vector<weighted_sum> observations;
    for (const slot& own : slots) {
        const double known = 1 / own.level,
                     likely = 1 / (1 + std::max(own.level - 1, 0.0f) * own.noise_share /
                                           std::max(own.likely.count, 1));
        observations.push_back({complex(known * own.known.y_m + likely * own.likely.y_m),
                                float(known * own.known.m_m + likely * own.likely.m_m)});
    }
    const bool varies = smooth(observations, true, gains);
    if (varies)
        hold_amplitude(gains);
    return varies;
}

constexpr std::array<float, 16> levels{1 / 64.0f, 1 / 16.0f, 0.25f, 0.5f, 0.7f, 1,   1.4f, 2,
                                       2.8f,      4,         8,     16,   32,   128, 512,  4096};
using level_odds = std::array<float, levels.size()>;

//! The hidden Markov model's step: the level stays, or seldom jumps to any other.
level_odds propagate(const level_odds& odds, const level_odds& likelihoods)
{
    constexpr float jump = 0.004f;
    level_odds next;
    for (std::size_t k = 0; k < levels.size(); ++k)
        next[k] = odds[k] * likelihoods[k];
    const float scale = (1 - jump) / std::reduce(next.begin(), next.end());
    for (float& value : next)
        value = value * scale + jump / levels.size();
    return next;
}

//! Sets each slot's level to its posterior mean. The errors are against gains that have not seen
//! the slot, so the gain's own error is counted. Returns the mean change, as a log of the ratio.
float estimate_levels(std::vector<slot>& slots, const std::vector<smoothed_value>& gains)
{
    level_odds logs, odds;
    std::transform(levels.begin(), levels.end(), logs.begin(), [](float x) { return std::log(x); });
    std::vector<level_odds> likelihoods(slots.size()), forward(slots.size());
    odds.fill(1);
    for (std::size_t s = 0; s < slots.size(); ++s) {
        const float error = std::min(slots[s].known.squared_error(gains[s].left_out), 1e20);
        level_odds& own = likelihoods[s];
        for (std::size_t k = 0; k < levels.size(); ++k)
            own[k] = -error / levels[k] - slots[s].known.count * logs[k];
        const float best = *std::max_element(own.begin(), own.end());
        for (float& value : own)
            value = value - best > -25 ? std::exp(value - best) : 0;
        forward[s] = odds;
        odds = propagate(odds, own);
    }

    float change = 0;
    odds.fill(1);
    for (std::size_t s = slots.size(); s-- > 0; odds = propagate(odds, likelihoods[s])) {
        float sum = 0, total = 1e-30f;
        for (std::size_t k = 0; k < levels.size(); ++k) {
            const float posterior = forward[s][k] * likelihoods[s][k] * odds[k];
            sum += posterior * levels[k], total += posterior;
        }
        // Interference between two pilots shows only in the power of the symbols that it hits.
        constexpr float suspect_power = 2.5f;
        constexpr int min_symbols = 12;
        slot& own = slots[s];
        const float signal = own.others * (power(gains[s].mean) + gains[s].variance);
        float level = std::max(sum / total, levels[0]);
        if (own.others >= min_symbols &&
            own.other_power > suspect_power * (signal + level * own.other_noise))
            level = (own.other_power - signal) / own.other_noise;
        change += std::abs(std::log(level / own.level));
        own.level = level;
    }
    return change / slots.size();
}

//! A mean in the payload that the head lacks, or the reverse, leaves an offset on the pilots.
bool remove_payload_offset(tracked_symbols& burst, const std::vector<slot>& slots,
                           const std::vector<smoothed_value>& gains, const symbol_priors& priors)
{
    constexpr double threshold = 7; // noise passes once in a thousand
    const std::size_t count = burst.symbols.size();
    const auto slot_of = [](std::size_t i) { return (i - slot_start(1)) / slot_size + 1; };
    complex sum = 0;
    float total = 0;
    for (std::size_t i = head_size; i < count; ++i)
        if (priors.variances[i] == 0) {
            const complex gain = gains[slot_of(i)].left_out;
            const float weight = 1 / (burst.noise_vars[i] * slots[slot_of(i)].level);
            sum += times_conj(burst.symbols[i] - times(gain, priors.means[i]), gain) * weight;
            total += power(gain) * weight;
        }
    if (!(power(sum) > threshold * total))
        return false;
    for (std::size_t i = head_size; i < count; ++i)
        burst.symbols[i] -= times(gains[slot_of(i)].mean, sum / total);
    return true;
}

} // namespace

void track(tracked_symbols& burst, const symbol_priors& priors)
{
    constexpr int max_alternations = 4;
    constexpr float settled_change = 0.2f;
    std::vector<slot> slots;
    std::vector<smoothed_value> gains;
    const auto estimate = [&] {
        slots = sum_slots(burst, priors);
        for (int i = 0; i < max_alternations; ++i) {
            burst.gain_varies = estimate_gains(slots, gains);
            if (estimate_levels(slots, gains) < settled_change)
                break;
        }
    };
    estimate();
    if (remove_payload_offset(burst, slots, gains, priors))
        estimate();

    const std::size_t count = burst.symbols.size();
    for (std::size_t s = 0, i = 0; s + 1 < slots.size(); ++s) {
        const int middle = first_middle + s * slot_size;
        const complex gain = gains[s].mean, slope = gains[s + 1].mean - gain;
        const float level = slots[s].level, rise = slots[s + 1].level - level;
        for (const std::size_t end = s + 2 < slots.size() ? middle + slot_size : count; i < end;
             ++i) {
            const float time = (int(i) - middle) * (1.0f / slot_size);
            burst.gains[i] = gain + slope * time;
            burst.noise_vars[i] *= level + rise * std::clamp(time, 0.0f, 1.0f);
        }
    }
}

} // namespace gr::learnphy::burst
