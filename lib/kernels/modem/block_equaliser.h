#pragma once

#include "channel_estimator.h"

namespace gr::learnphy::burst {

//! For each symbol, what the residual says of it.
struct equalised_residual {
    std::vector<complex> symbols;  //!< an unbiased estimate of the symbol less its mean
    std::vector<complex> slopes;   //!< the derivative of that with respect to the sampling time
    std::vector<float> noise_vars; //!< of the noise and the other symbols in that estimate
};

/*!
 * A fractionally spaced linear MMSE equaliser with priors, by overlap-save. It works on the
 * residual, so what is known of the other symbols has been cancelled. Tuechler, Singer and Koetter,
 * "Minimum mean squared error equalization using a priori information", IEEE Trans. Signal Process.
 * 50(3), 2002.
 *
 * \param filtered the matched filter's output at 2 samples a symbol, from `max_delay` samples
 *        before the first symbol
 * \param variances each symbol's, before the channel
 * \param first_sample the first symbol's, as the channel counts them
 */
void equalise_residual(span<const complex> filtered, span<const float> variances,
                       const channel_estimator& channel, std::size_t first_sample,
                       equalised_residual& out, simd_target target);

} // namespace gr::learnphy::burst
