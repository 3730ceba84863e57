#include "any_length_code.h"

#include <gnuradio/learnphy/ldpc.h>

#include "../common/resizing.h"

namespace gr::learnphy {
namespace {

//! The longest block that both 5G base graphs carry.
constexpr std::size_t max_substitute_bits = 3840;
constexpr std::size_t max_cached_blocks = 64;

codec::sptr substitute(std::size_t k, std::size_t n)
{
    const codec::sptr ldpc =
        resize(*nr_ldpc::make({max_substitute_bits, 2 * max_substitute_bits}), k, n);
    return ldpc ? ldpc : with_code_bits(make_uncoded(k), n);
}

} // namespace

codec::sptr any_length_code::block(std::size_t bits, bool may_substitute)
{
    const std::pair key(bits, may_substitute);
    if (const auto found = d_blocks.find(key); found != d_blocks.end())
        return found->second;
    if (d_blocks.size() >= max_cached_blocks)
        d_blocks.clear();
    const std::size_t coded = bits * n() / k();
    return d_blocks[key] = may_substitute ? substitute(bits, coded)
                           : bits == k()  ? d_code
                                          : resize(*d_code, bits, coded);
}

bool any_length_code::add_blocks(std::vector<segment>& to, std::size_t bits, std::size_t max_block,
                                 bool may_substitute)
{
    const std::size_t count = (bits + max_block - 1) / max_block, longer = bits % count;
    if (longer)
        to.push_back({block(bits / count + 1, may_substitute), longer, may_substitute});
    to.push_back({block(bits / count, may_substitute), count - longer, may_substitute});
    return to.front().code && to.back().code;
}

std::vector<any_length_code::segment> any_length_code::segments(std::size_t bits)
{
    if (bits % k() == 0)
        return {{d_code, bits / k(), false}};
    if (n() < k())
        return {};
    const std::lock_guard lock(d_mutex);
    std::vector<segment> result;
    if (add_blocks(result, bits, k(), false))
        return result;
    const std::size_t whole = bits < k() ? 0 : bits / k() - 1;
    result = {{d_code, whole, false}};
    add_blocks(result, bits - whole * k(), max_substitute_bits, true);
    return result;
}

} // namespace gr::learnphy
