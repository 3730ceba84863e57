#pragma once

#include <gnuradio/learnphy/symbol_codec.h>

namespace gr::learnphy {

/*!
 * \brief Any list of 2^k real codewords, with a maximum-likelihood decoder.
 *
 * \param words [2^k][n], of mean power 1, indexed by the message with its first bit highest
 * \param k from 1 to 16
 * \param repeats how often each is sent in a row
 */
LEARNPHY_API symbol_codec::sptr make_codebook(std::vector<float> words, unsigned k,
                                              unsigned repeats = 1,
                                              simd_target target = simd_target());

/*!
 * 2^k words of n nearly Gaussian values, scaled to a mean power of 1. Each is the sum of twelve
 * 16-bit parts of the seed's random words, so that all machines agree.
 */
LEARNPHY_API std::vector<float> gaussian_words(unsigned k, std::size_t n, uint64_t seed);

} // namespace gr::learnphy
