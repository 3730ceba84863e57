#include "rate_matched.h"

#include "checks.h"

#include <algorithm>

namespace gr::learnphy {

rate_matched::rate_matched(std::size_t k, std::size_t mother_length, std::vector<uint32_t> sent)
    : d_k(in_range("k", k, 1, 65536)), d_sent(std::move(sent)), d_message(k),
      d_coded(in_range("the mother code's length", mother_length, k, 1 << 20)),
      d_combined(mother_length)
{
    in_range("n", n(), k, 1 << 20);
    for (const uint32_t position : d_sent)
        in_range("a position in the mother code", position, 0, mother_length - 1);
}

void rate_matched::encode_frame(const uint8_t* message, uint8_t* codeword)
{
    std::transform(message, message + d_k, d_message.begin(), [](auto bit) { return bit & 1; });
    encode_mother(d_message.data(), d_coded.data());
    for (const uint32_t position : d_sent)
        *codeword++ = d_coded[position];
}

void rate_matched::decode_frames(const decode_job& job)
{
    const float* llrs = job.llrs;
    for (std::size_t frame = 0; frame < job.frames; ++frame) {
        std::fill(d_combined.begin(), d_combined.end(), 0);
        for (const uint32_t position : d_sent)
            if (const float llr = *llrs++; llr == llr)
                d_combined[position] += std::clamp(llr, -llr_limit, llr_limit);
        const decode_status status = decode_mother(d_combined.data(), job.messages + frame * d_k);
        if (job.status)
            job.status[frame] = status;
    }
}

} // namespace gr::learnphy
