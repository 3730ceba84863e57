#pragma once

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/learnphy/codec.h>

#include <optional>

/*!
 * \file
 * Definitions for the stock stream, tagged and async wrappers. In the last two they take packets of
 * any length. Outside a flowgraph's threads the frame is always k bits. The wrappers size their
 * buffers from rate(), so it leaves them a margin: the codec's k() and n() give the exact rate.
 */

namespace gr::learnphy {

//! A codec as a definition for the stock encoders.
LEARNPHY_API fec::generic_encoder::sptr make_fec_encoder(codec::sptr code);

/*!
 * The same for the stock decoders, which hand over one frame at a time. See also decoder_fb.
 * \param scale what makes the input LLRs of true magnitude, ln P(1)/P(0); std::nullopt estimates it
 */
LEARNPHY_API fec::generic_decoder::sptr make_fec_decoder(codec::sptr code,
                                                         std::optional<float> scale = 1);

} // namespace gr::learnphy
