#pragma once

#include <gnuradio/learnphy/codec.h>

#include <vector>

namespace gr::learnphy {

//! A mother code whose bits are reordered, repeated or left out on their way to the channel.
class LEARNPHY_API rate_matched : public codec
{
public:
    std::size_t k() const override { return d_k; }
    std::size_t n() const override { return d_sent.size(); }

protected:
    //! No decision needs a larger LLR, and sums of these keep a float's precision.
    static constexpr float llr_limit = 1000;

    //! Bit i on the channel is the mother code's bit `sent[i]`.
    rate_matched(std::size_t k, std::size_t mother_length, std::vector<uint32_t> sent);

private:
    virtual void encode_mother(const uint8_t* message, uint8_t* codeword) = 0;
    //! The LLRs of repeated bits are added up, and a bit that was not sent has 0. They may be
    //! changed.
    virtual decode_status decode_mother(float* llrs, uint8_t* message) = 0;

    void encode_frame(const uint8_t* message, uint8_t* codeword) override;
    void decode_frames(const decode_job& job) override;

    const std::size_t d_k;
    const std::vector<uint32_t> d_sent;
    std::vector<uint8_t> d_message, d_coded;
    std::vector<float> d_combined;
};

} // namespace gr::learnphy
