#pragma once

#include <gnuradio/learnphy/span.h>

#include "../common/bit_packing.h"

#include <array>
#include <cstdint>
#include <vector>

namespace gr::learnphy {

//! A Huffman code for `width` independent bits, each 1 with a probability in 65536ths.
class huffman_code
{
public:
    huffman_code(unsigned width, uint32_t probability);

    //! At most this many bits are written for one segment.
    static constexpr std::size_t max_length = 64;

    uint8_t* encode(unsigned segment, uint8_t* out) const
    {
        const codeword code = d_codewords[segment];
        for (unsigned i = 0; i < code.length; i += 8)
            unpack_byte(code.bits >> (56 - i), out + i);
        return out + code.length;
    }

    //! Past the end of `bits` it reads zeros.
    unsigned decode(span<const uint8_t> bits, std::size_t& position) const
    {
        std::size_t node = d_codewords.size() + d_children.size() - 1;
        if (position + 8 <= bits.size()) {
            const table_entry taken = d_decoding_table[pack_byte(&bits[position])];
            node = taken.node, position += taken.length;
        }
        for (; node >= d_codewords.size(); ++position)
            node =
                d_children[node - d_codewords.size()][position < bits.size() && bits[position] & 1];
        return node;
    }

private:
    struct codeword {
        uint64_t bits; //!< from the top
        unsigned length;
    };
    struct table_entry {
        uint16_t node, length;
    };
    //! The decoding table: the node that each 8 bits lead to from the root.
    std::array<table_entry, 256> d_decoding_table;
    //! The leaves are numbered first, then the inner nodes, and the root last.
    std::vector<codeword> d_codewords;
    std::vector<std::array<uint16_t, 2>> d_children;
};

} // namespace gr::learnphy
