#include "level_estimator.h"

#include "../common/complex_math.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy {
namespace {

//! The table covers this far from the origin. Its outer cells take all that lies beyond.
constexpr float table_extent = 2.4f;
//! A step is this many standard errors of the power, or this log-likelihood ratio of two SNRs.
constexpr double power_step = 5, snr_step = 15;
//! Fewer symbols than this cannot show a step.
constexpr std::size_t min_step_symbols = 32;
constexpr double min_power = 1e-30, decisions_memory = 4096;

bool is_usable(complex value) { return power(value) < 1e30f; }

double mean_power(span<const complex> values)
{
    double sum = 0;
    for (const complex value : values)
        sum += is_usable(value) ? power(value) : 0;
    return std::max(sum / values.size(), min_power);
}

template <class Scores>
int best_of(const Scores& scores)
{
    return std::max_element(scores.begin(), scores.end()) - scores.begin();
}

} // namespace

level_estimator::level_estimator(std::vector<complex> points)
    : d_points(std::move(points)), d_cells(d_points.size() <= 64 ? 64 : 128)
{
}

void level_estimator::build_table()
{
    d_table.assign(d_cells * d_cells, {});
    std::vector<float> across(d_cells), up(d_cells), plane(d_table.size());
    for (int candidate = 0; candidate < candidates; ++candidate) {
        // Without gains the symbols are scaled to a total power of 1.
        const double noise = std::pow(10, -0.1 * (lowest_snr_db + candidate));
        const double scale = d_has_gains ? 1 : 1 / std::sqrt(1 + noise);
        const auto integrate = [&](double centre, std::vector<float>& cells) {
            double below = 0;
            for (int i = 0; i < d_cells; ++i) {
                const double edge = table_extent * (2.0 * (i + 1) / d_cells - 1);
                const double upto = i + 1 == d_cells
                                        ? 1
                                        : std::erfc((centre - edge / scale) / std::sqrt(noise)) / 2;
                cells[i] = upto - below > 1e-12 ? upto - below : 0;
                below = upto;
            }
        };
        std::fill(plane.begin(), plane.end(), 0);
        for (const complex point : d_points) {
            integrate(point.real(), across);
            integrate(point.imag(), up);
            for (int i = 0; i < d_cells; ++i)
                for (int j = 0; j < d_cells && across[i] > 0; ++j)
                    plane[i * d_cells + j] += across[i] * up[j];
        }
        // The floor limits what one outlier can do.
        const float floor = 1e-4f / plane.size();
        for (std::size_t cell = 0; cell < plane.size(); ++cell)
            d_table[cell][candidate] = std::log(plane[cell] / d_points.size() + floor);
    }
}

level_estimator::likelihoods level_estimator::log_likelihoods(const observation& received) const
{
    likelihoods sums{};
    const float unit = 1 / std::sqrt(d_power), last = d_cells - 1;
    const auto cell = [&](float x) {
        return int(std::clamp((x / table_extent + 1) * d_cells / 2, 0.0f, last));
    };
    for (std::size_t i = 0; i < received.symbols.size(); ++i) {
        complex symbol = received.symbols[i] * unit;
        int fade_db = 0;
        if (d_has_gains) {
            const float strength = power(received.gains[i]);
            if (!(strength > 0.01 * d_gain_power && is_usable(received.gains[i])))
                continue;
            symbol = times_conj(received.symbols[i], received.gains[i]) / strength;
            fade_db = std::lround(10 * std::log10(strength / d_gain_power));
        }
        if (!is_usable(symbol))
            continue;
        const likelihoods& row = d_table[cell(symbol.real()) * d_cells + cell(symbol.imag())];
        if (fade_db == 0)
            for (int c = 0; c < candidates; ++c)
                sums[c] += row[c];
        else
            for (int c = 0; c < candidates; ++c)
                sums[c] += row[std::clamp(c + fade_db, 0, candidates - 1)];
    }
    return sums;
}

void level_estimator::restart()
{
    d_symbols = d_decided = d_correlation = d_decided_power = d_received_power = 0;
    d_scores = {};
}

