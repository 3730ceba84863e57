#include "soft_equaliser.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy {
namespace {

using value = std::complex<double>;

//! The estimates grow with the frame, so that each search starts near its peak.
constexpr int first_rows = 12, growth = 4;
//! Radians a symbol: a quarter of the carrier spacing, with the usual cyclic prefix.
constexpr double max_rotation = 2;
//! The standard deviation of the prior on the clock offset.
constexpr double usual_clock_offset = 40e-6;
//! Relative to the signal. It keeps the LLRs of a clean frame finite.
constexpr double min_noise_var = 1e-5;

complex finite(complex sample) { return power(sample) < 1e30f ? sample : 0; }

value unit(value z) { return z == 0.0 ? 1 : z / std::sqrt(std::norm(z)); }

//! For each entry, the sum of the others under a two-sided exponential window.
std::vector<value> neighbours(const std::vector<value>& values, double decay)
{
    std::vector<value> sums(values.size());
    value running = 0;
    for (std::size_t i = 0; i < values.size(); running = decay * (running + values[i++]))
        sums[i] = running;
    running = 0;
    for (std::size_t i = values.size(); i-- > 0; running = decay * (running + values[i]))
        sums[i] += running;
    return sums;
}

} // namespace

soft_equaliser::soft_equaliser(const ofdm_layout& layout)
    : d_grid(layout), d_fit(d_grid.fft_len, d_grid.cp_len)
{
}

void soft_equaliser::collect_cells(const ofdm_frame& frame)
{
    const int size = d_grid.fft_len;
    d_cells.clear();
    const auto add = [&](int row, int carrier, value y, value x) {
        if (x != 0.0)
            d_cells.push_back({row, carrier, times(y, std::conj(x)), std::norm(x), std::norm(y)});
    };
    int row = 0;
    const complex* vector = frame.vectors.data();
    if (frame.channel.empty())
        for (const auto& word : d_grid.sync_words) {
            for (int carrier = 0; carrier < size; ++carrier)
                add(row, carrier, finite(vector[carrier]), word[carrier]);
            ++row, vector += size;
        }
    else {
        for (int carrier = 0; carrier < size; ++carrier)
            add(row, carrier, finite(frame.channel[carrier]),
                finite(frame.channel[carrier]) != 0.0f);
        ++row;
    }
    const complex* known = frame.header.begin();
    for (std::size_t symbol = frame.first_symbol; vector < frame.vectors.end();
         ++symbol, ++row, vector += size) {
        for (const int carrier : d_grid.data(symbol)) {
            if (known == frame.header.end())
                break;
            add(row, carrier, finite(vector[carrier]), finite(*known++));
        }
        for (std::size_t i = 0; i < d_grid.pilots(symbol).size(); ++i) {
            const int carrier = d_grid.pilots(symbol)[i];
            add(row, carrier, finite(vector[carrier]), d_grid.pilot_values(symbol)[i]);
        }
    }

    double received = 1e-60, sent = 1e-60;
    for (const cell& one : d_cells)
        received += one.power, sent += one.weight;
    d_unit = std::sqrt(received / sent);
    for (cell& one : d_cells)
        one.correlation /= d_unit, one.power /= d_unit * d_unit;
    d_phasors.resize(row);
}

double soft_equaliser::drift_lever(double row, double carrier) const
{
    const int size = d_grid.fft_len;
    return 2 * M_PI * (carrier - size / 2) * row * (size + d_grid.cp_len) / size;
}

value soft_equaliser::without_drift(const cell& known) const
{
    const float phase = -d_clock_offset * drift_lever(known.row, known.carrier);
    return times(known.correlation, value(std::polar(1.0f, phase)));
}

