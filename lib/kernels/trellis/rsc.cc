#include <gnuradio/learnphy/bcjr.h>
#include <gnuradio/learnphy/rsc.h>

#include "../common/checks.h"
#include "../common/resizing.h"
#include "puncturing.h"

#include <algorithm>

namespace gr::learnphy {
namespace {

constexpr uint64_t interleaver_seed = 1;

trellis systematic_trellis(const rsc_config& config)
{
    in_range("the number of parity polynomials", config.parities.size(), 1,
             trellis::max_outputs - 1);
    std::vector<unsigned> outputs = config.parities;
    outputs.insert(outputs.begin(), config.feedback);
    return {config.feedback, outputs};
}

puncturing make_puncturing(const trellis& code, const rsc_config& config)
{
    in_range("n", config.n, 8, 65536);
    if (config.k != 0 && !config.puncture.empty())
        refuse("k and puncture both set the rate: give only one");
    auto layout = config.puncture.empty()
                      ? puncturing::evenly(code, config.terminated, config.n, config.k)
                      : puncturing::by_pattern(code, config.terminated, config.n, config.puncture);
    if (config.interleave)
        layout.interleave(interleaver_seed);
    return layout;
}

class rsc : public codec, public resizable
{
public:
    rsc(const rsc_config& config, simd_target target)
        : d_config(config), d_target(target), d_code(systematic_trellis(config)),
          d_terminated(config.terminated), d_puncturing(make_puncturing(d_code, config)),
          d_decoder(d_code, d_puncturing.k, d_terminated, config.rule, target),
          d_coded(d_decoder.coded_bits())
    {
    }

    std::size_t k() const override { return d_puncturing.k; }
    std::size_t n() const override { return d_puncturing.sent.size(); }

    sptr resized(std::size_t bits, std::size_t coded) const override
    {
        const std::size_t steps = d_code.steps(bits, d_terminated);
        rsc_config config = d_config;
        config.k = bits;
        config.n = std::min({coded, steps * d_code.outputs(), std::size_t(65536)});
        config.puncture.clear();
        return config.n > steps && config.n >= 8 ? make_rsc(config, d_target) : nullptr;
    }

private:
    void encode_frame(const uint8_t* message, uint8_t* codeword) override
    {
        d_code.encode({message, k()}, d_terminated, d_coded);
        for (const uint32_t position : d_puncturing.sent)
            *codeword++ = d_coded[position];
    }

    void decode_frames(const decode_job& job) override
    {
        const float* llrs = job.llrs;
        uint8_t* messages = job.messages;
        constexpr std::size_t batch = 16; // fills the widest vector
        for (std::size_t first = 0; first < job.frames; first += batch) {
            const std::size_t count = std::min(batch, job.frames - first), width = d_coded.size();
            d_llrs.resize(count * width); // the punctured positions are never written, and stay 0
            d_posterior.resize(count * k());
            for (std::size_t frame = 0; frame < count; ++frame)
                for (const uint32_t position : d_puncturing.sent)
                    d_llrs[frame * width + position] = *llrs++;
            d_decoder.decode({d_llrs, {}, d_posterior, {}});
            messages = std::transform(d_posterior.begin(), d_posterior.end(), messages,
                                      [](float llr) { return llr > 0; });
        }
    }

    const rsc_config d_config;
    const simd_target d_target;
    const trellis d_code;
    const bool d_terminated;
    const puncturing d_puncturing;
    bcjr d_decoder;
    std::vector<uint8_t> d_coded;
    std::vector<float> d_llrs, d_posterior;
};

} // namespace

codec::sptr make_rsc(const rsc_config& config, simd_target target)
{
    return std::make_shared<rsc>(config, target);
}

} // namespace gr::learnphy
