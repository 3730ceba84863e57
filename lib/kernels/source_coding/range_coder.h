// A binary range coder (arithmetic coding) with 16-bit digits. A probability is that of a 1, in
// 65536ths, from 1 to 65535.
#pragma once

#include <gnuradio/learnphy/span.h>

#include "../common/bit_packing.h"
#include "../common/scratch.h"

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::learnphy {

//! The range has three digits, and is renormalised when the first is empty.
constexpr uint64_t full_range = uint64_t(1) << 48, min_range = uint64_t(1) << 32;

class range_encoder
{
public:
    //! `digits` is scratch, with room for one more than the bits to be coded, and three.
    explicit range_encoder(uint16_t* digits) : d_first(digits), d_next(digits) {}

    void encode(bool bit, uint32_t probability)
    {
        const uint64_t range_of_one = (d_range >> 16) * probability,
                       range_of_zero = d_range - range_of_one;
        d_low += range_of_zero & -uint64_t(bit);
        d_range = range_of_zero ^ ((range_of_zero ^ range_of_one) & -uint64_t(bit));
        if (d_range < min_range) {
            shift_digit();
            d_range <<= 16;
        }
    }

    /*!
     * The shortest string, in a multiple of bits, that falls in the interval once the decoder has
     * added a 1 and then zeros. Every length is of use that way, which saves a bit or more.
     */
    void finish(unsigned multiple, std::vector<uint8_t>& bits)
    {
        const std::size_t count = d_next - d_first + 3;
        scratch<uint16_t> buffer(count);
        uint16_t* upper_digits = buffer.data();
        std::copy(d_first, d_next, upper_digits);
        range_encoder upper_end(upper_digits);
        upper_end.d_next += count - 3;
        upper_end.d_low = d_low + d_range - 1;
        for (int i = 0; i < 3; ++i)
            shift_digit(), upper_end.shift_digit();

        const auto low = [&](std::size_t i) { return d_first[i / 16] >> (15 - i % 16) & 1; };
        const auto high = [&](std::size_t i) { return upper_digits[i / 16] >> (15 - i % 16) & 1; };
        std::size_t common_prefix =
            16 * (std::mismatch(upper_digits, upper_digits + count, d_first).first - upper_digits);
        while (low(common_prefix) == high(common_prefix))
            ++common_prefix;
        // From the first bit in which the interval's ends differ, 1000...01 lies inside once the
        // upper end has had a 1, and 0111...11 once the lower end has had a 0.
        std::size_t length = common_prefix;
        bool above = false, below = false;
        while (length == 0 || length % multiple || !(length == common_prefix || above || below)) {
            ++length;
            above |= high(length), below |= !low(length);
        }
        bits.resize(length);
        uint8_t* out = bits.data();
        for (std::size_t i = 0; i < common_prefix / 8; ++i)
            unpack_byte(d_first[i / 2] >> (i % 2 ? 0 : 8), out + 8 * i);
        for (std::size_t i = common_prefix / 8 * 8; i < common_prefix; ++i)
            out[i] = low(i);
        for (std::size_t i = common_prefix; i < length; ++i)
            out[i] = (i == common_prefix) == above;
    }

private:
    void shift_digit()
    {
        if (d_low >= full_range) // propagate the carry
            for (uint16_t* digit = d_next; digit != d_first && ++*--digit == 0;) {
            }
        *d_next++ = d_low >> 32;
        d_low = (d_low & (min_range - 1)) << 16;
    }

    uint16_t *d_first, *d_next;
    uint64_t d_low = 0, d_range = full_range;
};

class range_decoder
{
public:
    explicit range_decoder(span<const uint8_t> bits) : d_bits(bits)
    {
        for (int i = 0; i < 3; ++i)
            shift_digit();
    }

    bool decode(uint32_t probability)
    {
        const uint64_t range_of_one = (d_range >> 16) * probability,
                       range_of_zero = d_range - range_of_one;
        const bool bit = d_value >= range_of_zero;
        d_value -= range_of_zero & -uint64_t(bit);
        d_range = range_of_zero ^ ((range_of_zero ^ range_of_one) & -uint64_t(bit));
        if (d_range < min_range) {
            shift_digit();
            d_range <<= 16;
        }
        return bit;
    }

    //! The encoder's string ends near the digit that is being read, but for a probability of 2^-64.
    bool ends_near_input_end() const
    {
        return d_position >= d_bits.size() + 16 && d_position <= d_bits.size() + 112;
    }

private:
    void shift_digit()
    {
        d_value = d_value << 16 | byte_at(d_position) << 8 | byte_at(d_position + 8);
        d_position += 16;
    }

    unsigned byte_at(std::size_t position) const
    {
        if (position + 8 <= d_bits.size())
            return pack_byte(&d_bits[position]);
        if (position > d_bits.size())
            return 0;
        unsigned byte = 128 >> (d_bits.size() - position);
        for (std::size_t i = position; i < d_bits.size(); ++i)
            byte |= (d_bits[i] & 1) << (7 + position - i);
        return byte;
    }

    const span<const uint8_t> d_bits;
    std::size_t d_position = 0;
    uint64_t d_value = 0, d_range = full_range;
};

} // namespace gr::learnphy
