#include "delay_fit.h"

#include "../common/complex_math.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy {
namespace {

using value = delay_fit::value;

//! A path between two samples spreads over the taps beside it.
constexpr int margin = 4;

//! Solves (T + diag(loading)) x = b by Cholesky's method. T is Hermitian and Toeplitz, with
//! `column` as its first.
std::vector<value> solve_toeplitz(const std::vector<value>& column,
                                  const std::vector<double>& loading, std::vector<value> b)
{
    const std::size_t size = b.size();
    std::vector<value> lower(size * size);
    for (std::size_t i = 0; i < size; ++i) {
        value* const row = &lower[i * size];
        for (std::size_t j = 0; j <= i; ++j) {
            value sum = column[i - j];
            for (std::size_t m = 0; m < j; ++m)
                sum -= times(row[m], std::conj(lower[j * size + m]));
            row[j] = j < i ? sum / lower[j * size + j].real()
                           : std::sqrt(std::max(sum.real(), 0.0) + loading[i]);
        }
        for (std::size_t j = 0; j < i; ++j)
            b[i] -= times(row[j], b[j]);
        b[i] /= row[i].real();
    }
    for (std::size_t i = size; i-- > 0;) {
        for (std::size_t j = i + 1; j < size; ++j)
            b[i] -= times(std::conj(lower[j * size + i]), b[j]);
        b[i] /= lower[i * size + i].real();
    }
    return b;
}

} // namespace

delay_fit::delay_fit(int fft_len, int cp_len)
    : d_fft_len(fft_len), d_first_delay(-margin), d_taps(std::min(cp_len + 2 * margin + 1, fft_len))
{
    for (int i = 0; i < fft_len; ++i)
        d_roots.push_back(std::polar(1.0, -2 * M_PI * i / fft_len));
}

value delay_fit::steering(int carrier, int delay) const
{
    return d_roots[unsigned((carrier + d_fft_len / 2) * (delay + d_fft_len)) % unsigned(d_fft_len)];
}

double delay_fit::solve(const std::vector<value>& correlations, const std::vector<double>& weights,
                        double noise_var, int rounds, std::vector<value>& response) const
{
    std::vector<value> column(d_taps), matched(d_taps), taps;
    double power = 0, carriers = 0, harmonic = 0;
    for (int carrier = 0; carrier < d_fft_len; ++carrier) {
        if (weights[carrier] == 0)
            continue;
        power += std::norm(correlations[carrier] / weights[carrier]);
        harmonic += 1 / weights[carrier];
        carriers += 1;
        for (int tap = 0; tap < d_taps; ++tap) {
            column[tap] += weights[carrier] * std::conj(steering(carrier, tap));
            matched[tap] +=
                times(correlations[carrier], std::conj(steering(carrier, d_first_delay + tap)));
        }
    }
    // What the samples say of one tap alone. The pilots' many samples do not tell the taps apart.
    const double tap_noise = noise_var * harmonic / (carriers * carriers);
    std::vector<double> profile(d_taps, power / carriers / d_taps + tap_noise), loading(d_taps);
    double unknowns = 0;
    for (int round = 0; round < rounds; ++round) {
        for (int tap = 0; tap < d_taps; ++tap)
            loading[tap] = noise_var / profile[tap];
        taps = solve_toeplitz(column, loading, matched);
        unknowns = 0;
        for (int tap = 0; tap < d_taps; ++tap) { // an EM step
            const double share = profile[tap] / (profile[tap] + tap_noise);
            unknowns += share;
            profile[tap] = std::norm(taps[tap]) + share * tap_noise / 2;
        }
    }
    response.assign(d_fft_len, 0);
    for (int carrier = 0; carrier < d_fft_len; ++carrier)
        for (int tap = 0; tap < d_taps; ++tap)
            response[carrier] += times(taps[tap], steering(carrier, d_first_delay + tap));
    return unknowns;
}

} // namespace gr::learnphy
