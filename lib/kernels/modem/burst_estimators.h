// The receiver's feedforward estimators. Times are in symbols, and frequencies in cycles a symbol.
#pragma once

#include "matched_filter.h"

#include <cmath>

namespace gr::learnphy::burst {

//! A symbol of the preamble, of a decoded header, or a pilot.
struct known_symbol {
    uint32_t position;
    complex value;
};

using known_symbols = std::vector<known_symbol>;

//! The known symbols of a head. `dense` has them in their places, with 0 for the others.
struct training_sequence {
    training_sequence() = default;
    explicit training_sequence(known_symbols symbols);

    //! The values of those that begin at 0 with no gap.
    span<const complex> run() const;

    known_symbols known;
    std::vector<complex> dense;
};

//! The noise variances that are reported lie between SNRs of 50 dB and -30 dB.
constexpr float min_noise_var = 1e-5f, max_noise_var = 1e3f;

//! The sum of `weight` phasors, and their mean position.
struct phasor_block {
    double position;
    std::complex<double> sum;
    double weight;
};

//! Removes the modulation from the known symbols, and sums them in blocks of `width` symbols.
//! `run` has the values of those that begin at 0 with no gap, and only saves time.
std::vector<phasor_block> correlate_blocks(const complex* symbols, span<const known_symbol> known,
                                           std::size_t width, span<const complex> run,
                                           simd_target target);

//! The frequency within `search_range` that maximises the magnitude of the blocks' Fourier
//! transform, with a Gaussian prior if it has a `deviation`: a grid search, then a parabola.
double find_spectral_peak(span<const phasor_block> blocks, double search_range, double step,
                          simd_target target, double deviation = INFINITY);

/*!
 * The data-aided maximum-likelihood carrier frequency, within `search_range` of 0: the peak of the
 * periodogram once the modulation is removed. Rife and Boorstyn, "Single-tone parameter estimation
 * from discrete-time observations", IEEE Trans. Inf. Theory 20(5), 1974.
 */
double estimate_frequency(const complex* symbols, span<const known_symbol> known,
                          span<const complex> run, double search_range, simd_target target);

//! The channel's strongest tap, by correlation with the known symbols.
complex estimate_gain(const complex* symbols, const training_sequence& sent, simd_target target);

float mean_power(const complex* symbols, std::size_t count, simd_target target);

//! Data-aided timing: parabolic interpolation of the early, prompt and late correlations.
//! `prompt` has the symbols at `coarse_time`, in any phase. `scratch` must hold the symbols up to
//! the last known one, and `simd_padding`.
double estimate_timing(const matched_filter& burst, double coarse_time,
                       const training_sequence& sent, const complex* prompt, complex* scratch);

//! The head's estimates: the timing at its middle, that timing's variance, and the powers.
struct head_estimate {
    double time, time_variance;
    float signal_power, total_power;
};

//! From symbols that were sampled at `time`, all of which are known.
head_estimate estimate_head(const complex* symbols, const training_sequence& sent, double time,
                            simd_target target);

/*!
 * Non-data-aided timing and clock offset, from the spectral line that the signal's power has at the
 * symbol rate. The line is measured at two samples a symbol, as in Lee, "A new non-data-aided
 * feedforward symbol timing estimator using two samples per symbol", IEEE Commun. Lett. 6(5), 2002.
 * Its quadrature part is the detector of Gardner, "A BPSK/QPSK timing-error detector for sampled
 * receivers", IEEE Trans. Commun. 34(5), 1986. The result is the MAP fit of a straight line to the
 * blocks' phases and to the head's data-aided timing.
 */
symbol_clock estimate_clock(const matched_filter& burst, std::size_t count,
                            const head_estimate& head);

//! How sure it is that a burst is disturbed. With few pilots, noise alone makes some look so.
enum class evidence { none, weak, strong };

//! Pilot-aided gain and phase tracking: divides by a two-sided exponential average of the known
//! symbols' gains, whose time constant is chosen by leave-one-out cross-validation. Returns
//! the evidence that the gain changed by more than such an average follows well.
evidence track_gain(span<complex> symbols, const known_symbols& known, span<const complex> run,
                    simd_target target);

//! Solves the normal equations on the first regressors, for any number of them, by one Cholesky
//! factorisation.
class least_squares
{
public:
    static constexpr std::size_t max_terms = 9;

    //! `gram` is from gram_matrix(), on `terms` regressors and then the desired output.
    least_squares(const complex* gram, std::size_t terms);

    //! By how much a regressor lowers the squared error that those before it leave.
    double gain(std::size_t term) const { return std::norm(d_cholesky[d_terms][term]); }
    std::vector<complex> solve(std::size_t terms) const;

private:
    const std::size_t d_terms;
    std::complex<double> d_cholesky[max_terms + 1][max_terms] = {};
};

struct short_equaliser_result {
    float noise_var;      //!< of the noise and interference that remain
    float removed_echoes; //!< by how much its taps after the first lower that
};

/*!
 * A least-squares linear equaliser, whose length is chosen by a penalised residual. Its output is
 * unbiased. `symbols` needs `equaliser_margin` valid entries on each side. `run` has the values of
 * the first known symbols, which begin at 0 with no gap.
 */
short_equaliser_result equalise(span<const complex> symbols, const known_symbols& known,
                                span<const complex> run, aligned_vector<complex>& out,
                                simd_target target);

constexpr std::size_t equaliser_margin = 8;

} // namespace gr::learnphy::burst
