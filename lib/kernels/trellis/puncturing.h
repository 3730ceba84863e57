#pragma once

#include <gnuradio/learnphy/trellis.h>

#include <string>

namespace gr::learnphy {

//! How a systematic convolutional code fits a frame of n bits.
struct puncturing {
    std::size_t k;
    //! The n positions in the encoder's output that are sent.
    std::vector<uint32_t> sent;

    //! Drops parity bits, evenly spread. With `k` = 0, fewer than one step's worth.
    static puncturing evenly(const trellis& code, bool terminated, std::size_t n, std::size_t k);

    //! Drops the bits at the zeros of a repeating pattern, and any of the last step beyond n.
    static puncturing by_pattern(const trellis& code, bool terminated, std::size_t n,
                                 const std::string& pattern);

    //! Sends the same bits in S-random order.
    void interleave(uint64_t seed);
};

} // namespace gr::learnphy
