// Estimates a slowly changing complex value, such as a gain, from noisy observations.
#pragma once

#include <gnuradio/learnphy/span.h>

#include "../common/complex_math.h"

namespace gr::learnphy::burst {

//! sum / weight is the value, plus noise of variance 1 / weight. The weight may be 0.
struct weighted_sum {
    complex sum;
    float weight;
};

struct smoothed_value {
    complex mean;
    complex left_out; //!< the mean without this step's own observation
    float variance;
};

/*!
 * A Kalman smoother over equally spaced observations. Its model is chosen by maximum likelihood: a
 * constant, or a value with a damped slope at one of several Doppler spreads, or, if
 * `may_be_rough`, a random walk as phase noise makes. Returns false if it is the constant.
 */
bool smooth(span<const weighted_sum> observations, bool may_be_rough,
            std::vector<smoothed_value>& out);

} // namespace gr::learnphy::burst
