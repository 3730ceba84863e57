#include <gnuradio/io_signature.h>
#include <gnuradio/learnphy/symbol_blocks.h>

#include "../kernels/common/checks.h"
#include "frame_block.h"

namespace gr::learnphy {

noise_aware_block::noise_aware_block(float noise_var)
{
    set_noise_var(noise_var);
    const pmt::pmt_t port = pmt::mp("noise_var");
    message_port_register_in(port);
    set_msg_handler(port, [this](const pmt::pmt_t& message) { take_message(message); });
}

void noise_aware_block::set_noise_var(float noise_var)
{
    check_noise_var(noise_var);
    d_noise_var = noise_var;
}

void noise_aware_block::take_message(const pmt::pmt_t& message)
{
    try {
        set_noise_var(pmt::to_double(pmt::is_pair(message) ? pmt::cdr(message) : message));
    } catch (const std::exception&) {
        ++d_dropped;
        d_logger->warn("dropped a noise_var message that is not a number from 0 to 1e30");
    }
}

namespace {

std::size_t checked_frame_bits(const constellation& points, std::size_t frame_bits)
{
    return in_range("frame_bits", frame_bits, 0, 1 << 20) ? frame_bits : points.bits_per_symbol();
}

io_signature::sptr symbols(int max_ports)
{
    return io_signature::make(1, max_ports, sizeof(gr_complex));
}

class mapper_impl : public mapper_bc, public frame_block
{
public:
    mapper_impl(const constellation& points, std::size_t frame_bits)
        : gr::block("learnphy_mapper", io_signature::make(1, 1, 1), symbols(1)),
          frame_block({frame_bits}, {points.frame_symbols(frame_bits)}, last_frame::padded),
          d_points(points), d_frame_bits(frame_bits)
    {
    }

private:
    void process(const frame_streams& io) override
    {
        d_points.map(io.in<uint8_t>(0), d_frame_bits, io.out<gr_complex>(0));
    }

    const constellation d_points;
    const std::size_t d_frame_bits;
};

class demapper_impl : public soft_demapper_cf, public frame_block
{
public:
    demapper_impl(const constellation& points, float variance, std::size_t frame_bits)
        : gr::block("learnphy_soft_demapper", symbols(2), io_signature::make(1, 1, sizeof(float))),
          soft_demapper_cf(variance),
          frame_block(std::vector(2, points.frame_symbols(frame_bits)), {frame_bits}),
          d_points(points), d_frame_bits(frame_bits)
    {
        // It is so quick that waking its neighbours would cost as much as a usual buffer's work.
        set_min_output_buffer(0, std::max(min_output_buffer(0), 1L << 19));
    }

private:
    void process(const frame_streams& io) override
    {
        d_points.demap({io.in<gr_complex>(0), noise_var(), io.in<gr_complex>(1)}, d_frame_bits,
                       io.out<float>(0));
    }

    const constellation d_points;
    const std::size_t d_frame_bits;
};

class symbol_encoder_impl : public symbol_encoder_bc, public frame_block
{
public:
    explicit symbol_encoder_impl(symbol_codec::sptr code)
        : gr::block("learnphy_symbol_encoder", io_signature::make(1, 1, 1), symbols(1)),
          frame_block({code->k()}, {code->symbols()}, last_frame::padded), d_code(code)
    {
    }

private:
    void process(const frame_streams& io) override
    {
        d_code->encode(io.in<uint8_t>(0), io.out<gr_complex>(0));
    }

    const symbol_codec::sptr d_code;
};

class symbol_decoder_impl : public symbol_decoder_cb, public frame_block
{
public:
    symbol_decoder_impl(symbol_codec::sptr code, float variance)
        : gr::block("learnphy_symbol_decoder", symbols(2), io_signature::make(1, 1, 1)),
          symbol_decoder_cb(variance), frame_block(std::vector(2, code->symbols()), {code->k()}),
          d_code(code)
    {
    }

private:
    void process(const frame_streams& io) override
    {
        d_code->decode({io.in<gr_complex>(0), noise_var(), io.in<gr_complex>(1)},
                       io.out<uint8_t>(0));
    }

    const symbol_codec::sptr d_code;
};

class channel_impl : public channel_cc, public frame_block
{
public:
    explicit channel_impl(const flat_channel& channel)
        : gr::block("learnphy_channel", symbols(1), symbols(2)), channel_cc(channel.noise_var),
          frame_block({1}, {1, 1}), d_channel(channel)
    {
    }

private:
    void process(const frame_streams& io) override
    {
        d_channel.noise_var = noise_var();
        d_channel.apply(nitems_read(0), io.in<gr_complex>(0), io.out<gr_complex>(0),
                        io.out<gr_complex>(1));
    }

    flat_channel d_channel;
};

} // namespace

mapper_bc::sptr mapper_bc::make(const constellation& points, std::size_t frame_bits)
{
    return gnuradio::make_block_sptr<mapper_impl>(points, checked_frame_bits(points, frame_bits));
}

soft_demapper_cf::sptr soft_demapper_cf::make(const constellation& points, float noise_var,
                                              std::size_t frame_bits)
{
    check_noise_var(noise_var);
    return gnuradio::make_block_sptr<demapper_impl>(points, noise_var,
                                                    checked_frame_bits(points, frame_bits));
}

symbol_encoder_bc::sptr symbol_encoder_bc::make(symbol_codec::sptr code)
{
    return gnuradio::make_block_sptr<symbol_encoder_impl>(code);
}

symbol_decoder_cb::sptr symbol_decoder_cb::make(symbol_codec::sptr code, float noise_var)
{
    check_noise_var(noise_var);
    return gnuradio::make_block_sptr<symbol_decoder_impl>(code, noise_var);
}

channel_cc::sptr channel_cc::make(const flat_channel& channel)
{
    check_noise_var(channel.noise_var);
    return gnuradio::make_block_sptr<channel_impl>(channel);
}

} // namespace gr::learnphy
