#include <gnuradio/io_signature.h>
#include <gnuradio/learnphy/symbol_blocks.h>

#include "../kernels/common/checks.h"
#include "../kernels/mapping/level_estimator.h"
#include "frame_block.h"

#include <utility>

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
    const std::lock_guard lock(d_setlock);
    d_estimates = false;
    d_noise_var = noise_var;
    d_gain = 1;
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

//! What the demapper and the symbol decoder share. `Block` is a receiving_block.
template <class Block>
class receiver_impl : public Block, public frame_block
{
protected:
    //! With no `points` the estimate rests on the decoder's decisions.
    receiver_impl(float variance, std::size_t in_size, std::size_t out_size,
                  std::vector<gr_complex> points = {})
        : Block(variance), frame_block({in_size, in_size}, {out_size}), d_levels(std::move(points)),
          d_frame_symbols(in_size)
    {
    }

    //! Decodes `received` as the output's frames from `first` on.
    virtual void receive(const observation& received, const frame_streams& io,
                         std::size_t first) = 0;

    //! The same for symbols whose level is not known.
    virtual void estimate_and_receive(const observation& received, const frame_streams& io,
                                      std::size_t first)
    {
        d_levels.observe(received);
        receive(d_levels.normalised(received), io, first);
    }

    level_estimator d_levels;

private:
    void process(const frame_streams& io) final
    {
        const observation all{io.in<gr_complex>(0), this->noise_var(), io.in<gr_complex>(1)};
        if (!this->d_estimates)
            return receive(all, io, 0);
        if (!std::exchange(d_has_started, true))
            d_levels.observe(
                all.part(0, std::min(all.symbols.size(), level_estimator::look_ahead)));
        const std::size_t step = (level_estimator::update_symbols - 1) / d_frame_symbols + 1;
        for (std::size_t first = 0; first < io.frames; first += step) {
            const std::size_t frames = std::min(step, io.frames - first);
            estimate_and_receive(all.part(first * d_frame_symbols, frames * d_frame_symbols), io,
                                 first);
        }
        const std::lock_guard lock(d_setlock);
        if (this->d_estimates) {
            this->d_noise_var = d_levels.noise_var();
            this->d_gain = d_levels.gain();
        }
    }

    const std::size_t d_frame_symbols;
    bool d_has_started = false;
};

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

class demapper_impl : public receiver_impl<soft_demapper_cf>
{
public:
    demapper_impl(const constellation& points, float variance, std::size_t frame_bits)
        : gr::block("learnphy_soft_demapper", symbols(2), io_signature::make(1, 1, sizeof(float))),
          receiver_impl(variance, points.frame_symbols(frame_bits ? frame_bits : 1),
                        checked_frame_bits(points, frame_bits), points.points()),
          d_points(points), d_frame_bits(checked_frame_bits(points, frame_bits)),
          d_has_frames(frame_bits > 0)
    {
        // It is so quick that waking its neighbours would cost as much as a usual buffer's work.
        set_min_output_buffer(0, std::max(min_output_buffer(0), 1L << 19));
    }

    void follow_tags(const std::string& sync_tag, const std::string& length_tag) override
    {
        if (!sync_tag.empty() && !d_has_frames)
            refuse("sync_tag needs frame_bits, to know where a frame ends");
        frame_block::follow_tags(sync_tag, length_tag);
    }

private:
    void receive(const observation& received, const frame_streams& io, std::size_t first) override
    {
        const std::size_t frames = received.symbols.size() / d_points.frame_symbols(d_frame_bits);
        d_points.demap(received, d_frame_bits,
                       io.out<float>(0).subspan(first * d_frame_bits, frames * d_frame_bits));
    }

    const constellation d_points;
    const std::size_t d_frame_bits;
    const bool d_has_frames;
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

class symbol_decoder_impl : public receiver_impl<symbol_decoder_cb>
{
public:
    symbol_decoder_impl(symbol_codec::sptr code, float variance)
        : gr::block("learnphy_symbol_decoder", symbols(2), io_signature::make(1, 1, 1)),
          receiver_impl(variance, code->symbols(), code->k()), d_code(code)
    {
    }

private:
    span<uint8_t> bits_of(const observation& received, const frame_streams& io,
                          std::size_t first) const
    {
        const std::size_t frames = received.symbols.size() / d_code->symbols();
        return io.out<uint8_t>(0).subspan(first * d_code->k(), frames * d_code->k());
    }

    void receive(const observation& received, const frame_streams& io, std::size_t first) override
    {
        d_code->decode(received, bits_of(received, io, first));
    }

    void estimate_and_receive(const observation& received, const frame_streams& io,
                              std::size_t first) override
    {
        d_levels.observe(received);
        d_decided.resize(received.symbols.size());
        for (int round = d_levels.needs_decisions() ? 2 : 1; round > 0; --round) {
            receive(d_levels.normalised(received), io, first);
            d_code->encode(bits_of(received, io, first), d_decided);
            d_levels.observe_decisions(received, d_decided);
        }
    }

    const symbol_codec::sptr d_code;
    std::vector<gr_complex> d_decided;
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
    return gnuradio::make_block_sptr<demapper_impl>(points, noise_var, frame_bits);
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
