#include "stock_codec.h"

#include "../kernels/common/checks.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy {
namespace {

//! Keeps a sum of infinite LLRs finite.
constexpr float llr_limit = 100;
//! The stock wrapper turns a soft value x into the byte 128 + 48 x.
constexpr int byte_offset = 128, byte_scale = 48;

class stock_codec : public codec
{
public:
    stock_codec(fec::generic_encoder::sptr encoder, fec::generic_decoder::sptr decoder,
                std::size_t n, float llr_scale)
        : d_encoder(encoder), d_decoder(decoder), d_mother_length(encoder->get_output_size()),
          d_n(in_range("n", n, d_mother_length, 1 << 20)), d_scale(llr_scale),
          d_message(encoder->get_input_size()), d_coded(d_mother_length), d_bytes(d_mother_length),
          d_combined(d_mother_length)
    {
    }

    std::size_t k() const override { return d_message.size(); }
    std::size_t n() const override { return d_n; }

private:
    void encode_frame(const uint8_t* message, uint8_t* codeword) override
    {
        std::transform(message, message + k(), d_message.begin(), [](auto x) { return x & 1; });
        d_encoder->generic_work(d_message.data(), d_coded.data());
        for (std::size_t i = 0; i < d_n; ++i)
            codeword[i] = d_coded[i * d_mother_length / d_n];
    }

    void decode_frames(const decode_job& job) override
    {
        for (std::size_t frame = 0; frame < job.frames; ++frame) {
            std::fill(d_combined.begin(), d_combined.end(), 0);
            for (std::size_t i = 0; i < d_n; ++i)
                if (const float llr = job.llrs[frame * d_n + i]; !std::isnan(llr))
                    d_combined[i * d_mother_length / d_n] +=
                        d_scale * std::clamp(llr, -llr_limit, llr_limit);
            d_decoder->generic_work(d_decoder->get_input_item_size() == 1 ? as_bytes()
                                                                          : d_combined.data(),
                                    job.messages + frame * k());
            if (job.status)
                job.status[frame] = {1, true};
        }
    }

    //! Soft bytes, at the mean magnitude that the stock wrapper gives to symbols of +1 and -1.
    void* as_bytes()
    {
        float total = 1e-20f;
        for (const float sum : d_combined)
            total += std::abs(sum);
        for (std::size_t i = 0; i < d_mother_length; ++i)
            d_bytes[i] = std::clamp(
                byte_offset + byte_scale * d_mother_length * d_combined[i] / total, 0.0f, 255.0f);
        return d_bytes.data();
    }

    const fec::generic_encoder::sptr d_encoder;
    const fec::generic_decoder::sptr d_decoder;
    const std::size_t d_mother_length, d_n;
    const float d_scale;
    std::vector<uint8_t> d_message, d_coded, d_bytes;
    std::vector<float> d_combined;
};

} // namespace

codec::sptr make_stock_codec(fec::generic_encoder::sptr encoder, fec::generic_decoder::sptr decoder,
                             std::size_t n, float llr_scale)
{
    return std::make_shared<stock_codec>(encoder, decoder, n, llr_scale);
}

} // namespace gr::learnphy
