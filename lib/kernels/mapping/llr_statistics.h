#pragma once

#include <gnuradio/learnphy/simd.h>
#include <gnuradio/learnphy/span.h>

#include <cstdint>

namespace gr::learnphy {

struct llr_statistics {
    //! The LLRs whose hard decision is wrong.
    uint64_t errors = 0;
    //! The sum of -log2 P(the bit that was sent), which the GMI subtracts from the label's bits.
    double uncertainty = 0;
};

//! Compares LLRs of ln P(1)/P(0) with the unpacked bits that were sent.
LEARNPHY_API llr_statistics compare_llrs(span<const float> llrs, span<const uint8_t> bits,
                                         simd_target target = simd_target());

} // namespace gr::learnphy
