#pragma once

#include <gnuradio/learnphy/api.h>

#include <cstdint>
#include <vector>

namespace gr::learnphy {

//! A permutation, and the spread S that it reaches.
struct s_random_interleaver {
    //! Output i is input `order[i]`.
    std::vector<uint32_t> order;
    //! Outputs at most this far apart come from inputs that are further apart than this.
    unsigned spread;
};

//! An S-random interleaver with a spread near sqrt(size / 2), the same on every machine.
LEARNPHY_API s_random_interleaver make_s_random(std::size_t size, uint64_t seed);

//! LTE's quadratic permutation polynomial (QPP) interleaver, in which output i is input result[i].
//! It is empty unless `size` is one of the 188 in TS 36.212.
LEARNPHY_API std::vector<uint32_t> make_lte_interleaver(std::size_t size);

} // namespace gr::learnphy
