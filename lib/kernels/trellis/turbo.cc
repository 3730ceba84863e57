#include "../common/dispatch.h"

#include <gnuradio/learnphy/interleaver.h>
#include <gnuradio/learnphy/random.h>
#include <gnuradio/learnphy/turbo.h>

#include "../common/aligned.h"
#include "../common/checks.h"
#include "../common/resizing.h"

#include <numeric>

#ifndef LEARNPHY_TURBO_STATE
#define LEARNPHY_TURBO_STATE
namespace gr::learnphy {

//! The component codes, in octal. LTE's is that of TS 36.212, section 5.1.3.2.1.
constexpr unsigned lte_memory = 3, lte_feedback = 013, lte_parity = 015;
constexpr unsigned rsc_757_memory = 2, rsc_757_feedback = 07, rsc_757_parity = 05;

struct turbo_state {
    turbo_config config;
    //! Each component's order of the bits. Those from k on are the first tail, then the second.
    std::vector<uint32_t> order[2];
    //! For each code bit, its position in `channel`: the bits and tails, then each one's parities.
    std::vector<uint32_t> positions;
    aligned_vector<float> channel, extrinsic[2], posterior, stored_metrics, one_frame;

    std::size_t steps() const { return order[0].size(); }
    std::size_t bits() const { return 2 * steps() - config.k; }
};

} // namespace gr::learnphy
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "trellis/turbo.cc"
#include <hwy/foreach_target.h>

#include "iterative-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

template <class Semiring, bool StoresPosterior>
struct turbo_section {
    const uint32_t* order;
    const float *systematic, *parity, *prior;
    float* extrinsic;
    a_posteriori<Semiring> result;

    HWY_INLINE bit_pair<Semiring> soft_inputs(std::size_t step) const
    {
        const uint32_t bit = order[step];
        return {Semiring::times(load_at(systematic, bit), load_at(prior, bit)),
                load_at(parity, step)};
    }
    HWY_INLINE void prefetch(std::size_t step, bool writes) const
    {
        const std::size_t position = order[step] * lanes;
        __builtin_prefetch(systematic + position);
        __builtin_prefetch(prior + position);
        if (writes)
            __builtin_prefetch(extrinsic + position, 1);
        if (writes && StoresPosterior)
            __builtin_prefetch(result.posterior + position, 1);
    }
    HWY_INLINE void branch_metrics(std::size_t step, floats* gamma) const
    {
        soft_inputs(step).branch_metrics(gamma);
    }
    HWY_INLINE void soft_output(std::size_t step, const floats* alpha_beta)
    {
        const bit_pair<Semiring> bits = soft_inputs(step);
        const floats scaled = message<Semiring>::scale_extrinsic(bits.input_extrinsic(alpha_beta));
        store_at(scaled, extrinsic, order[step]);
        if (StoresPosterior)
            result.store(order[step], Semiring::times(scaled, bits.input));
    }
};

template <class Semiring, class Trellis>
struct turbo_lanes {
    turbo_state& self;
    const float* llrs;
    uint8_t* messages;

    void load(std::size_t lane, std::size_t frame)
    {
        const std::size_t n = self.positions.size();
        transform(llrs + frame * n, n, self.one_frame.data(), message<Semiring>());
        for (std::size_t i = 0; i < n; ++i)
            self.channel[self.positions[i] * lanes + lane] = self.one_frame[i];
        for (std::size_t i = lane; i < self.config.k * lanes; i += lanes)
            self.extrinsic[1][i] = message<Semiring>::neutral;
    }

    template <unsigned Index>
    HWY_NOINLINE uint32_t half_iteration()
    {
        turbo_section<Semiring, Index == 1> section{
            self.order[Index].data(),
            self.channel.data(),
            &self.channel[(self.bits() + Index * self.steps()) * lanes],
            self.extrinsic[1 - Index].data(),
            self.extrinsic[Index].data(),
            {self.posterior.data()}};
        forward_backward<Semiring, Trellis>({}, true).run(self.steps(), self.stored_metrics.data(),
                                                          section);
        return section.result.unreliable_lanes();
    }

    uint32_t iterate()
    {
        half_iteration<0>();
        return half_iteration<1>();
    }

    void unload(std::size_t lane, std::size_t frame)
    {
        const std::size_t k = self.config.k;
        a_posteriori<Semiring>::hard_decisions(self.posterior.data(), lane, k,
                                               messages + frame * k);
    }

