#include "huffman.h"

#include <algorithm>
#include <queue>

namespace gr::learnphy {

huffman_code::huffman_code(unsigned width, uint32_t probability) : d_codewords(1u << width)
{
    // Ties go to the lower number, and the floor on the weights bounds the depth.
    using node = std::pair<uint64_t, uint16_t>;
    std::priority_queue<node, std::vector<node>, std::greater<>> queue;
    for (uint16_t segment = 0; segment < d_codewords.size(); ++segment) {
        uint64_t weight = uint64_t(1) << 36;
        for (int bit = 0, ones = __builtin_popcount(segment); bit < int(width); ++bit)
            weight = weight * (bit < ones ? probability : 65536 - probability) >> 16;
        queue.push({weight + 1, segment});
    }
    while (queue.size() > 1) {
        const node first = queue.top();
        queue.pop();
        const node second = queue.top();
        queue.pop();
        queue.push({first.first + second.first, d_codewords.size() + d_children.size()});
        d_children.push_back({first.second, second.second});
    }

    std::vector<codeword> paths(d_codewords.size() + d_children.size(), codeword{0, 0});
    for (std::size_t inner = d_children.size(); inner-- > 0;)
        for (const uint64_t side : {0, 1}) {
            const codeword path = paths[d_codewords.size() + inner];
            paths[d_children[inner][side]] = {path.bits | side << (63 - path.length),
                                              path.length + 1};
        }
    std::copy_n(paths.begin(), d_codewords.size(), d_codewords.begin());
    for (uint16_t at = 0; at < paths.size(); ++at)
        if (const codeword path = paths[at];
            path.length == 8 || (path.length < 8 && at < d_codewords.size()))
            std::fill_n(&d_decoding_table[path.bits >> 56], 256 >> path.length,
                        table_entry{at, uint16_t(path.length)});
}

} // namespace gr::learnphy