void level_estimator::track_power(const observation& received)
{
    const std::size_t count = received.symbols.size();
    const double measured = mean_power(received.symbols);
    // A symbol's power has a standard deviation of at most about its mean.
    if (!d_has_gains && count >= min_step_symbols &&
        std::abs(std::log(measured / d_power)) > power_step / std::sqrt(count))
        restart();
    const double share = count / (d_symbols + count), gain_power = d_gain_power;
    d_power += share * (measured - d_power);
    d_power = std::max(d_power, share * measured); // which rounding could have cancelled
    // The candidates are relative to this, so it holds still between restarts.
    if (d_has_gains && d_symbols == 0) {
        d_gain_power = mean_power(received.gains);
        d_snr *= d_gain_power / gain_power;
        d_snr = std::clamp(d_snr, 0.1, 1e4);
    }
}

void level_estimator::observe(const observation& received)
{
    const std::size_t count = received.symbols.size();
    if (count == 0)
        return;
    if (d_has_gains == received.gains.empty()) {
        d_has_gains = !d_has_gains;
        d_table.clear();
        restart();
    }
    if (d_has_gains && count >= min_step_symbols &&
        std::abs(std::log10(mean_power(received.gains) / d_gain_power)) > 1.5)
        restart();
    track_power(received);

    // Denser points look more like noise, and so take longer to tell from it.
    const double memory = std::max<double>(4096, 256 * d_points.size());
    const double kept = std::exp(-(count / memory));
    d_symbols = d_symbols * kept + count;
    if (d_points.empty())
        return;
    if (d_table.empty())
        build_table();

    likelihoods fresh = log_likelihoods(received);
    if (count >= min_step_symbols && fresh[best_of(fresh)] - fresh[best_of(d_scores)] > snr_step)
        d_scores = {};
    for (int c = 0; c < candidates; ++c)
        d_scores[c] = d_scores[c] * kept + fresh[c];

    const int best = std::clamp(best_of(d_scores), 1, candidates - 2);
    const double left = d_scores[best - 1], right = d_scores[best + 1];
    const double curvature = left + right - 2 * d_scores[best];
    const double offset =
        curvature < 0 ? std::clamp((left - right) / (2 * curvature), -1.0, 1.0) : 0;
    d_snr = std::pow(10, 0.1 * (lowest_snr_db + best + offset));
}

void level_estimator::observe_decisions(const observation& received, span<const complex> decided)
{
    const double kept = std::exp(-(decided.size() / decisions_memory));
    for (double* sum : {&d_decided, &d_correlation, &d_decided_power, &d_received_power})
        *sum *= kept;
    for (std::size_t i = 0; i < decided.size(); ++i) {
        const complex expected = d_has_gains ? times(decided[i], received.gains[i]) : decided[i];
        if (!is_usable(expected) || !is_usable(received.symbols[i]))
            continue;
        d_correlation += times_conj(received.symbols[i], expected).real();
        d_decided_power += power(expected);
        d_received_power += power(received.symbols[i]);
    }
    d_decided += decided.size();
    const double fitted = d_has_gains ? 1 : d_correlation / std::max(d_decided_power, min_power);
    const double residual =
        d_received_power - 2 * fitted * d_correlation + fitted * fitted * d_decided_power;
    const double signal = d_has_gains ? d_gain_power : fitted * fitted;
    d_snr = std::clamp(signal * d_decided / std::max(residual, min_power), 0.1, 1e4);
}

float level_estimator::gain() const
{
    return d_has_gains ? 1 : std::sqrt(d_power * d_snr / (1 + d_snr));
}

float level_estimator::noise_var() const
{
    return std::min((d_has_gains ? d_gain_power : 1) / d_snr, 1e29);
}

observation level_estimator::normalised(const observation& received)
{
    const float factor = 1 / gain();
    d_normalised.resize(received.symbols.size());
    std::transform(received.symbols.begin(), received.symbols.end(), d_normalised.begin(),
                   [=](complex symbol) { return symbol * factor; });
    return {d_normalised, noise_var(), received.gains};
}

} // namespace gr::learnphy
