#include <gnuradio/io_signature.h>
#include <gnuradio/learnphy/coding_blocks.h>

#include "../kernels/common/checks.h"
#include "frame_block.h"
#include "soft_input.h"

namespace gr::learnphy {
namespace {

class encoder_impl : public encoder_bb, public frame_block
{
public:
    using function = std::function<void(span<const uint8_t>, span<uint8_t>)>;

    encoder_impl(std::size_t k, std::size_t n, function encode)
        : gr::block("learnphy_encoder", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          frame_block({k}, {n}, last_frame::padded), d_encode(std::move(encode))
    {
    }

private:
    void process(const frame_streams& io) override
    {
        d_encode(io.in<uint8_t>(0), io.out<uint8_t>(0));
    }

    const function d_encode;
};

class decoder_impl : public decoder_fb, public frame_block
{
public:
    decoder_impl(codec::sptr code, std::optional<float> scale)
        : gr::block("learnphy_decoder", io_signature::make(1, 1, sizeof(float)),
                    io_signature::make(1, 1, 1)),
          frame_block({code->n()}, {code->k()}), d_code(std::move(code)), d_input(scale)
    {
    }

    uint64_t frames() const override { return d_frames; }
    uint64_t unconverged_frames() const override { return d_unconverged; }
    uint64_t iterations() const override { return d_iterations; }

private:
    void process(const frame_streams& io) override
    {
        for (const decode_status& status :
             d_input.decode(*d_code, io.in<float>(0), io.out<uint8_t>(0), *d_logger)) {
            d_iterations += status.iterations;
            d_unconverged += !status.converged;
        }
        d_frames += io.frames;
    }

    const codec::sptr d_code;
    soft_input d_input;
    std::atomic<uint64_t> d_frames{0}, d_unconverged{0}, d_iterations{0};
};

class bcjr_impl : public bcjr_ff, public frame_block
{
public:
    explicit bcjr_impl(std::unique_ptr<bcjr> decoder)
        : gr::block("learnphy_bcjr", io_signature::make(1, 2, sizeof(float)),
                    io_signature::make(1, 2, sizeof(float))),
          frame_block({decoder->coded_bits(), decoder->message_bits()},
                      {decoder->message_bits(), decoder->coded_bits()}, last_frame::must_be_whole,
                      second_input::priors),
          d_decoder(std::move(decoder))
    {
    }

private:
    void process(const frame_streams& io) override
    {
        d_decoder->decode({io.in<float>(0), io.in<float>(1), io.out<float>(0), io.out<float>(1)});
    }

    const std::unique_ptr<bcjr> d_decoder;
};

} // namespace

encoder_bb::sptr encoder_bb::make(codec::sptr code)
{
    return gnuradio::make_block_sptr<encoder_impl>(
        code->k(), code->n(), [code](auto in, auto out) { code->encode(in, out); });
}

encoder_bb::sptr encoder_bb::make(const trellis& code, std::size_t message_bits, bool terminated)
{
    const std::size_t k = in_range("k", message_bits, 1, bcjr::max_message_bits);
    const std::size_t n = code.steps(k, terminated) * code.outputs();
    return gnuradio::make_block_sptr<encoder_impl>(k, n, [=](auto in, auto out) {
        for (std::size_t frame = 0; frame < in.size() / k; ++frame)
            code.encode(in.subspan(frame * k, k), terminated, out.subspan(frame * n, n));
    });
}

decoder_fb::sptr decoder_fb::make(codec::sptr code, std::optional<float> scale)
{
    return gnuradio::make_block_sptr<decoder_impl>(std::move(code), scale);
}

bcjr_ff::sptr bcjr_ff::make(const trellis& code, std::size_t message_bits, bool terminated,
                            soft_rule rule)
{
    return gnuradio::make_block_sptr<bcjr_impl>(
        std::make_unique<bcjr>(code, message_bits, terminated, rule));
}

} // namespace gr::learnphy
