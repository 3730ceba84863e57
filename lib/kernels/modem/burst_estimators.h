// The receiver's feedforward estimators. Times are in symbols, and frequencies in cycles a symbol.
#pragma once

#include "matched_filter.h"

namespace gr::learnphy::burst {

//! A symbol of the preamble, of a decoded header, or a pilot.
struct known_symbol {
    uint32_t position;
    complex value;
};

using known_symbols = std::vector<known_symbol>;

/*!
 * The data-aided maximum-likelihood carrier frequency, within `search_range` of 0: the peak of the
 * periodogram once the modulation is removed. Rife and Boorstyn, "Single-tone parameter estimation
 * from discrete-time observations", IEEE Trans. Inf. Theory 20(5), 1974.
 */
double estimate_frequency(const complex* symbols, span<const known_symbol> known,
                          double search_range);

//! The channel's tap at a delay of `lag` symbols, by correlation with the known symbols.
complex estimate_tap(const complex* symbols, span<const known_symbol> known, int lag = 0);

//! Symbol i is at the time offset + (1 + drift) * i.
struct symbol_clock {
    double offset, drift;
};

//! The head's estimates: the timing at its middle, that timing's variance, and the powers.
struct head_estimate {
    double time, time_variance;
    float signal_power, total_power;
};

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

//! Pilot-aided gain and phase tracking: divides by a two-sided exponential average of the known
//! symbols' gains, whose time constant is chosen by leave-one-out cross-validation.
void track_gain(span<complex> symbols, const known_symbols& known);

/*!
 * A least-squares linear equaliser, whose length is chosen by a penalised residual. Its output is
 * unbiased. `symbols` needs `equaliser_margin` valid entries on each side. Returns the variance of
 * the noise and interference that remain.
 */
float equalise(span<const complex> symbols, const known_symbols& known, std::vector<complex>& out,
               simd_target target);

constexpr std::size_t equaliser_margin = 6;

} // namespace gr::learnphy::burst
