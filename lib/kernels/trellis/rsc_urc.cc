#include <gnuradio/learnphy/interleaver.h>
#include <gnuradio/learnphy/rsc_urc.h>

#include "../common/checks.h"
#include "../common/resizing.h"
#include "iterative_decoder.h"
#include "puncturing.h"

#include <algorithm>

namespace gr::learnphy {
namespace {

constexpr uint64_t inner_seed = 1, channel_seed = 2;

class rsc_urc_impl : public rsc_urc, public resizable
{
public:
    rsc_urc_impl(const rsc_urc_config& config, simd_target target)
        : d_config(config), d_arithmetic(arithmetic_of(config.rule, config.fixed_point)),
          d_target(target)
    {
        in_range("n", config.n, 48, 65536);
        in_range("iters", config.iterations, 1, 64);
        auto layout = puncturing::evenly(d_outer, true, config.n, config.k);
        layout.interleave(inner_seed);
        d_config.k = layout.k;
        d_inner_order = std::move(layout.sent);
        d_channel_order = make_s_random(config.n, channel_seed).order;
        d_outer_bits.resize(2 * d_outer.steps(layout.k, true));
        d_inner_bits.resize(config.n);
    }

    std::size_t k() const override { return d_config.k; }
    std::size_t n() const override { return d_config.n; }
    const std::vector<uint32_t>& inner_order() const override { return d_inner_order; }
    const std::vector<uint32_t>& channel_order() const override { return d_channel_order; }

    sptr resized(std::size_t bits, std::size_t coded) const override
    {
        const std::size_t steps = d_outer.steps(bits, true);
        rsc_urc_config config = d_config;
        config.k = bits;
        config.n = std::min({coded, 2 * steps, std::size_t(65536)});
        return config.n > steps && config.n >= 48 ? make(config, d_target) : nullptr;
    }

private:
    static void gather(const uint8_t* from, const std::vector<uint32_t>& order, uint8_t* to)
    {
#pragma GCC unroll 4
        for (const uint32_t position : order)
            *to++ = from[position];
    }

    void encode_frame(const uint8_t* message, uint8_t* codeword) override
    {
        d_outer.encode({message, k()}, true, d_outer_bits);
        gather(d_outer_bits.data(), d_inner_order, codeword);
        d_inner.encode({codeword, n()}, false, d_inner_bits);
        gather(d_inner_bits.data(), d_channel_order, codeword);
    }

    //! Each input of the URC has two priors: first all those from the RSC, then all those for it.
    concatenation describe() const
    {
        concatenation code{concatenation::rsc_urc, k(), n()};
        code.initial_priors.assign(2 * n(), neutral_bit);
        auto& [inner, outer] = code.components;
        inner.resize(n());
        outer.resize(d_outer.steps(k(), true));
        for (std::size_t i = 0; i < n(); ++i) {
            inner[d_channel_order[i]].output = code.channel(i);
            const bool is_parity = d_inner_order[i] % 2;
            step_ports& step = outer[d_inner_order[i] / 2];
            inner[i].input = (is_parity ? step.output_extrinsic : step.input_extrinsic) =
                code.prior(i);
            inner[i].input_extrinsic = (is_parity ? step.output : step.input) = code.prior(n() + i);
        }
        for (std::size_t bit = 0; bit < k(); ++bit)
            outer[bit].decision = 1 + bit;
        return code;
    }

    void decode_frames(const decode_job& job) override
    {
        if (!d_decoder)
            d_decoder = make_iterative_decoder(
                describe(), d_arithmetic, {d_config.iterations, d_config.stop_early}, d_target);
        d_decoder->decode(job.llrs, job.messages, job.status, job.frames);
    }

    rsc_urc_config d_config;
    const arithmetic d_arithmetic;
    const trellis d_outer{lte_feedback, {lte_feedback, lte_parity}};
    const trellis d_inner{urc_feedback, {urc_output}};
    const simd_target d_target;
    std::vector<uint32_t> d_inner_order, d_channel_order;
    std::vector<uint8_t> d_outer_bits, d_inner_bits;
    std::unique_ptr<iterative_decoder> d_decoder;
};

} // namespace

std::shared_ptr<rsc_urc> rsc_urc::make(const rsc_urc_config& config, simd_target target)
{
    return std::make_shared<rsc_urc_impl>(config, target);
}

} // namespace gr::learnphy
