#pragma once

#include "channel_estimator.h"

#include <array>

namespace gr::learnphy::burst {

//! A value for each tap, with room for a filter to write past them.
using tap_row = std::array<complex, tap_count + simd_padding>;

//! The right-hand side of the normal equations over some samples, and the scale of their matrix.
struct tap_correlations {
    tap_row sums = {};
    float weight = 0;

    //! Adds what `amount` of a tap would contribute.
    void add_tap(const tap_row& autocorrelation, std::size_t tap, complex amount);
};

//! An entry of the Toeplitz matrix whose first row is `autocorrelation`.
inline complex toeplitz(const tap_row& autocorrelation, std::size_t row, std::size_t column)
{
    return column >= row ? autocorrelation[column - row] : std::conj(autocorrelation[row - column]);
}

/*!
 * Chooses taps by orthogonal least squares: Chen, Billings and Luo, "Orthogonal least squares
 * methods and their application to non-linear system identification", Int. J. Control 50(5), 1989.
 * A tap is taken if it explains enough of all the segments together, or of each on its own, as a
 * path that fades does.
 */
class tap_selection
{
public:
    tap_selection(const tap_row& autocorrelation, std::vector<tap_correlations> segments);

    const std::vector<std::size_t>& taps() const { return d_taps; }

    //! In place, from the chosen taps' correlations to those of the orthonormal modes.
    void to_modes(complex* values) const;
    //! In place, from the modes' amplitudes to the chosen taps.
    void to_taps(complex* values) const;

private:
    std::vector<std::size_t> d_taps;
    std::vector<tap_row> d_cholesky; //!< a column for each chosen tap
};

} // namespace gr::learnphy::burst