//! Maximum likelihood, with a free gain on each carrier.
void soft_equaliser::search_rotation(span<const cell> cells, int rows, double range)
{
    std::vector<value> correlations, sums(d_grid.fft_len);
    std::vector<double> weights(d_grid.fft_len, 1e-30), scores;
    for (const cell& one : cells) {
        correlations.push_back(without_drift(one));
        weights[one.carrier] += one.weight;
    }
    const auto turn = [&](double rotation) {
        const value step = std::polar(1.0, rotation);
        d_phasors[0] = 1;
        for (int row = 1; row < rows; ++row)
            d_phasors[row] = times(d_phasors[row - 1], step);
    };
    const double spacing = 1.0 / rows;
    const int reach = std::ceil(range / spacing);
    for (int i = -reach; i <= reach; ++i) {
        turn(d_rotation + i * spacing);
        std::fill(sums.begin(), sums.end(), 0);
        for (std::size_t j = 0; j < cells.size(); ++j)
            sums[cells[j].carrier] += times(correlations[j], std::conj(d_phasors[cells[j].row]));
        double score = 0;
        for (std::size_t carrier = 0; carrier < sums.size(); ++carrier)
            score += std::norm(sums[carrier]) / weights[carrier];
        scores.push_back(score);
    }
    const int best = std::max_element(scores.begin() + 1, scores.end() - 1) - scores.begin();
    const double curvature = scores[best - 1] + scores[best + 1] - 2 * scores[best];
    const double offset =
        curvature < 0 ? (scores[best - 1] - scores[best + 1]) / (2 * curvature) : 0;
    d_rotation += (best - reach + std::clamp(offset, -1.0, 1.0)) * spacing;
    turn(d_rotation);
}

void soft_equaliser::fit_response(span<const cell> cells, int rounds)
{
    std::vector<value> sums(d_grid.fft_len);
    std::vector<double> weights(d_grid.fft_len);
    double received = 0;
    for (const cell& one : cells) {
        sums[one.carrier] += times(without_drift(one), std::conj(d_phasors[one.row]));
        weights[one.carrier] += one.weight;
        received += one.power;
    }
    const double unknowns = d_fit.solve(sums, weights, d_noise_var, rounds, d_response);
    double residual = received;
    for (std::size_t carrier = 0; carrier < sums.size(); ++carrier)
        residual += weights[carrier] * std::norm(d_response[carrier]) -
                    2 * times(sums[carrier], std::conj(d_response[carrier])).real();
    d_noise_var = std::max(min_noise_var, residual / std::max(cells.size() - unknowns, 1.0));
}

//! Smooths the phase that is left over the window that best predicts each symbol from the others.
void soft_equaliser::track_phase(span<const cell> cells, int rows)
{
    std::vector<value> errors(rows);
    for (const cell& one : cells)
        errors[one.row] += times(without_drift(one), std::conj(d_response[one.carrier]));
    for (int row = 0; row < rows; ++row)
        errors[row] = times(errors[row], std::polar(1.0, -d_rotation * row));

    std::vector<value> best;
    double best_score = -HUGE_VAL;
    for (const double decay : {1.0, 0.97, 0.9, 0.75, 0.5, 0.2}) {
        std::vector<value> others = neighbours(errors, decay);
        // A shorter window must gain two nats, so that noise does not choose it.
        double score = decay == 1 ? d_noise_var : 0;
        for (int row = 0; row < rows; ++row)
            score += times(errors[row], std::conj(unit(others[row]))).real();
        if (!(score <= best_score))
            best_score = score, best = std::move(others);
    }
    for (int row = 0; row < rows; ++row)
        d_phasors[row] = times(unit(best[row] + errors[row]), std::polar(1.0, d_rotation * row));
}

