#pragma once

#include <gnuradio/learnphy/constellation.h>

namespace gr::learnphy {

//! Whole symbols, with sizes already checked. `prior` may be null.
struct demap_job {
    span<const std::complex<float>> points;
    unsigned bits;
    bool is_square; //!< then `points` and `bits` are those of one axis
    soft_rule rule;
    observation received;
    const float* prior;
    float* llrs;
};

void demap_symbols(const demap_job& job, simd_target target);

} // namespace gr::learnphy
