#pragma once

#include <gnuradio/learnphy/channel.h>
#include <gnuradio/learnphy/constellation.h>
#include <gnuradio/learnphy/framed_block.h>
#include <gnuradio/learnphy/symbol_codec.h>

namespace gr::learnphy {

/*!
 * A block whose noise variance can change while it runs: by this setter, or by a number or a
 * (key . number) pair at the message port "noise_var".
 */
class LEARNPHY_API noise_aware_block : virtual public gr::block
{
public:
    //! N0, the total complex variance.
    float noise_var() const { return d_noise_var; }
    //! Takes effect from the next call of the block. Throws unless it is from 0 to 1e30.
    void set_noise_var(float noise_var);
    //! The messages so far that held no valid variance, which were logged and dropped.
    uint64_t dropped_messages() const { return d_dropped; }

protected:
    explicit noise_aware_block(float noise_var);

    std::atomic<float> d_noise_var{0}, d_gain{1};
    std::atomic<bool> d_estimates{false};

private:
    void take_message(const pmt::pmt_t& message);

    std::atomic<uint64_t> d_dropped{0};
};

//! A block that takes received symbols, and can find their gain and noise variance by itself.
class LEARNPHY_API receiving_block : public noise_aware_block, virtual public framed_block
{
public:
    /*!
     * Estimates both until a noise variance is set. The phase must be right, and the data random.
     * noise_var() is then N0 once the gain is divided out. Gains on a second input are trusted.
     */
    void estimate_noise_var() { d_estimates = true; }
    //! The amplitude that the symbols are divided by: 1 unless it is estimated.
    float gain() const { return d_gain; }

protected:
    using noise_aware_block::noise_aware_block;
};

//! Unpacked bits in, symbols out. With `frame_bits`, each frame is padded to whole symbols.
class LEARNPHY_API mapper_bc : virtual public framed_block
{
public:
    using sptr = std::shared_ptr<mapper_bc>;
    //! \param frame_bits the bits in a frame, or 0 for a stream with no frames
    static sptr make(const constellation& points, std::size_t frame_bits = 0);
};

//! Symbols in, and optionally their gains. LLRs out, ln P(1)/P(0), without each frame's padding.
class LEARNPHY_API soft_demapper_cf : public receiving_block
{
public:
    using sptr = std::shared_ptr<soft_demapper_cf>;
    //! `noise_var` is N0, the total complex variance, and `frame_bits` is as for mapper_bc.
    static sptr make(const constellation& points, float noise_var, std::size_t frame_bits = 0);

protected:
    using receiving_block::receiving_block;
};

//! Message bits in, symbols out. A stream that ends within a frame is padded with zeros.
class LEARNPHY_API symbol_encoder_bc : virtual public framed_block
{
public:
    using sptr = std::shared_ptr<symbol_encoder_bc>;
    //! Each k() unpacked bits of `code` become its symbols(), of mean power 1.
    static sptr make(symbol_codec::sptr code);
};

//! Symbols in, and optionally their gains. Message bits out.
class LEARNPHY_API symbol_decoder_cb : public receiving_block
{
public:
    using sptr = std::shared_ptr<symbol_decoder_cb>;
    //! Each symbols() of `code` become k() unpacked bits. `noise_var` is N0, the total complex
    //! variance.
    static sptr make(symbol_codec::sptr code, float noise_var);

protected:
    using receiving_block::receiving_block;
};

//! Symbols in. Faded and noisy symbols out, and optionally their gains.
class LEARNPHY_API channel_cc : public noise_aware_block
{
public:
    using sptr = std::shared_ptr<channel_cc>;
    //! One symbol out for each in. The noise depends only on the seed and the position in the
    //! stream.
    static sptr make(const flat_channel& channel);

protected:
    using noise_aware_block::noise_aware_block;
};

} // namespace gr::learnphy
