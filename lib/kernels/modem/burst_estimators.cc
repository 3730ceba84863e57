#include "burst_estimators.h"

#include "../common/aligned.h"
#include "burst_layout.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy::burst {
namespace {

using complex_double = std::complex<double>;

//! The Fourier transform of the blocks at one frequency.
complex_double fourier_transform(const std::vector<phasor_block>& blocks, double frequency)
{
    complex_double total = 0;
    for (const phasor_block& block : blocks)
        total += block.sum *
                 complex_double(std::polar(1.0f, float(-2 * M_PI * frequency * block.position)));
    return total;
}

//! For each block, the exponentially weighted sum of all the others.
std::vector<phasor_block> leave_one_out(const std::vector<phasor_block>& blocks, double decay)
{
    std::vector<phasor_block> others(blocks.size(), phasor_block{0, 0, 0});
    for (const bool backwards : {false, true}) {
        phasor_block running{0, 0, 0};
        for (std::size_t step = 0; step < blocks.size(); ++step) {
            const std::size_t i = backwards ? blocks.size() - 1 - step : step;
            others[i].sum += running.sum;
            others[i].weight += running.weight;
            running.sum = decay * (running.sum + blocks[i].sum);
            running.weight = decay * (running.weight + blocks[i].weight);
        }
    }
    return others;
}

} // namespace

std::vector<phasor_block> correlate_blocks(const complex* symbols, span<const known_symbol> known,
                                           std::size_t width)
{
    std::vector<phasor_block> blocks;
    blocks.reserve(known[known.size() - 1].position / width + 1);
    for (const known_symbol* symbol = known.begin(); symbol != known.end();) {
        const known_symbol* first = symbol;
        uint64_t position_sum = 0;
        complex sum = 0;
        for (; symbol != known.end() && symbol->position < first->position + width; ++symbol) {
            position_sum += symbol->position;
            sum += times_conj(symbols[symbol->position], symbol->value);
        }
        const double weight = symbol - first;
        blocks.push_back({position_sum / weight, sum, weight});
    }
    return blocks;
}

double find_spectral_peak(span<const phasor_block> blocks, double search_range, double step,
                          double deviation)
{
    const int half = std::ceil(search_range / step);
    std::vector<complex_double> positive(half + 2), negative(half + 2);
    for (const phasor_block& block : blocks) {
        const complex_double rotation(std::polar(1.0f, float(-2 * M_PI * step * block.position)));
        complex_double up = block.sum, down = block.sum;
        for (int i = 0; i <= half + 1;
             ++i, up = times(up, rotation), down = times(down, std::conj(rotation)))
            positive[i] += up, negative[i] += down;
    }
    std::vector<double> metrics;
    for (int i = -half - 1; i <= half + 1; ++i)
        metrics.push_back(std::sqrt(std::norm(i < 0 ? negative[-i] : positive[i])) -
                          (i * step / deviation) * (i * step / deviation) / 2);
    const auto best = std::max_element(metrics.begin() + 1, metrics.end() - 1);
    const double curvature = 2 * *best - best[-1] - best[1];
    const double shift =
        curvature > 0 ? std::clamp((best[1] - best[-1]) / (2 * curvature), -1.0, 1.0) : 0;
    return (best - metrics.begin() - half - 1 + shift) * step;
}

double estimate_frequency(const complex* symbols, span<const known_symbol> known,
                          double search_range)
{
    // A block spans this many cycles at the edge of the range, which loses 0.2 dB of its sum.
    constexpr double cycles_per_block = 0.12;
    // The grid has four points to a DFT bin, enough for a parabola to fit the peak.
    constexpr double grid_step_bins = 0.25;
    const std::vector<phasor_block> blocks =
        correlate_blocks(symbols, known, std::size_t(cycles_per_block / search_range) + 1);
    const double length = known[known.size() - 1].position + 1;
    return find_spectral_peak(blocks, search_range, grid_step_bins / length);
}

complex estimate_tap(const complex* symbols, span<const known_symbol> known, int lag)
{
    complex sum = 0;
    for (const known_symbol& symbol : known)
        sum += times_conj(symbols[int(symbol.position) + lag], symbol.value);
    return sum / float(known.size());
}

float mean_power(const complex* symbols, std::size_t count)
{
    float sum = 0;
    for (std::size_t i = 0; i < count; ++i)
        sum += power(symbols[i]);
    return sum / count;
}

double estimate_timing(const matched_filter& burst, double coarse_time,
                       span<const known_symbol> known, complex* scratch)
{
    constexpr double step = 0.25;
    double magnitudes[3];
    for (int i = 0; i < 3; ++i) {
        burst.sample(coarse_time + (i - 1) * step, known[known.size() - 1].position + 1, scratch);
        magnitudes[i] = std::abs(estimate_tap(scratch, known));
    }
    const double curvature = 2 * magnitudes[1] - magnitudes[0] - magnitudes[2];
    return coarse_time +
           (curvature > 0
                ? step * std::clamp((magnitudes[2] - magnitudes[0]) / (2 * curvature), -2.0, 2.0)
                : 0);
}

