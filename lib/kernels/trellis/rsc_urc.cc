#include "../common/dispatch.h"

#include <gnuradio/learnphy/interleaver.h>
#include <gnuradio/learnphy/rsc_urc.h>

#include "../common/aligned.h"
#include "../common/checks.h"
#include "../common/resizing.h"
#include "puncturing.h"

#ifndef LEARNPHY_RSC_URC_STATE
#define LEARNPHY_RSC_URC_STATE
namespace gr::learnphy {

constexpr unsigned rsc_memory = 3, rsc_feedback = 013, rsc_parity = 015;
constexpr unsigned urc_feedback = 03, urc_output = 02;

struct rsc_urc_state {
    rsc_urc_config config;
    std::vector<uint32_t> inner_order, channel_order, channel_positions;
    //! In the URC's order, then in the RSC's, with a vector for each bit.
    aligned_vector<float> channel, to_outer, to_inner;
    aligned_vector<float> posterior, stored_metrics, one_frame;
};

} // namespace gr::learnphy
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "trellis/rsc_urc.cc"
#include <hwy/foreach_target.h>

#include "iterative-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

template <class Semiring>
struct urc_section {
    const uint32_t* order;
    const float *channel, *to_inner;
    float* to_outer;

    HWY_INLINE bit_pair<Semiring> soft_inputs(std::size_t step) const
    {
        return {load_at(to_inner, order[step]), load_at(channel, step)};
    }
    HWY_INLINE void branch_metrics(std::size_t step, floats* gamma) const
    {
        soft_inputs(step).branch_metrics(gamma);
    }
    HWY_INLINE void soft_output(std::size_t step, const floats* alpha_beta) const
    {
        store_at(message<Semiring>::scale_extrinsic(soft_inputs(step).input_extrinsic(alpha_beta)),
                 to_outer, order[step]);
    }
};

template <class Semiring>
struct rsc_section {
    const float* to_outer;
    float* to_inner;
    std::size_t k;
    a_posteriori<Semiring> result;

    HWY_INLINE bit_pair<Semiring> soft_inputs(std::size_t step) const
    {
        return {load_at(to_outer, 2 * step), load_at(to_outer, 2 * step + 1)};
    }
    HWY_INLINE void branch_metrics(std::size_t step, floats* gamma) const
    {
        soft_inputs(step).branch_metrics(gamma);
    }
    HWY_INLINE void soft_output(std::size_t step, const floats* alpha_beta)
    {
        const bit_pair<Semiring> bits = soft_inputs(step);
        const floats input = bits.input_extrinsic(alpha_beta),
                     parity = bits.output_extrinsic(alpha_beta);
        store_at(message<Semiring>::scale_extrinsic(input), to_inner, 2 * step);
        store_at(message<Semiring>::scale_extrinsic(parity), to_inner, 2 * step + 1);
        if (step < k)
            result.store(step, Semiring::times(input, bits.input));
    }
};

template <class Semiring>
struct rsc_urc_lanes {
    rsc_urc_state& self;
    const float* llrs;
    uint8_t* messages;
    uint64_t new_lanes = 0;

    void load(std::size_t lane, std::size_t frame)
    {
        const std::size_t n = self.config.n;
        transform(llrs + frame * n, n, self.one_frame.data(), message<Semiring>());
        float* channel = self.channel.data() + lane;
        const float* ratios = self.one_frame.data();
#pragma GCC unroll 4
        for (const uint32_t index : self.channel_positions) {
            *channel = ratios[index];
            channel += lanes;
        }
        new_lanes |= 1u << lane;
    }

    void reset_priors()
    {
        const auto is_new = hn::LoadMaskBits(df, reinterpret_cast<const uint8_t*>(&new_lanes));
        float* to_inner = self.to_inner.data();
        for (std::size_t i = 0, count = self.to_inner.size() / lanes; i < count; ++i)
            store_at(hn::IfThenElse(is_new, Semiring::one(), load_at(to_inner, i)), to_inner, i);
        new_lanes = 0;
    }

    HWY_NOINLINE uint32_t iterate()
    {
        if (new_lanes)
            reset_priors();
        using urc_trellis = static_trellis<1, urc_feedback, urc_output>;
        using rsc_trellis = static_trellis<rsc_memory, rsc_feedback, rsc_parity>;
        const std::size_t k = self.config.k;
        urc_section<Semiring> inner{self.inner_order.data(), self.channel.data(),
                                    self.to_inner.data(), self.to_outer.data()};
        forward_backward<Semiring, urc_trellis>({}, false).run(self.config.n,
                                                               self.stored_metrics.data(), inner);
        rsc_section<Semiring> outer{
            self.to_outer.data(), self.to_inner.data(), k, {self.posterior.data()}};
        forward_backward<Semiring, rsc_trellis>({}, true).run(k + rsc_memory,
                                                              self.stored_metrics.data(), outer);
        if (!hn::AllTrue(df, outer.result.unreliable))
            outer.result.unreliable = hn::Or(outer.result.unreliable, contradicts_channel());
        return outer.result.unreliable_lanes();
    }

