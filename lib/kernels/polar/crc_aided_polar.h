#pragma once

#include <gnuradio/learnphy/codec.h>
#include <gnuradio/learnphy/simd.h>

#include <vector>

namespace gr::learnphy {

struct polar_layout {
    std::size_t length;
    //! The inputs that carry the message and then its 11 CRC bits. The others are frozen at 0.
    std::vector<uint32_t> information;
    //! The code bits on the channel, and those left out because they are always 0.
    std::vector<uint32_t> sent, shortened;
};

//! The decoder returns the likeliest path whose CRC holds. A frame has `converged` if there is one.
LEARNPHY_API codec::sptr make_crc_aided_polar(const polar_layout& layout, unsigned list_size,
                                              simd_target target = simd_target());

} // namespace gr::learnphy