head_estimate estimate_head(const complex* symbols, span<const known_symbol> known, double time)
{
    // The data-aided timing's variance is 1 / (this * symbols * SNR). The Cramer-Rao bound has
    // 8 pi^2 times the pulse's mean squared bandwidth there, which is 7.0 at a roll-off of 0.35.
    constexpr double timing_information = 7.0;
    // An echo one symbol away pulls the correlation peak by about 0.3 times its relative amplitude.
    constexpr double echo_timing_variance = 0.09;
    // The signal's part of the power is held between SNRs of -20 dB and 30 dB.
    constexpr float min_signal_fraction = 0.01f, max_signal_fraction = 0.999f;
    const float total = mean_power(symbols, known.size()) + 1e-36f;
    const float signal = std::clamp(power(estimate_tap(symbols, known)),
                                    min_signal_fraction * total, max_signal_fraction * total);
    const span<const known_symbol> inner = known.subspan(1, known.size() - 2);
    const float echo =
        std::max(power(estimate_tap(symbols, inner, -1)), power(estimate_tap(symbols, inner, 1)));
    return {time,
            (total - signal) / signal / (timing_information * known.size()) +
                echo_timing_variance * echo / signal,
            signal, total};
}

symbol_clock estimate_clock(const matched_filter& burst, std::size_t count,
                            const head_estimate& head)
{
    // The Gaussian prior on the clock offset, and the limit of the search, suit cheap crystals.
    constexpr double drift_deviation = 60e-6, max_drift = 200e-6, middle = head_size / 2.0;
    // The grid's step is a fifth of a DFT bin, and at most a third of the prior's deviation.
    constexpr double grid_step_bins = 0.2, max_grid_step = 20e-6;
    // Constants of an approximation to the line's variance. The discount is under 1 because the
    // data's self-noise remains when there is no other noise.
    constexpr double variance_scale = 0.9, signal_discount = 0.9;
    // Each block is scaled to the log-likelihood of its timing, so that the blocks add.
    const double signal = head.signal_power / head.total_power;
    const double scale = roll_off / 2 * signal /
                         (variance_scale * (1 - signal_discount * signal * signal)) /
                         head.total_power;
    std::vector<phasor_block> blocks{{0, 1 / (4 * M_PI * M_PI * head.time_variance), 0}};

    // The search's cost grows with the square of the length, so a long burst takes longer blocks.
    // At max_drift, the timing moves by a fifth of a symbol within one of those.
    constexpr std::size_t short_block = 256, long_block = 1024, long_burst = 100000;
    const std::size_t width = count > long_burst ? long_block : short_block;
    complex on_time[long_block + 1 + simd_padding], midpoint[long_block + simd_padding];
    for (std::size_t first = 0; first + 1 < count; first += width) {
        const std::size_t size = std::min(width, count - 1 - first);
        burst.sample(head.time + first, size + 1, on_time);
        burst.sample(head.time + first + 0.5, size, midpoint);
        float in_phase[4] = {}, quadrature[4] = {};
        for (std::size_t i = 0; i + 4 <= size; i += 4)
            for (std::size_t j = 0; j < 4; ++j) {
                in_phase[j] += power(on_time[i + j]) - power(midpoint[i + j]);
                quadrature[j] +=
                    times_conj(on_time[i + j] - on_time[i + j + 1], midpoint[i + j]).real();
            }
        const complex_double spectral_line(in_phase[0] + in_phase[1] + in_phase[2] + in_phase[3],
                                           quadrature[0] + quadrature[1] + quadrature[2] +
                                               quadrature[3]);
        blocks.push_back({first + size / 2.0 - middle, spectral_line * scale, 0});
    }
    const double drift = find_spectral_peak(
        blocks, max_drift, std::min(grid_step_bins / count, max_grid_step), drift_deviation);
    return {head.time + std::arg(fourier_transform(blocks, drift)) / (2 * M_PI) - drift * middle,
            drift};
}

