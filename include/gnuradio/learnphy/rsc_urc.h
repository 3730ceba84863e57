#pragma once

#include <gnuradio/learnphy/codec.h>
#include <gnuradio/learnphy/simd.h>
#include <gnuradio/learnphy/soft_rule.h>

#include <vector>

namespace gr::learnphy {

//! The sizes and the decoder of rsc_urc. A frame has `n` code bits, from 48 to 65536.
struct rsc_urc_config {
    std::size_t n = 960;
    //! 0 takes the k of rate 1/2 less the tail. A larger k punctures the RSC's parity bits.
    std::size_t k = 0;
    int iterations = 64;    //!< the most, from 1 to 64
    bool stop_early = true; //!< stop once every bit is reliable
    soft_rule rule = soft_rule::exact;
    //! Decode on 8-bit integers, which is several times as fast. It needs `rule` = max_log.
    bool fixed_point = false;
};

//! The terminated 1011/1101 RSC, an interleaver, the 11/10 unity-rate code and another interleaver.
class LEARNPHY_API rsc_urc : public codec
{
public:
    //! The serial concatenation, with an iterative BCJR decoder. Throws if a value is out of range.
    static std::shared_ptr<rsc_urc> make(const rsc_urc_config& config,
                                         simd_target target = simd_target());

    //! Input i of the unity-rate code is output `inner_order()[i]` of the RSC.
    virtual const std::vector<uint32_t>& inner_order() const = 0;

    //! Code bit i is output `channel_order()[i]` of the unity-rate code.
    virtual const std::vector<uint32_t>& channel_order() const = 0;
};

} // namespace gr::learnphy