    /*!
     * A check against false convergence. Iterating can make the outer decoder confident of a wrong
     * word for a while. The URC is an accumulator, so a wrong word inverts whole runs of code bits.
     * This re-encodes the decisions, and finds the run whose inversion would raise the channel
     * likelihood most, as a maximum subarray sum.
     */
    HWY_INLINE hn::Mask<float_tag> contradicts_channel() const
    {
        // Noise alone raises the log-likelihood by about ln n, which is at most 11.
        constexpr float mismatch_llr = 40;
        const floats neutral = Semiring::one();
        const float *to_inner = self.to_inner.data(), *to_outer = self.to_outer.data();
        const float* received = self.channel.data();
        auto sent_one = hn::FirstN(df, 0);
        floats run_metric = neutral, best = neutral;
        for (const uint32_t position : self.inner_order) {
            const floats posterior =
                Semiring::times(load_at(to_inner, position), load_at(to_outer, position));
            sent_one = hn::Xor(sent_one, hn::Gt(posterior, neutral));
            const floats channel_ratio = hn::Load(df, received);
            const floats inverted_ratio =
                hn::IfThenElse(sent_one, Semiring::ratio(neutral, channel_ratio), channel_ratio);
            run_metric = hn::Max(Semiring::times(run_metric, inverted_ratio), neutral);
            best = hn::Max(best, run_metric);
            received += lanes;
        }
        return hn::Gt(best, message<Semiring>::of_llr(mismatch_llr));
    }

    void unload(std::size_t lane, std::size_t frame)
    {
        const std::size_t k = self.config.k;
        a_posteriori<Semiring>::hard_decisions(self.posterior.data(), lane, k,
                                               messages + frame * k);
    }

    void decode(std::size_t frames, decode_status* status)
    {
        const std::size_t n = self.config.n, steps = self.config.k + rsc_memory;
        self.channel.resize(n * lanes, message<Semiring>::neutral);
        self.to_outer.resize(2 * steps * lanes,
                             message<Semiring>::neutral); // stays so where punctured
        self.to_inner.resize(2 * steps * lanes, message<Semiring>::neutral);
        self.posterior.resize(steps * lanes);
        self.stored_metrics.resize(
            std::max(stored_metric_floats(n, 2), stored_metric_floats(steps, 1 << rsc_memory)));
        self.one_frame.resize(n);
        iterate_frames(*this, frames, self.config.iterations, self.config.stop_early, status);
    }
};

void rsc_urc_decode(rsc_urc_state& self, const float* llrs, uint8_t* messages,
                    decode_status* status, std::size_t frames)
{
    if (self.config.rule == soft_rule::exact)
        rsc_urc_lanes<probability>{self, llrs, messages}.decode(frames, status);
    else
        rsc_urc_lanes<max_log>{self, llrs, messages}.decode(frames, status);
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(rsc_urc_decode);

namespace {

constexpr uint64_t inner_seed = 1, channel_seed = 2;

class rsc_urc_impl : public rsc_urc, public resizable
{
public:
    rsc_urc_impl(const rsc_urc_config& config, simd_target target) : d_target(target)
    {
        in_range("n", config.n, 48, 65536);
        in_range("iters", config.iterations, 1, 64);
        auto layout = puncturing::evenly(d_outer, true, config.n, config.k);
        layout.interleave(inner_seed);
        d_state.config = config;
        d_state.config.k = layout.k;
        d_state.inner_order = std::move(layout.sent);
        d_state.channel_order = make_s_random(config.n, channel_seed).order;
        d_state.channel_positions.resize(config.n);
        for (std::size_t index = 0; index < config.n; ++index)
            d_state.channel_positions[d_state.channel_order[index]] = index;
        d_outer_bits.resize(2 * d_outer.steps(layout.k, true));
        d_inner_bits.resize(config.n);
    }

    std::size_t k() const override { return d_state.config.k; }
    std::size_t n() const override { return d_state.config.n; }
    const std::vector<uint32_t>& inner_order() const override { return d_state.inner_order; }
    const std::vector<uint32_t>& channel_order() const override { return d_state.channel_order; }

    sptr resized(std::size_t bits, std::size_t coded) const override
    {
        const std::size_t steps = d_outer.steps(bits, true);
        rsc_urc_config config = d_state.config;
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
        gather(d_outer_bits.data(), d_state.inner_order, codeword);
        d_inner.encode({codeword, n()}, false, d_inner_bits);
        gather(d_inner_bits.data(), d_state.channel_order, codeword);
    }

    void decode_frames(const decode_job& job) override
    {
        const flush_subnormals guard;
        LEARNPHY_ON(d_target, rsc_urc_decode)
        (d_state, job.llrs, job.messages, job.status, job.frames);
    }

    const trellis d_outer{rsc_feedback, {rsc_feedback, rsc_parity}};
    const trellis d_inner{urc_feedback, {urc_output}};
    const simd_target d_target;
    rsc_urc_state d_state;
    std::vector<uint8_t> d_outer_bits, d_inner_bits;
};

} // namespace

std::shared_ptr<rsc_urc> rsc_urc::make(const rsc_urc_config& config, simd_target target)
{
    return std::make_shared<rsc_urc_impl>(config, target);
}

} // namespace gr::learnphy
#endif
