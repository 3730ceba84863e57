#pragma once

#include <gnuradio/learnphy/api.h>
#include <gnuradio/learnphy/span.h>

#include <cstdint>
#include <memory>
#include <mutex>

namespace gr::learnphy {

//! How the decoding of one frame went.
struct decode_status {
    int32_t iterations = 1; //!< 1 for a decoder that does not iterate
    //! The decoder's own stopping rule was met. Always true where it has none.
    bool converged = true;
};

/*!
 * \brief A binary block code: k message bits to n code bits, and n LLRs back to k bits.
 *
 * Bits are unpacked, and only the lowest bit of a byte is read. An LLR is ln P(1)/P(0); NaN counts
 * as 0. Each call takes any number of frames laid end to end, and a frame's result does not depend
 * on the frames beside it. Threads that share an object take turns.
 */
class LEARNPHY_API codec
{
public:
    using sptr = std::shared_ptr<codec>;
    virtual ~codec() = default;

    //! The message bits in a frame.
    virtual std::size_t k() const = 0;
    //! The code bits in a frame.
    virtual std::size_t n() const = 0;

    //! [frames][k] bits to [frames][n] bits. Throws unless the sizes agree.
    void encode(span<const uint8_t> messages, span<uint8_t> codewords);

    //! [frames][n] LLRs to [frames][k] bits. `status` has one entry for each frame, or is empty.
    void decode(span<const float> llrs, span<uint8_t> messages, span<decode_status> status = {});

    //! As decode(), and also writes [frames][n] extrinsic LLRs: each code bit's a-posteriori LLR
    //! less its input. Throws unless has_soft_output().
    void decode_soft(span<const float> llrs, span<uint8_t> messages, span<float> extrinsic,
                     span<decode_status> status = {});

    //! Whether decode_soft() is available, as it is for the LDPC codes.
    virtual bool has_soft_output() const { return false; }

protected:
    //! Frames whose sizes have been checked. `extrinsic` and `status` may be null.
    struct decode_job {
        const float* llrs;
        uint8_t* messages;
        float* extrinsic;
        decode_status* status;
        std::size_t frames;
    };

    //! Held during decode_frames(). A subclass with another way to decode must hold it too.
    std::mutex d_decoding;

private:
    virtual void encode_frame(const uint8_t* message, uint8_t* codeword) = 0;
    virtual void decode_frames(const decode_job& job) = 0;

    std::mutex d_encoding;
};

//! No code at all, with n = k from 1 to 65536: the decoder takes the sign of each LLR.
LEARNPHY_API codec::sptr make_uncoded(std::size_t k);

} // namespace gr::learnphy
