#include <gnuradio/learnphy/interleaver.h>
#include <gnuradio/learnphy/random.h>
#include <gnuradio/learnphy/trellis.h>
#include <gnuradio/learnphy/turbo.h>

#include "../common/checks.h"
#include "../common/resizing.h"
#include "iterative_decoder.h"

#include <algorithm>
#include <numeric>

namespace gr::learnphy {
namespace {

constexpr uint64_t interleaver_seed = 3;

class turbo : public codec, public resizable
{
public:
    turbo(const turbo_config& config, simd_target target)
        : d_config(config),
          d_component(config.components == turbo_components::lte
                          ? trellis(lte_feedback, {lte_feedback, lte_parity})
                          : trellis(rsc_757_feedback, {rsc_757_feedback, rsc_757_parity})),
          d_arithmetic(arithmetic_of(config.rule, config.fixed_point)), d_target(target)
    {
        const uint32_t k = in_range("k", config.k, 8, 65536);
        in_range("iters", config.iterations, 1, 64);
        auto& [first, second] = d_order;
        first.resize(k);
        std::iota(first.begin(), first.end(), 0);
        if (config.random_interleaver)
            second = random_permutation(k, interleaver_seed);
        else if ((second = make_lte_interleaver(k)).empty())
            second = make_s_random(k, interleaver_seed).order;
        d_input.resize(k);
        d_pairs.resize(2 * (k + d_component.memory()));
    }

    std::size_t k() const override { return d_config.k; }
    std::size_t n() const override { return tail_of(2); }

    sptr resized(std::size_t bits, std::size_t) const override
    {
        // LTE's shortest block. Below it the tails would be punctured too heavily.
        constexpr std::size_t min_bits = 40;
        turbo_config config = d_config;
        config.k = bits;
        return bits >= min_bits ? make_turbo(config, d_target) : nullptr;
    }

private:
    //! Where a component's tail begins in the codeword. Each of its steps has a bit and a parity.
    std::size_t tail_of(std::size_t index) const
    {
        return 3 * k() + 2 * index * d_component.memory();
    }

    void encode_frame(const uint8_t* message, uint8_t* codeword) override
    {
        const std::size_t length = k();
        for (std::size_t index = 0; index < 2; ++index) {
            std::transform(d_order[index].begin(), d_order[index].end(), d_input.begin(),
                           [=](auto i) { return message[i]; });
            d_component.encode(d_input, true, d_pairs);
            const uint8_t* pairs = d_pairs.data();
            for (std::size_t step = 0; step < length; ++step) {
                if (index == 0)
                    codeword[3 * step] = pairs[2 * step];
                codeword[3 * step + 1 + index] = pairs[2 * step + 1];
            }
            std::copy(d_pairs.begin() + 2 * length, d_pairs.end(), codeword + tail_of(index));
        }
    }

    //! Each message bit has one prior, which includes its channel LLR. The components take turns
    //! to read it and replace it.
    concatenation describe() const
    {
        concatenation code{d_config.components == turbo_components::lte ? concatenation::turbo_lte
                                                                        : concatenation::turbo_757,
                           k(), n()};
        for (std::size_t bit = 0; bit < k(); ++bit)
            code.initial_priors.push_back(code.channel(3 * bit));
        for (std::size_t index = 0; index < 2; ++index) {
            auto& steps = code.components[index];
            for (const uint32_t bit : d_order[index]) {
                step_ports step;
                step.input = step.input_extrinsic = code.prior(bit);
                step.output = code.channel(3 * steps.size() + 1 + index);
                step.systematic = code.channel(3 * bit);
                step.decision = 1 + bit;
                steps.push_back(step);
            }
            for (std::size_t i = tail_of(index); i < tail_of(index + 1); i += 2)
                steps.push_back({code.channel(i), code.channel(i + 1)});
        }
        return code;
    }

    void decode_frames(const decode_job& job) override
    {
        if (!d_decoder)
            d_decoder = make_iterative_decoder(
                describe(), d_arithmetic, {d_config.iterations, d_config.stop_early}, d_target);
        d_decoder->decode(job.llrs, job.messages, job.status, job.frames);
    }

    const turbo_config d_config;
    const trellis d_component;
    const arithmetic d_arithmetic;
    const simd_target d_target;
    //! Each component's order of the message bits.
    std::vector<uint32_t> d_order[2];
    std::vector<uint8_t> d_input, d_pairs;
    std::unique_ptr<iterative_decoder> d_decoder;
};

} // namespace

codec::sptr make_turbo(const turbo_config& config, simd_target target)
{
    return std::make_shared<turbo>(config, target);
}

} // namespace gr::learnphy