//! One Newton step. The response takes up each carrier's mean phase, and the common phase each
//! symbol's, so only what varies beyond those counts.
void soft_equaliser::track_clock(span<const cell> cells)
{
    std::vector<double> weights(d_grid.fft_len, 1e-30), rows(d_grid.fft_len);
    double total = 1e-30, centre = 0;
    for (const cell& one : cells) {
        weights[one.carrier] += one.weight;
        rows[one.carrier] += one.weight * one.row;
        const double strength = one.weight * std::norm(d_response[one.carrier]) * one.row * one.row;
        total += strength, centre += strength * one.carrier;
    }
    const double prior = d_noise_var / (2 * usual_clock_offset * usual_clock_offset);
    double gradient = -prior * d_clock_offset, curvature = prior;
    for (const cell& one : cells) {
        const double lever = drift_lever(one.row - rows[one.carrier] / weights[one.carrier],
                                         one.carrier - centre / total + d_grid.fft_len / 2);
        const value gain = times(d_response[one.carrier], d_phasors[one.row]);
        gradient += lever * times(without_drift(one), std::conj(gain)).imag();
        curvature += lever * lever * one.weight * std::norm(gain);
    }
    const double step = gradient / curvature, turn = -step * drift_lever(1, centre / total);
    d_clock_offset += step;
    d_rotation += turn;
    for (std::size_t row = 0; row < d_phasors.size(); ++row)
        d_phasors[row] = times(d_phasors[row], std::polar(1.0, turn * row));
}

soft_symbols soft_equaliser::equalise(const ofdm_frame& frame, std::size_t max_symbols)
{
    collect_cells(frame);
    d_rotation = d_clock_offset = 0;
    d_noise_var = 0.1;
    const int all_rows = d_phasors.size(), size = d_grid.fft_len;
    for (int rows = std::min(first_rows, all_rows), before = 0; before < all_rows;
         before = rows, rows = std::min(rows * growth, all_rows)) {
        const auto end = std::partition_point(d_cells.begin(), d_cells.end(),
                                              [&](const cell& one) { return one.row < rows; });
        const span<const cell> cells(d_cells.data(), end - d_cells.begin());
        search_rotation(cells, rows, before ? 3.0 / before : max_rotation);
        // After the first rows the phase comes first, since a sum over a wandering one can cancel.
        if (before == 0)
            fit_response(cells, 2);
        track_phase(cells, rows);
        for (int round = 0; before > 0 && round < 2; ++round) {
            fit_response(cells, 1);
            track_clock(cells);
            track_phase(cells, rows);
        }
    }
    fit_response(d_cells, 4);

    soft_symbols result{{}, {}, 0, d_rotation};
    const int lead = frame.channel.empty() ? d_grid.sync_words.size() : 1;
    const complex* vector = frame.vectors.data() + (frame.channel.empty() ? lead * size : 0);
    std::size_t to_skip = frame.header.size();
    std::vector<value> slopes(size), drifting(size);
    for (int carrier = 0; carrier < size; ++carrier) {
        slopes[carrier] = std::polar(1.0, d_clock_offset * drift_lever(1, carrier));
        drifting[carrier] =
            d_response[carrier] * std::polar(1.0, d_clock_offset * drift_lever(lead, carrier));
    }
    double strength = 1e-20;
    for (int row = lead; row < all_rows; ++row, vector += size) {
        for (const int carrier : d_grid.data(frame.first_symbol + row - lead))
            if (to_skip > 0)
                --to_skip;
            else if (result.gains.size() < max_symbols) {
                result.symbols.push_back(finite(vector[carrier]));
                result.gains.push_back(finite(complex(times(drifting[carrier], d_phasors[row]))));
                strength += power(result.gains.back());
            }
        for (int carrier = 0; carrier < size; ++carrier)
            drifting[carrier] = times(drifting[carrier], slopes[carrier]);
    }
    strength /= std::max<std::size_t>(result.gains.size(), 1);
    const float scale = 1 / std::sqrt(strength), symbol_scale = std::min(scale / d_unit, 1e30);
    for (std::size_t i = 0; i < result.gains.size(); ++i)
        result.gains[i] *= scale, result.symbols[i] *= symbol_scale;
    result.noise_var = std::min(1e20, d_noise_var / strength);
    return result;
}

} // namespace gr::learnphy