    void decode(std::size_t frames, decode_status* status)
    {
        self.channel.resize(self.positions.size() * lanes, message<Semiring>::neutral);
        for (auto& extrinsic : self.extrinsic) // stays neutral for the other component's tail
            extrinsic.resize(self.bits() * lanes, message<Semiring>::neutral);
        self.posterior.resize(self.bits() * lanes);
        self.stored_metrics.resize(stored_metric_floats(self.steps(), Trellis::states()));
        self.one_frame.resize(self.positions.size());
        iterate_frames(*this, frames, self.config.iterations, self.config.stop_early, status);
    }
};

void turbo_decode(turbo_state& self, const float* llrs, uint8_t* messages, decode_status* status,
                  std::size_t frames)
{
    const auto with = [&](auto graph) {
        if (self.config.rule == soft_rule::exact)
            turbo_lanes<probability, decltype(graph)>{self, llrs, messages}.decode(frames, status);
        else
            turbo_lanes<max_log, decltype(graph)>{self, llrs, messages}.decode(frames, status);
    };
    if (self.config.components == turbo_components::lte)
        with(static_trellis<lte_memory, lte_feedback, lte_parity>());
    else
        with(static_trellis<rsc_757_memory, rsc_757_feedback, rsc_757_parity>());
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(turbo_decode);

namespace {

constexpr uint64_t interleaver_seed = 3;

class turbo : public codec, public resizable
{
public:
    turbo(const turbo_config& config, simd_target target)
        : d_component(config.components == turbo_components::lte
                          ? trellis(lte_feedback, {lte_feedback, lte_parity})
                          : trellis(rsc_757_feedback, {rsc_757_feedback, rsc_757_parity})),
          d_target(target)
    {
        const uint32_t k = in_range("k", config.k, 8, 65536), tail = d_component.memory();
        in_range("iters", config.iterations, 1, 64);
        d_state.config = config;
        auto& [first, second] = d_state.order;
        first.resize(k + tail);
        std::iota(first.begin(), first.end(), 0);
        if (config.random_interleaver)
            second = random_permutation(k, interleaver_seed);
        else if ((second = make_lte_interleaver(k)).empty())
            second = make_s_random(k, interleaver_seed).order;
        for (uint32_t i = 0; i < tail; ++i)
            second.push_back(k + tail + i);

        const auto parity = [&](uint32_t index, uint32_t step) {
            return uint32_t(d_state.bits() + index * d_state.steps() + step);
        };
        auto& positions = d_state.positions;
        for (uint32_t step = 0; step < k; ++step)
            positions.insert(positions.end(), {step, parity(0, step), parity(1, step)});
        for (uint32_t index = 0; index < 2; ++index)
            for (uint32_t step = k; step < k + tail; ++step)
                positions.insert(positions.end(),
                                 {d_state.order[index][step], parity(index, step)});
        d_input.resize(k);
        d_pairs.resize(2 * d_state.steps());
        d_streams.resize(positions.size());
    }

    std::size_t k() const override { return d_state.config.k; }
    std::size_t n() const override { return d_state.positions.size(); }

    sptr resized(std::size_t bits, std::size_t) const override
    {
        // LTE's shortest block. Below it the tails would be punctured too heavily.
        constexpr std::size_t min_bits = 40;
        turbo_config config = d_state.config;
        config.k = bits;
        return bits >= min_bits ? make_turbo(config, d_target) : nullptr;
    }

private:
    void encode_frame(const uint8_t* message, uint8_t* codeword) override
    {
        for (std::size_t index = 0, steps = d_state.steps(); index < 2; ++index) {
            const uint32_t* order = d_state.order[index].data();
            std::transform(order, order + k(), d_input.begin(), [=](auto i) { return message[i]; });
            d_component.encode(d_input, true, d_pairs);
            uint8_t *bits = d_streams.data(), *parities = bits + d_state.bits() + index * steps;
            for (std::size_t step = 0; step < steps; ++step) {
                bits[order[step]] = d_pairs[2 * step];
                parities[step] = d_pairs[2 * step + 1];
            }
        }
        for (const uint32_t position : d_state.positions)
            *codeword++ = d_streams[position];
    }

    void decode_frames(const decode_job& job) override
    {
        const flush_subnormals guard;
        LEARNPHY_ON(d_target, turbo_decode)
        (d_state, job.llrs, job.messages, job.status, job.frames);
    }

    const trellis d_component;
    const simd_target d_target;
    turbo_state d_state;
    std::vector<uint8_t> d_input, d_pairs, d_streams;
};

} // namespace

codec::sptr make_turbo(const turbo_config& config, simd_target target)
{
    return std::make_shared<turbo>(config, target);
}

} // namespace gr::learnphy
#endif
