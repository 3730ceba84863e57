#include "puncturing.h"

#include <gnuradio/learnphy/interleaver.h>

#include "../common/checks.h"

#include <algorithm>

namespace gr::learnphy {

puncturing puncturing::evenly(const trellis& code, bool terminated, std::size_t n, std::size_t k)
{
    const std::size_t width = code.outputs(), tail = code.steps(0, terminated);
    const std::size_t fewest_steps = (n + width - 1) / width;
    in_range("n", n, tail * width + 1, 1 << 20);
    if (k == 0)
        k = fewest_steps - tail;
    in_range("k", k, fewest_steps - tail, n - tail - 1);

    // A parity bit is dropped whenever the running quota of drops passes an integer.
    const std::size_t steps = k + tail, parities = steps * (width - 1), dropped = steps * width - n;
    puncturing result{k, {}};
    for (std::size_t position = 0, parity = 0; position < steps * width; ++position) {
        if (position % width != 0) {
            ++parity;
            if (parity * dropped / parities != (parity - 1) * dropped / parities)
                continue;
        }
        result.sent.push_back(position);
    }
    return result;
}

puncturing puncturing::by_pattern(const trellis& code, bool terminated, std::size_t n,
                                  const std::string& pattern)
{
    const std::size_t width = code.outputs(), tail = code.steps(0, terminated);
    if (pattern.find_first_not_of("01") != std::string::npos)
        refuse("puncture must be made of 0 (drop) and 1 (send)");
    if (std::count(pattern.begin(), pattern.end(), '1') * width < pattern.size())
        refuse("puncture drops too much: at least 1 bit in ", width, " must be sent");

    puncturing result{0, {}};
    for (std::size_t position = 0; result.sent.size() < n; ++position)
        if (pattern[position % pattern.size()] == '1')
            result.sent.push_back(position);
    const std::size_t steps = result.sent.back() / width + 1;
    if (steps <= tail)
        refuse("n = ", n, " leaves no room for a message beside the tail");
    result.k = steps - tail;
    return result;
}

void puncturing::interleave(uint64_t seed)
{
    auto order = make_s_random(sent.size(), seed).order;
    for (uint32_t& position : order)
        position = sent[position];
    sent = std::move(order);
}

} // namespace gr::learnphy
