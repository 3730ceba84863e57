#include <gnuradio/learnphy/codec.h>

#include "checks.h"
#include "resizing.h"

#include <algorithm>

namespace gr::learnphy {

void codec::encode(span<const uint8_t> messages, span<uint8_t> codewords)
{
    const std::size_t in = k(), out = n(), frames = whole_frames("messages", messages.size(), in);
    check_size("codewords", codewords.size(), frames * out);
    const std::lock_guard lock(d_encoding);
    for (std::size_t i = 0; i < frames; ++i)
        encode_frame(&messages[i * in], &codewords[i * out]);
}

void codec::decode(span<const float> llrs, span<uint8_t> messages, span<decode_status> status)
{
    decode_soft(llrs, messages, {}, status);
}

void codec::decode_soft(span<const float> llrs, span<uint8_t> messages, span<float> extrinsic,
                        span<decode_status> status)
{
    if (!extrinsic.empty() && !has_soft_output())
        refuse("this code's decoder has no soft output: use an LDPC code");
    const std::size_t frames = whole_frames("llrs", llrs.size(), n());
    check_size("messages", messages.size(), frames * k());
    check_optional_size("extrinsic", extrinsic.size(), llrs.size());
    check_optional_size("status", status.size(), frames);
    std::fill(status.begin(), status.end(), decode_status());
    const std::lock_guard lock(d_decoding);
    decode_frames({llrs.data(), messages.data(), extrinsic.empty() ? nullptr : extrinsic.data(),
                   status.empty() ? nullptr : status.data(), frames});
}

namespace {

class uncoded : public codec, public resizable
{
public:
    explicit uncoded(std::size_t k) : d_k(in_range("k", k, 1, 65536)) {}
    std::size_t k() const override { return d_k; }
    std::size_t n() const override { return d_k; }
    sptr resized(std::size_t bits, std::size_t) const override { return make_uncoded(bits); }

private:
    void encode_frame(const uint8_t* message, uint8_t* codeword) override
    {
        std::transform(message, message + d_k, codeword, [](uint8_t bit) { return bit & 1; });
    }
    void decode_frames(const decode_job& job) override
    {
        std::transform(job.llrs, job.llrs + job.frames * d_k, job.messages,
                       [](float llr) { return llr > 0; });
    }

    const std::size_t d_k;
};

} // namespace

codec::sptr make_uncoded(std::size_t k) { return std::make_shared<uncoded>(k); }

} // namespace gr::learnphy
