#include "stock_codec.h"

#include "../kernels/common/checks.h"
#include "../kernels/common/rate_matched.h"

#include <algorithm>

namespace gr::learnphy {
namespace {

std::vector<uint32_t> evenly_repeated(std::size_t mother_length, std::size_t n)
{
    std::vector<uint32_t> sent(in_range("n", n, mother_length, 1 << 20));
    for (std::size_t i = 0; i < n; ++i)
        sent[i] = i * mother_length / n;
    return sent;
}

class stock_codec : public rate_matched
{
public:
    stock_codec(fec::generic_encoder::sptr encoder, fec::generic_decoder::sptr decoder,
                std::size_t n, float llr_scale)
        : rate_matched(encoder->get_input_size(), encoder->get_output_size(),
                       evenly_repeated(encoder->get_output_size(), n)),
          d_encoder(encoder), d_decoder(decoder), d_scale(llr_scale)
    {
        if (decoder->get_input_item_size() != sizeof(float))
            refuse("the stock decoder must take floats");
    }

private:
    void encode_mother(const uint8_t* message, uint8_t* codeword) override
    {
        d_encoder->generic_work(const_cast<uint8_t*>(message), codeword);
    }

    decode_status decode_mother(float* llrs, uint8_t* message) override
    {
        std::transform(llrs, llrs + d_encoder->get_output_size(), llrs,
                       [&](float llr) { return d_scale * llr; });
        d_decoder->generic_work(llrs, message);
        return {};
    }

    const fec::generic_encoder::sptr d_encoder;
    const fec::generic_decoder::sptr d_decoder;
    const float d_scale;
};

} // namespace

codec::sptr make_stock_codec(fec::generic_encoder::sptr encoder, fec::generic_decoder::sptr decoder,
                             std::size_t n, float llr_scale)
{
    return std::make_shared<stock_codec>(encoder, decoder, n, llr_scale);
}

} // namespace gr::learnphy
