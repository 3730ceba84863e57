#pragma once

#include <gnuradio/learnphy/bcjr.h>
#include <gnuradio/learnphy/codec.h>
#include <gnuradio/learnphy/framed_block.h>

#include <optional>

namespace gr::learnphy {

//! k unpacked bits in, n out. A stream that ends within a frame is padded with zeros.
class LEARNPHY_API encoder_bb : virtual public framed_block
{
public:
    using sptr = std::shared_ptr<encoder_bb>;

    //! Encodes with `code`, which other blocks may share.
    static sptr make(codec::sptr code);

    //! A bare trellis, which starts each frame in state 0.
    static sptr make(const trellis& code, std::size_t message_bits, bool terminated);
};

//! n LLRs in, ln P(1)/P(0), and k unpacked bits out. It batches the frames that are available, and
//! never waits for more.
class LEARNPHY_API decoder_fb : virtual public framed_block
{
public:
    using sptr = std::shared_ptr<decoder_fb>;

    //! Decodes with `code`. Blocks that share one take turns.
    //! \param scale what makes the input LLRs of true magnitude; std::nullopt estimates it
    static sptr make(codec::sptr code, std::optional<float> scale = 1);

    //! The frames decoded so far.
    virtual uint64_t frames() const = 0;
    //! Those of them that did not meet the decoder's stopping rule.
    virtual uint64_t unconverged_frames() const = 0;
    //! The iterations so far, summed over the frames.
    virtual uint64_t iterations() const = 0;
};

//! In: coded LLRs, and optionally the message bits' priors. Out: the message bits' extrinsic LLRs,
//! and optionally the coded bits'. All are laid out as in bcjr_frames.
class LEARNPHY_API bcjr_ff : virtual public framed_block
{
public:
    using sptr = std::shared_ptr<bcjr_ff>;

    //! The parameters are those of bcjr.
    static sptr make(const trellis& code, std::size_t message_bits, bool terminated,
                     soft_rule rule = soft_rule::exact);
};

} // namespace gr::learnphy
