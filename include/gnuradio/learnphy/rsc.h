#pragma once

#include <gnuradio/learnphy/codec.h>
#include <gnuradio/learnphy/simd.h>
#include <gnuradio/learnphy/soft_rule.h>

#include <string>
#include <vector>

namespace gr::learnphy {

//! A recursive systematic convolutional code. Each step sends its input, then its parities.
struct rsc_config {
    std::size_t n = 960; //!< code bits in a frame, from 8 to 65536
    //! 0 takes the k that fills n. A larger k than that punctures parity bits, evenly spread.
    std::size_t k = 0;
    //! Polynomials, written as for trellis.
    unsigned feedback = 013;
    std::vector<unsigned> parities = {015};
    bool terminated = true; //!< a tail leads back to state 0
    //! A repeating pattern over the encoder's output in which 0 drops a bit. It excludes `k`.
    std::string puncture;
    //! Send the bits in S-random order, which helps with more than two bits a symbol.
    bool interleave = false;
    soft_rule rule = soft_rule::exact;
};

//! The code of `config`, with a BCJR decoder. Throws if its sizes do not fit together.
LEARNPHY_API codec::sptr make_rsc(const rsc_config& config, simd_target target = simd_target());

} // namespace gr::learnphy
