#pragma once

#include <gnuradio/learnphy/codec.h>
#include <gnuradio/learnphy/simd.h>

#include <vector>

namespace gr::learnphy {

/*!
 * A tail-biting convolutional code of 64 states, with a maximum-likelihood decoder. Its 2 or 3
 * `polynomials` are as trellis takes them, and each has the taps D^0 and D^6. The mother code sends
 * all outputs of a step together, and `sent` picks from it. A frame's `iterations` are its passes
 * of the Viterbi algorithm.
 */
LEARNPHY_API codec::sptr make_tail_biting(std::size_t k, const std::vector<unsigned>& polynomials,
                                          std::vector<uint32_t> sent,
                                          simd_target target = simd_target());

} // namespace gr::learnphy
