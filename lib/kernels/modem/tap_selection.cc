#include "tap_selection.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy::burst {
namespace {

//! A dense response 40 symbols long has about 60 degrees of freedom.
constexpr std::size_t max_taps = 80;
//! A tap must explain this many noise variances. Noise gives 0.1 such taps to a response. Beside a
//! chosen tap the odds of a true one are far better, as a path between samples needs several.
constexpr float lone_threshold = 7.5f, neighbour_threshold = 3;
constexpr std::size_t neighbourhood = 3;
//! A tap with less of its energy outside the chosen ones' span would only amplify errors.
constexpr float min_novelty = 2e-3f;

//! For each tap, its energy in the segments over the noise's, before division by its novelty.
struct tap_scores {
    explicit tap_scores(const std::vector<tap_correlations>& segments)
    {
        std::array<complex, tap_count> total = {};
        double weights = 1e-30, squared_weights = 1e-60;
        for (const tap_correlations& segment : segments)
            weights += segment.weight, squared_weights += double(segment.weight) * segment.weight;
        const float deviation = 1 / std::sqrt(squared_weights), inverse = 1 / weights;
        for (const tap_correlations& segment : segments)
            for (std::size_t t = 0; t < tap_count; ++t) {
                total[t] += segment.sums[t];
                separate[t] += power(segment.sums[t]) * deviation;
            }
        for (std::size_t t = 0; t < tap_count; ++t)
            together[t] = power(total[t]) * inverse;
        separate_bias = weights * deviation - 1;
    }

    //! Noise alone gives a mean of 1, and a deviation of 1.
    float score(std::size_t tap, float novelty) const
    {
        return std::max(together[tap] / novelty, separate[tap] / novelty - separate_bias);
    }

    std::array<float, tap_count> together = {}, separate = {};
    float separate_bias;
};

void subtract_multiple(tap_row& from, const tap_row& row, complex amount)
{
    for (std::size_t t = 0; t < tap_count; ++t)
        from[t] -= times(row[t], amount);
}

} // namespace

void tap_correlations::add_tap(const tap_row& autocorrelation, std::size_t tap, complex amount)
{
    for (std::size_t t = 0; t <= tap; ++t)
        sums[t] += times(autocorrelation[tap - t], amount);
    for (std::size_t t = tap + 1; t < tap_count; ++t)
        sums[t] += times_conj(amount, autocorrelation[t - tap]);
}

tap_selection::tap_selection(const tap_row& autocorrelation, std::vector<tap_correlations> segments)
{
    std::array<float, tap_count> novelty, thresholds;
    novelty.fill(1);
    thresholds.fill(lone_threshold);
    while (d_taps.size() < max_taps) {
        const tap_scores scores(segments);
        std::size_t best = max_delay;
        float margin = 0;
        for (std::size_t t = 0; t < tap_count; ++t)
            if (const float own = scores.score(t, novelty[t]) - thresholds[t];
                novelty[t] > min_novelty && own > margin)
                margin = own, best = t;
        if (margin == 0 && !d_taps.empty())
            break;

        tap_correlations column;
        column.add_tap(autocorrelation, best, 1);
        for (const tap_row& earlier : d_cholesky)
            subtract_multiple(column.sums, earlier, std::conj(earlier[best]));
        const float scale = 1 / std::sqrt(novelty[best]);
        for (std::size_t t = 0; t < tap_count; ++t) {
            column.sums[t] *= scale;
            novelty[t] -= power(column.sums[t]);
        }
        column.sums[best] = 1 / scale;
        for (tap_correlations& segment : segments)
            subtract_multiple(segment.sums, column.sums, segment.sums[best] * scale);
        std::fill(&thresholds[best - std::min(best, neighbourhood)],
                  thresholds.data() + std::min(best + neighbourhood + 1, tap_count),
                  neighbour_threshold);
        d_taps.push_back(best);
        d_cholesky.push_back(column.sums);
    }
}

void tap_selection::to_modes(complex* values) const
{
    for (std::size_t k = 0; k < d_taps.size(); ++k) {
        values[k] /= d_cholesky[k][d_taps[k]].real();
        for (std::size_t j = k + 1; j < d_taps.size(); ++j)
            values[j] -= times(d_cholesky[k][d_taps[j]], values[k]);
    }
}

void tap_selection::to_taps(complex* values) const
{
    for (std::size_t k = d_taps.size(); k-- > 0;) {
        complex rest = values[k];
        for (std::size_t j = k + 1; j < d_taps.size(); ++j)
            rest -= times_conj(values[j], d_cholesky[k][d_taps[j]]);
        values[k] = rest / d_cholesky[k][d_taps[k]].real();
    }
}

} // namespace gr::learnphy::burst
