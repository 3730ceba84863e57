#include <gnuradio/learnphy/ldpc.h>

#include "../common/checks.h"

#include <algorithm>

namespace gr::learnphy {
namespace {

//! The positions of a frame that are left when some are taken out.
class kept_positions
{
public:
    kept_positions(std::size_t size, std::vector<uint32_t> removed) : d_whole(size)
    {
        std::sort(removed.begin(), removed.end());
        if (std::adjacent_find(removed.begin(), removed.end()) != removed.end())
            refuse("a bit is shortened twice");
        if (removed.size() >= size)
            refuse("shortening leaves no bits");
        if (!removed.empty())
            in_range("a shortened bit", removed.back(), 0, size - 1);
        d_size = size - removed.size();
        removed.push_back(size);
        std::size_t first = 0;
        for (const uint32_t end : removed) {
            if (end > first)
                d_runs.emplace_back(first, end - first);
            first = end + 1;
        }
    }

    std::size_t size() const { return d_size; }

    template <class T>
    void expand(const T* from, std::size_t frames, T filler, std::vector<T>& to) const
    {
        to.assign(frames * d_whole, filler);
        for (std::size_t frame = 0; frame < frames; ++frame)
            for (const auto& [first, count] : d_runs) {
                std::copy_n(from, count, &to[frame * d_whole + first]);
                from += count;
            }
    }

    template <class T>
    void select(const std::vector<T>& from, T* to) const
    {
        for (std::size_t start = 0; start < from.size(); start += d_whole)
            for (const auto& [first, count] : d_runs)
                to = std::copy_n(&from[start + first], count, to);
    }

private:
    std::size_t d_whole, d_size;
    std::vector<std::pair<std::size_t, std::size_t>> d_runs;
};

class shortened : public codec
{
public:
    shortened(codec::sptr mother, const std::vector<uint32_t>& message_bits,
              const std::vector<uint32_t>& code_bits)
        : d_mother(std::move(mother)), d_message(d_mother->k(), message_bits),
          d_sent(d_mother->n(), code_bits), d_codeword(d_mother->n())
    {
        check_size("code_bits", code_bits.size(), message_bits.size());
    }

    std::size_t k() const override { return d_message.size(); }
    std::size_t n() const override { return d_sent.size(); }
    bool has_soft_output() const override { return d_mother->has_soft_output(); }

private:
    void encode_frame(const uint8_t* message, uint8_t* codeword) override
    {
        d_message.expand<uint8_t>(message, 1, 0, d_padded);
        d_mother->encode(d_padded, d_codeword);
        d_sent.select(d_codeword, codeword);
    }

    void decode_frames(const decode_job& job) override
    {
        constexpr float certain_zero = -1000;
        constexpr std::size_t batch = 256; // bounds the memory
        for (std::size_t first = 0; first < job.frames; first += batch) {
            const std::size_t frames = std::min(batch, job.frames - first);
            d_sent.expand(job.llrs + first * n(), frames, certain_zero, d_llrs);
            d_decoded.resize(frames * d_mother->k());
            d_extrinsic.resize(job.extrinsic ? d_llrs.size() : 0);
            d_mother->decode_soft(d_llrs, d_decoded, d_extrinsic,
                                  job.status ? span(job.status + first, frames)
                                             : span<decode_status>());
            d_message.select(d_decoded, job.messages + first * k());
            if (job.extrinsic)
                d_sent.select(d_extrinsic, job.extrinsic + first * n());
        }
    }

    const codec::sptr d_mother;
    const kept_positions d_message, d_sent;
    std::vector<uint8_t> d_padded, d_codeword, d_decoded;
    std::vector<float> d_llrs, d_extrinsic;
};

} // namespace

codec::sptr make_shortened(codec::sptr code, const std::vector<uint32_t>& message_bits,
                           const std::vector<uint32_t>& code_bits)
{
    return std::make_shared<shortened>(std::move(code), message_bits, code_bits);
}

} // namespace gr::learnphy
