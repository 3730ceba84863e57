#pragma once

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/learnphy/codec.h>

namespace gr::learnphy {

/*!
 * A stock FECAPI pair as a codec, which repeats bits evenly to reach `n`. The decoder
 * gets the LLRs as floats, times `llr_scale`.
 */
LEARNPHY_API codec::sptr make_stock_codec(fec::generic_encoder::sptr encoder,
                                          fec::generic_decoder::sptr decoder, std::size_t n,
                                          float llr_scale);

} // namespace gr::learnphy
