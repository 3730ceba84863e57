// Eight unpacked bits to a byte and back, first bit highest, with one multiplication each.
#pragma once

#include <cstdint>
#include <cstring>

namespace gr::learnphy {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);

constexpr uint64_t lowest_bits = 0x0101010101010101, diagonal_bits = 0x8040201008040201;

inline unsigned pack_byte(const uint8_t* bits)
{
    uint64_t word;
    std::memcpy(&word, bits, 8);
    return (word & lowest_bits) * diagonal_bits >> 56;
}

inline void unpack_byte(uint8_t byte, uint8_t* bits)
{
    const uint64_t word = byte * diagonal_bits >> 7 & lowest_bits;
    std::memcpy(bits, &word, 8);
}

inline void unpack_byte_lowest_first(uint8_t byte, uint8_t* bits)
{
    const uint64_t word = __builtin_bswap64(byte * diagonal_bits >> 7 & lowest_bits);
    std::memcpy(bits, &word, 8);
}

} // namespace gr::learnphy
