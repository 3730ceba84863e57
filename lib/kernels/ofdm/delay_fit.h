#pragma once

#include <complex>
#include <vector>

namespace gr::learnphy {

/*!
 * \brief Estimates a frequency response from noisy samples of it, as taps within the cyclic prefix.
 *
 * It is the linear MMSE estimate under a power-delay profile that is learned from the same samples,
 * so a channel of a few paths costs only a few unknowns.
 */
class delay_fit
{
public:
    using value = std::complex<double>;

    delay_fit(int fft_len, int cp_len);

    /*!
     * Each carrier has the sums of y x* and of |x|^2 over its known symbols. Writes each carrier's
     * gain, and returns the effective number of unknowns.
     */
    double solve(const std::vector<value>& correlations, const std::vector<double>& weights,
                 double noise_var, int rounds, std::vector<value>& response) const;

private:
    //! The response of a unit tap at `delay`, on a carrier.
    value steering(int carrier, int delay) const;

    const int d_fft_len, d_first_delay, d_taps;
    std::vector<value> d_roots;
};

} // namespace gr::learnphy
