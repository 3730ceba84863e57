#pragma once

#include <gnuradio/learnphy/codec.h>
#include <gnuradio/learnphy/constellation.h>

namespace gr::learnphy {

/*!
 * \brief A code that makes its own symbols: k message bits to symbols of mean power 1, and back.
 *
 * Its real outputs pair up as (x1 + j x2) / sqrt(2). In all else it behaves as a codec does.
 */
class LEARNPHY_API symbol_codec
{
public:
    using sptr = std::shared_ptr<symbol_codec>;
    virtual ~symbol_codec() = default;

    //! The message bits in a frame.
    virtual std::size_t k() const = 0;
    //! Real outputs a frame. If they are odd, a zero fills the last symbol.
    virtual std::size_t n() const = 0;
    //! Complex symbols in a frame.
    std::size_t symbols() const { return (n() + 1) / 2; }

    //! [frames][k] unpacked bits to [frames][symbols()] symbols. Throws unless the sizes agree.
    void encode(span<const uint8_t> messages, span<std::complex<float>> sent) const;
    //! [frames][symbols()] symbols to [frames][k] bits. `status` has one entry for each frame, or
    //! is empty.
    void decode(const observation& received, span<uint8_t> messages,
                span<decode_status> status = {});

protected:
    //! Frames whose sizes have been checked. `status` may be null.
    struct decode_job {
        observation received;
        uint8_t* messages;
        decode_status* status;
        std::size_t frames;
    };

private:
    //! n() outputs of mean power 1.
    virtual void encode_frame(const uint8_t* message, float* outputs) const = 0;
    virtual void decode_frames(const decode_job& job) = 0;

    std::mutex d_decoding;
};

/*!
 * Symbols as real values = gain * x + noise, scaled so that the noise has variance 1. What is not
 * finite becomes 0 with gain 0. Both arrays take two entries a symbol.
 */
LEARNPHY_API void to_real(const observation& received, float* values, float* gains);

} // namespace gr::learnphy
