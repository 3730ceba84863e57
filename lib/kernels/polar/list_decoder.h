#pragma once

#include "../common/aligned.h"

#include <gnuradio/learnphy/simd.h>

#include <cstdint>

namespace gr::learnphy {

//! x = u F^(tensor n) over GF(2), in place. It is its own inverse. A word may hold many frames.
template <class Word>
void polar_transform(Word* bits, std::size_t length)
{
    for (std::size_t half = 1; half < length; half *= 2)
        for (std::size_t first = 0; first < length; first += 2 * half)
            for (std::size_t i = first; i < first + half; ++i)
                bits[i] ^= bits[i + half];
}

//! Successive-cancellation list decoding. Every array has a row for each bit and a column for each
//! path, and its LLRs are ln P(0)/P(1), so that a sign bit is a decision.
struct polar_list {
    static constexpr unsigned max_paths = 32;

    //! `length` is a power of two, and so is `paths`.
    polar_list(std::size_t length, const std::vector<uint32_t>& information, unsigned paths);

    //! From `length` LLRs of ln P(1)/P(0) to `inputs` and `penalties`.
    void decode(const float* channel, simd_target target);

    const std::size_t length;
    const unsigned paths;
    //! How many of the inputs before each position are not frozen.
    std::vector<uint32_t> information_before;
    //! A node of size m has the rows from m to 2 m.
    aligned_vector<float> llrs;
    //! The re-encoded bits, as +0 and -0.
    aligned_vector<float> partial_sums;
    //! Each path's metric: the sum of the LLRs that it goes against.
    aligned_vector<float> penalties;
    //! The transform's input bits, with path i in bit i of a word.
    std::vector<uint32_t> inputs;
};

} // namespace gr::learnphy
