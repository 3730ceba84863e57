#include "smoother.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy::burst {
namespace {

using complex_double = std::complex<double>;

//! In nats, what a changing value must gain in likelihood over a constant.
constexpr double change_penalty = 4;

//! At each step, level += slope + noise and slope = damping * slope + noise.
struct process_model {
    double level_noise, slope_variance, damping;
};

//! The prediction of the level and the slope, and their covariance.
struct kalman_state {
    kalman_state(const process_model& process, double power)
        : model(process), p_level(power), p_slope(process.slope_variance)
    {
    }

    //! Takes one observation and predicts the next. Adds the log-likelihood in two parts, less a
    //! term that all models share, so that few logarithms are needed.
    void step(complex_double sum, double weight)
    {
        const double spread = 1 + weight * p_level, shrink = 1 / spread;
        determinant *= spread;
        log_likelihood += shrink * (2 * (sum.real() * level.real() + sum.imag() * level.imag()) -
                                    weight * std::norm(level) + p_level * std::norm(sum));
        const complex_double innovation = (sum - weight * level) * shrink;
        slope += p_cross * innovation;
        level += p_level * innovation + slope;
        slope *= model.damping;

        p_slope -= p_cross * p_cross * weight * shrink;
        p_cross *= shrink;
        p_level = p_level * shrink + 2 * p_cross + p_slope + model.level_noise;
        p_cross = model.damping * (p_cross + p_slope);
        p_slope =
            model.slope_variance + model.damping * model.damping * (p_slope - model.slope_variance);
    }

    process_model model;
    complex_double level = 0, slope = 0;
    double p_level, p_cross = 0, p_slope, log_likelihood = 0, determinant = 1;
};

//! The value's mean power, by the method of moments.
double estimate_power(span<const weighted_sum> observations)
{
    double excess = 0, squared_weights = 1e-60, weights = 1e-30;
    complex_double total = 0;
    for (const auto [sum, weight] : observations) {
        excess += std::norm(complex_double(sum)) - weight;
        squared_weights += double(weight) * weight;
        weights += weight;
        total += complex_double(sum);
    }
    const double of_mean = (std::norm(total) - weights) / (weights * weights);
    return std::max({excess / squared_weights, of_mean, 1e-20});
}

process_model likeliest_model(span<const weighted_sum> observations, double power,
                              bool may_be_rough)
{
    // Bandwidths are in radians a step. The error changes little between neighbours of these grids.
    constexpr double bandwidth_ratio = 2.2, walk_ratio = 5;
    const double count = observations.size();
    std::vector<kalman_state> filters{{{0, 0, 0}, power}};
    for (double bandwidth = 0.8; bandwidth * count > 0.05; bandwidth /= bandwidth_ratio)
        filters.push_back({{0, power * bandwidth * bandwidth, std::exp(-bandwidth)}, power});
    for (double walk = 0.1; may_be_rough && walk * count > 0.003; walk /= walk_ratio)
        filters.push_back({{power * walk, 0, 0}, power});

    filters[0].log_likelihood = change_penalty;
    constexpr std::size_t steps_per_logarithm = 16;
    for (std::size_t i = 0; i < observations.size(); ++i) {
        for (kalman_state& filter : filters)
            filter.step(observations[i].sum, observations[i].weight);
        if ((i + 1) % steps_per_logarithm == 0 || i + 1 == observations.size())
            for (kalman_state& filter : filters)
                filter.log_likelihood -= std::log(filter.determinant), filter.determinant = 1;
    }
    return std::max_element(
               filters.begin(), filters.end(),
               [](const auto& a, const auto& b) { return a.log_likelihood < b.log_likelihood; })
        ->model;
}

} // namespace

bool smooth(span<const weighted_sum> observations, bool may_be_rough,
            std::vector<smoothed_value>& out)
{
    const std::size_t count = observations.size();
    const double power = estimate_power(observations);
    const process_model model =
        count > 1 ? likeliest_model(observations, power, may_be_rough) : process_model{0, 0, 0};

    struct prediction {
        complex_double level;
        double p_level, p_cross;
    };
    std::vector<prediction> predictions(count);
    kalman_state filter(model, power);
    for (std::size_t i = 0; i < count; ++i) {
        predictions[i] = {filter.level, filter.p_level, filter.p_cross};
        filter.step(observations[i].sum, observations[i].weight);
    }

    // The Bryson-Frazier form of the backward pass, which inverts no covariance. `r` is the adjoint
    // state, and `n` its information matrix.
    out.resize(count);
    complex_double r_level = 0, r_slope = 0;
    double n_level = 0, n_cross = 0, n_slope = 0;
    for (std::size_t i = count; i-- > 0;) {
        const auto [level, p_level, p_cross] = predictions[i];
        const complex_double sum = observations[i].sum;
        const double weight = observations[i].weight, shrink = 1 / (1 + weight * p_level);
        // The closed loop's transition is [a 1; b damping].
        const double a = shrink * (1 - weight * p_cross),
                     b = -model.damping * p_cross * weight * shrink, d = model.damping;
        const complex_double next_level =
            (sum - weight * level) * shrink + a * r_level + b * r_slope;
        r_slope = r_level + d * r_slope;
        r_level = next_level;
        const double top = a * n_level + b * n_cross, bottom = a * n_cross + b * n_slope;
        n_slope = n_level + 2 * d * n_cross + d * d * n_slope;
        n_cross = top + d * bottom;
        n_level = weight * shrink + a * top + b * bottom;

        const complex_double mean = level + p_level * r_level + p_cross * r_slope;
        const double variance =
            std::max(p_level - p_level * (p_level * n_level + 2 * p_cross * n_cross) -
                         p_cross * p_cross * n_slope,
                     0.0);
        const double others = std::max(1 - weight * variance, 1e-3);
        out[i] = {complex(mean), complex(mean + variance * (weight * mean - sum) / others),
                  float(variance)};
    }
    return model.level_noise > 0 || model.slope_variance > 0;
}

} // namespace gr::learnphy::burst
