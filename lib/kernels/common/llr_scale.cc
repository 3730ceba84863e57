#include "llr_scale.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace gr::learnphy {
namespace {

constexpr float max_magnitude = 1e30f;

//! The mutual information of a bit with an LLR of this magnitude: 1 less its binary entropy.
float information_of(float magnitude)
{
    constexpr int steps_per_unit = 8, size = 16 * steps_per_unit;
    static const auto table = [] {
        std::array<float, size + 2> values;
        for (int i = 0; i < size + 2; ++i) {
            const double llr = double(i) / steps_per_unit, wrong = 1 / (1 + std::exp(llr));
            values[i] = 1 - (std::log1p(std::exp(-llr)) + wrong * llr) / std::log(2);
        }
        return values;
    }();
    const float position = std::min(magnitude * steps_per_unit, float(size));
    const int below = position;
    return table[below] + (position - below) * (table[below + 1] - table[below]);
}

//! Visits about 1000 values at most. The stride is coprime to every usual number of bits a symbol.
template <class Visit>
void sample(span<const float> values, const Visit& visit)
{
    std::size_t stride = values.size() < 5000 ? 1 : values.size() / 1000 | 1;
    while (stride % 3 == 0 || stride % 5 == 0)
        stride += 2;
    for (std::size_t i = 0; i < values.size(); i += stride)
        visit(std::isnan(values[i]) ? 0 : std::clamp(values[i], -max_magnitude, max_magnitude));
}

//! The rate, a gap to capacity, and the normal approximation's term for a finite length.
float waterfall_information(float rate, float length)
{
    const float margin = std::sqrt(rate * (1 - rate)) * (0.13f + 3.4f / std::sqrt(length));
    return rate + std::min(margin, 0.8f * (1 - rate));
}

} // namespace

float estimate_llr_scale(span<const float> values, std::size_t k)
{
    // A histogram with two bins an octave, indexed by a float's leading bits.
    struct bin {
        float count, sum;
    };
    std::array<bin, 512> bins{};
    float sampled = 0;
    sample(values, [&](float value) {
        const float magnitude = std::abs(value);
        uint32_t bits;
        std::memcpy(&bits, &magnitude, sizeof bits);
        bins[bits >> 22].count += 1;
        bins[bits >> 22].sum += magnitude;
        sampled += 1;
    });
    const float received = sampled - bins[0].count;
    const auto end = std::remove_copy_if(bins.begin() + 1, bins.end(), bins.begin(),
                                         [](bin x) { return x.count == 0; });
    if (received == 0)
        return 1;

    const float length = values.size() * received / sampled;
    const float target = received * waterfall_information(std::min(k / length, 0.99f), length);
    auto median = bins.begin();
    for (float below = median->count; below < received / 2; below += median->count)
        ++median;
    const float unit = std::min(median->count / median->sum, max_magnitude);
    float octaves = 2; // bisection, from -4 to 8
    for (float step = 3; step > 0.01f; step /= 2) {
        const float scale = unit * std::exp2(octaves);
        float information = 0;
        for (auto x = bins.begin(); x != end; ++x)
            information += x->count * information_of(scale * (x->sum / x->count));
        octaves += information < target ? step : -step;
    }
    return unit * std::exp2(octaves);
}

std::string llr_monitor::inspect(span<const float> frame, std::size_t k, bool converged)
{
    sample(frame, [&](float value) {
        const double square = double(value) * value;
        d_totals.count += 1;
        d_totals.information += information_of(std::abs(value));
        d_totals.squares += square;
        d_totals.fourth_powers += square * square;
        d_totals.negatives += value < 0;
        d_totals.zeros += value == 0;
    });
    d_totals.frames += 1;
    d_totals.failures += !converged;
    if (d_totals.count < 4000 || d_totals.frames < 4)
        return {};
    const totals seen = d_totals;
    d_totals = {};
    const double nonzero = seen.count - seen.zeros;
    if (nonzero < seen.count / 4)
        return {};

    const double information = seen.information / seen.count;
    if (information > 0.97 && seen.failures == seen.frames)
        return "their magnitudes are large, yet no frame decodes. They are scaled too high, have "
               "the opposite sign, or are not aligned with the frames";
    if (information > double(k) / frame.size())
        return {};
    if (seen.negatives == 0)
        return "none is negative, as if they were bits of 0 and 1";
    // The M2M4 estimator of two Gaussians, with the kurtosis raised by three standard errors. In
    // true LLRs the variance is twice the mean.
    const double power = seen.squares / nonzero;
    const double kurtosis = seen.fourth_powers / nonzero / (power * power) + 9 / std::sqrt(nonzero);
    const double signal = power * std::sqrt(std::max(0.0, (3 - kurtosis) / 2));
    if (2 * std::sqrt(signal) > 1.4 * (power - signal))
        return "they are too small for their low noise level, as symbols of +1 and -1 would be";
    return {};
}

} // namespace gr::learnphy