bool track_gain(span<complex> symbols, const known_symbols& known)
{
    const std::vector<phasor_block> blocks = correlate_blocks(symbols.data(), known, pilot_spacing);
    // Time constants are in pilots, and the first is a constant gain. A shorter one must lower the
    // prediction error by a margin, part of which shrinks as the pilots grow in number.
    constexpr double time_constants[] = {1e9, 64, 24, 8, 3};
    constexpr double sampling_margin = 2, fixed_margin = 0.005;
    std::vector<phasor_block> chosen;
    double min_error = INFINITY, constant_error = 0;
    for (const double time_constant : time_constants) {
        std::vector<phasor_block> others = leave_one_out(blocks, 1 - 1 / time_constant);
        double error = 0;
        for (std::size_t i = 0; i < blocks.size(); ++i)
            error += std::norm(blocks[i].sum / blocks[i].weight - others[i].sum / others[i].weight);
        if (chosen.empty())
            constant_error = error;
        if (!(error >= min_error * (1 - sampling_margin / blocks.size() - fixed_margin)))
            min_error = error, chosen = std::move(others);
    }
    std::size_t next = 0;
    for (std::size_t i = 0; i < blocks.size(); ++i) {
        const complex_double gain =
            (chosen[i].sum + blocks[i].sum) / (chosen[i].weight + blocks[i].weight);
        const complex inverse(std::conj(gain) / (std::norm(gain) + 1e-60));
        const std::size_t end = i + 1 < blocks.size()
                                    ? std::size_t(blocks[i].position + blocks[i + 1].position) / 2
                                    : symbols.size();
        for (; next < end; ++next)
            symbols[next] = times(symbols[next], inverse);
    }
    constexpr double notable_gain = 0.05;
    return min_error < (1 - notable_gain - 2 * sampling_margin / blocks.size()) * constant_error;
}

least_squares::least_squares(const complex* gram, std::size_t terms) : d_terms(terms)
{
    for (std::size_t j = 0; j < terms; ++j)
        for (std::size_t i = j; i <= terms; ++i) {
            complex_double residual = gram[i * (terms + 1) + j];
            for (std::size_t c = 0; c < j; ++c)
                residual -= times(d_cholesky[i][c], std::conj(d_cholesky[j][c]));
            d_cholesky[i][j] = i == j ? std::sqrt(std::max(residual.real(), 1e-9))
                                      : residual / d_cholesky[j][j].real();
        }
}

std::vector<complex> least_squares::solve(std::size_t terms) const
{
    complex_double weights[max_terms];
    for (std::size_t j = terms; j-- > 0;) {
        weights[j] = d_cholesky[d_terms][j];
        for (std::size_t c = j + 1; c < terms; ++c)
            weights[j] -= times(weights[c], d_cholesky[c][j]);
        weights[j] /= d_cholesky[j][j].real();
    }
    return std::vector<complex>(weights, weights + terms);
}

short_equaliser_result equalise(span<const complex> symbols, const known_symbols& known,
                                std::vector<complex>& out, simd_target target)
{
    // The order in which taps are added. An echo comes late, so most are on past symbols.
    constexpr int lags[] = {0, -1, 1, -2, -3, 2, -4, -5, -6};
    constexpr std::size_t max_taps = std::size(lags);
    // With this much training, the error in nine taps costs 0.04 dB.
    constexpr std::size_t max_training = 1024;
    // A tap must lower the squared error by this many noise variances. Akaike's criterion has 2.
    constexpr double tap_penalty = 3;
    const std::size_t training = std::min(known.size(), max_training);

    const std::size_t length = round_up(training, 16), plane = (max_taps + 1) * length;
    std::vector<float> rows(2 * plane);
    for (std::size_t i = 0; i <= max_taps; ++i)
        for (std::size_t n = 0; n < training; ++n) {
            const complex value =
                i < max_taps ? symbols.data()[int(known[n].position) + lags[i]] : known[n].value;
            rows[i * length + n] = value.real();
            rows[plane + i * length + n] = value.imag();
        }
    complex gram[max_taps + 1][max_taps + 1];
    gram_matrix({&rows[0], &rows[plane], max_taps + 1, length}, gram[0], target);
    const least_squares equations(gram[0], max_taps);
    double error = training, best_cost = INFINITY, best_error = training;
    std::size_t taps = 1;
    for (std::size_t j = 0; j < max_taps; ++j) {
        error -= equations.gain(j);
        if (const double cost = error * (1 + tap_penalty * j / training); cost < best_cost)
            best_cost = cost, best_error = error, taps = j + 1;
    }
    const std::vector<complex> weights = equations.solve(taps);

    // An MMSE equaliser has the gain 1 - MSE, which is divided out. The limits are SNRs of 50 dB
    // and -30 dB.
    constexpr double min_mse = 1e-5, max_mse = 0.999;
    const double mse = std::clamp(best_error / training, min_mse, max_mse);
    const auto min_lag = *std::min_element(lags, lags + taps),
               max_lag = *std::max_element(lags, lags + taps);
    std::vector<complex> in_order(max_lag - min_lag + 1);
    for (std::size_t j = 0; j < taps; ++j)
        in_order[lags[j] - min_lag] = weights[j] / float(1 - mse);
    grow(out, symbols.size() + simd_padding);
    filter(symbols.data() + min_lag, in_order, symbols.size(), out.data(), target);
    // The final prediction error: new symbols do a little worse than the training symbols.
    const double alone = std::clamp(1 - equations.gain(0) / training, min_mse, max_mse);
    return {float(mse / (1 - mse) * (training + taps) / (training - taps)),
            float(alone / (1 - alone) - mse / (1 - mse))};
}

} // namespace gr::learnphy::burst
