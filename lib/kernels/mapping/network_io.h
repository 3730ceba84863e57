// Between symbols and the real values that a network takes and gives. The rows of a short code are
// too narrow for NumPy, which would spend longer on this than a small network does on its layers.
#pragma once

#include <gnuradio/learnphy/constellation.h>

namespace gr::learnphy {

//! [frames][n] reals to [frames][(n + 1) / 2] symbols (x1 + j x2) / sqrt(2), padded with a zero.
LEARNPHY_API void pair_reals(span<const float> reals, std::size_t n,
                             span<std::complex<float>> symbols);

//! The reverse, after dividing by the gains. What is not finite becomes 0.
LEARNPHY_API void equalised_reals(const observation& received, std::size_t n, span<float> reals);

/*!
 * [symbols][3] of the real part, the imaginary part and the noise variance, after dividing by the
 * gains. Returns the erased symbols, for which those are not finite. Their rows are 0, 0, 1.
 */
LEARNPHY_API std::vector<uint32_t> demapper_inputs(const observation& received, span<float> rows);

//! For each frame of `k` unpacked bits, how many differ.
LEARNPHY_API void count_wrong_bits(span<const uint8_t> decided, span<const uint8_t> sent,
                                   std::size_t k, span<int64_t> counts);

} // namespace gr::learnphy
