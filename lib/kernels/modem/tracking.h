// Follows the gain and the noise along a burst, after the equaliser.
#pragma once

#include <gnuradio/learnphy/span.h>

#include "../common/complex_math.h"

namespace gr::learnphy::burst {

//! What is believed of each symbol beforehand. One that is known has a variance of 0.
struct symbol_priors {
    std::vector<complex> means;
    std::vector<float> variances;
};

//! symbols = gains * sent + noise.
struct tracked_symbols {
    std::vector<complex> symbols, gains;
    std::vector<float> noise_vars;
    bool gain_varies = false;
};

/*!
 * Takes the equaliser's symbols and noise variances, and the gains so far. A Kalman smoother then
 * follows the gain. A hidden Markov model follows the factor by which the known symbols' errors
 * differ from those variances, as they do under interference. Each of the two weights the other.
 */
void track(tracked_symbols& burst, const symbol_priors& priors);

} // namespace gr::learnphy::burst
