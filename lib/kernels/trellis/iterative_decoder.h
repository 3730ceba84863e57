#pragma once

#include <gnuradio/learnphy/simd.h>
#include <gnuradio/learnphy/soft_rule.h>

#include "concatenation.h"
#include "frame_scheduler.h"

namespace gr::learnphy {

enum class arithmetic { probability, max_log, fixed_point };

//! Throws if the two conflict.
arithmetic arithmetic_of(soft_rule rule, bool fixed_point);

/*!
 * The decoder of the turbo and RSC-URC codes. It puts frames across the SIMD lanes where there are
 * enough of them and they fit the cache, and otherwise the windows of one frame. Both give the same
 * result to the last bit.
 */
class iterative_decoder
{
public:
    virtual ~iterative_decoder() = default;

    //! `status` may be null.
    virtual void decode(const float* llrs, uint8_t* messages, decode_status* status,
                        std::size_t frames) = 0;
};

std::unique_ptr<iterative_decoder> make_iterative_decoder(concatenation code, arithmetic numbers,
                                                          stopping_rule rule, simd_target target);

} // namespace gr::learnphy
