#pragma once

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/learnphy/codec.h>

namespace gr::learnphy {

//! A codec as a definition for the stock stream, tagged and async encoders. Its size is fixed.
LEARNPHY_API fec::generic_encoder::sptr make_fec_encoder(codec::sptr code);

//! The same for the stock decoders, which hand over one frame at a time. It takes LLRs of true
//! magnitude, ln P(1)/P(0). See also decoder_fb.
LEARNPHY_API fec::generic_decoder::sptr make_fec_decoder(codec::sptr code);

} // namespace gr::learnphy
