// Soft values whose scale is not known, or not to be trusted.
#pragma once

#include <gnuradio/learnphy/api.h>
#include <gnuradio/learnphy/span.h>

#include <string>

namespace gr::learnphy {

/*!
 * The factor that makes LLRs of one frame's soft values, for a code on `k` message bits.
 *
 * The scale matters only in the code's waterfall, and there true LLRs carry a little more mutual
 * information than the code's rate, whatever the modulation and the fading. So this is the factor
 * at which they do. Zeros count as punctured.
 */
LEARNPHY_API float estimate_llr_scale(span<const float> values, std::size_t k);

//! Looks for evidence that a decoder's input is not LLRs of true magnitude.
class llr_monitor
{
public:
    //! Takes a sample of the frames. Returns what is wrong with them, or an empty string.
    std::string inspect(span<const float> frame, std::size_t k, bool converged);

private:
    struct totals {
        double count = 0, information = 0, squares = 0, fourth_powers = 0;
        std::size_t negatives = 0, zeros = 0, frames = 0, failures = 0;
    } d_totals;
};

} // namespace gr::learnphy
