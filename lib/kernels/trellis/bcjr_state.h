#pragma once

#include <gnuradio/learnphy/bcjr.h>

#include "../common/aligned.h"

namespace gr::learnphy {

struct bcjr::state {
    trellis code;
    std::size_t message_bits, steps;
    bool terminated;
    soft_rule rule;
    simd_target target;
    //! One vector for each step and bit of its label, and for each step and state.
    aligned_vector<float> llrs = {}, extrinsic = {}, stored_metrics = {};
};

} // namespace gr::learnphy
