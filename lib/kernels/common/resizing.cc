#include "resizing.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::learnphy {
namespace {

class rate_matched : public codec
{
public:
    rate_matched(codec::sptr mother, std::size_t n)
        : d_mother(std::move(mother)), d_n(n), d_coded(d_mother->n())
    {
    }

    std::size_t k() const override { return d_mother->k(); }
    std::size_t n() const override { return d_n; }

private:
    std::size_t source_of(std::size_t bit) const { return bit * d_coded.size() / d_n; }

    void encode_frame(const uint8_t* message, uint8_t* codeword) override
    {
        d_mother->encode({message, k()}, d_coded);
        for (std::size_t i = 0; i < d_n; ++i)
            codeword[i] = d_coded[source_of(i)];
    }

    void decode_frames(const decode_job& job) override
    {
        constexpr float llr_limit = 1e6; // keeps a sum of infinite LLRs finite
        d_llrs.assign(job.frames * d_coded.size(), 0);
        for (std::size_t frame = 0; frame < job.frames; ++frame)
            for (std::size_t i = 0; i < d_n; ++i)
                if (const float llr = job.llrs[frame * d_n + i]; !std::isnan(llr))
                    d_llrs[frame * d_coded.size() + source_of(i)] +=
                        std::clamp(llr, -llr_limit, llr_limit);
        d_mother->decode(d_llrs, {job.messages, job.frames * k()},
                         {job.status, job.status ? job.frames : 0});
    }

    const codec::sptr d_mother;
    const std::size_t d_n;
    std::vector<uint8_t> d_coded;
    std::vector<float> d_llrs;
};

} // namespace

codec::sptr with_code_bits(codec::sptr code, std::size_t n)
{
    return !code || code->n() == n ? code : std::make_shared<rate_matched>(std::move(code), n);
}

codec::sptr resize(const codec& code, std::size_t k, std::size_t n)
{
    const auto family = dynamic_cast<const resizable*>(&code);
    if (!family || k == 0 || k > code.k() || n < k)
        return nullptr;
    return with_code_bits(family->resized(k, n), n);
}

} // namespace gr::learnphy
