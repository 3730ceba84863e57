#pragma once

#include "burst_estimators.h"

namespace gr::learnphy::burst {

//! A carrier whose frequency at the time t is frequency + rate * t.
struct carrier_ramp {
    double frequency, rate;
};

/*!
 * The carrier's frequency and its drift, from the known symbols. The frequency must be within about
 * 0.002 of 0 in the preamble, and may move by 0.06 over the burst. The search adds the energies of
 * short segments on a coarse grid, and then lengthens the segments as it narrows the grid.
 */
carrier_ramp estimate_carrier_ramp(span<const complex> symbols, span<const known_symbol> known,
                                   simd_target target);

} // namespace gr::learnphy::burst
