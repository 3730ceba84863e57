#include "dispatch.h"

#include "crc.h"

#include <algorithm>
#include <cstring>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/crc.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

//! First bit lowest. `bytes` needs 8 to spare.
void pack_bits(const uint8_t* bits, std::size_t count, uint8_t* bytes)
{
    std::size_t done = 0;
#if HWY_TARGET != HWY_SCALAR
    const hn::ScalableTag<uint8_t> d;
    for (; done + hn::Lanes(d) <= 8 * count; done += hn::Lanes(d))
        hn::StoreMaskBits(d, hn::TestBit(hn::LoadU(d, bits + done), hn::Set(d, 1)),
                          bytes + done / 8);
#endif
    for (; done < 8 * count; done += 8) {
        uint64_t eight;
        std::memcpy(&eight, bits + done, 8);
        bytes[done / 8] = (eight & 0x0101010101010101) * 0x0102040810204080 >> 56;
    }
}

//! Folds a multiple of 64 bytes into 16 with the same CRC. False if the target has no carry-less
//! multiplication.
bool fold([[maybe_unused]] const uint8_t* bytes, [[maybe_unused]] std::size_t count,
          [[maybe_unused]] const uint64_t* multipliers, [[maybe_unused]] uint8_t* folded)
{
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
    return false;
#else
    const hn::Full128<uint8_t> narrow;
    const hn::Full128<uint64_t> wide;
    using vector = hn::Vec<decltype(wide)>;
    const auto load = [&](std::size_t at)
                          HWY_ATTR { return hn::BitCast(wide, hn::LoadU(narrow, bytes + at)); };
    const auto step = [](vector sum, vector factors, vector next) HWY_ATTR {
        return hn::Xor(hn::Xor(hn::CLMulLower(sum, factors), next), hn::CLMulUpper(sum, factors));
    };
    const vector by_512 = hn::LoadU(wide, multipliers), by_128 = hn::LoadU(wide, multipliers + 2);
    vector a = load(0), b = load(16), c = load(32), d = load(48);
    for (std::size_t at = 64; at < count; at += 64) {
        a = step(a, by_512, load(at));
        b = step(b, by_512, load(at + 16));
        c = step(c, by_512, load(at + 32));
        d = step(d, by_512, load(at + 48));
    }
    hn::StoreU(hn::BitCast(narrow, step(step(step(a, by_128, b), by_128, c), by_128, d)), narrow,
               folded);
    return true;
#endif
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {
namespace {

uint32_t reflected(uint32_t value, unsigned size)
{
    uint32_t result = 0;
    for (unsigned bit = 0; bit < size; ++bit)
        result |= (value >> bit & 1) << (size - 1 - bit);
    return result;
}

HWY_EXPORT(pack_bits);
HWY_EXPORT(fold);

} // namespace

crc::crc(unsigned size, uint32_t polynomial)
    : d_size(size), d_polynomial(reflected(polynomial, size))
{
    const auto after_zeros = [&](uint32_t state, unsigned count) {
        while (count--)
            state = after_bit(state, 0);
        return state;
    };
    for (unsigned zeros = 0; zeros < 16; ++zeros)
        for (unsigned byte = 0; byte < 256; ++byte)
            d_tables[zeros][byte] = after_zeros(zeros ? d_tables[zeros - 1][byte] : byte, 8);
    const auto x_to_the = [&](unsigned exponent) {
        return uint64_t(after_zeros(1 << (size - 1), exponent)) << (64 - size);
    };
    d_multipliers = {x_to_the(512 + 63), x_to_the(512 - 1), x_to_the(128 + 63), x_to_the(128 - 1)};
}

const crc& crc::crc11()
{
    static const crc table(11, 0x621);
    return table;
}

const crc& crc::crc16()
{
    static const crc table(16, 0x1021);
    return table;
}

const crc& crc::crc24a()
{
    static const crc table(24, 0x864cfb);
    return table;
}

const crc& crc::crc24b()
{
    static const crc table(24, 0x800063);
    return table;
}

inline uint32_t crc::after_bit(uint32_t state, uint8_t bit) const
{
    return state >> 1 ^ (-((state ^ bit) & 1) & d_polynomial);
}

uint32_t crc::update(span<const uint8_t> bits, uint32_t state) const
{
    for (const uint8_t bit : bits)
        state = after_bit(state, bit);
    return state;
}

void crc::update(span<const uint8_t> bits, span<running> registers, simd_target target)
{
    constexpr std::size_t max_bytes = 2048;
    alignas(64) uint8_t padded[max_bytes + 8], folded[16];
    while (bits.size() >= 32) {
        // Zeros in front do not change a CRC, and a register is as good as a message's first bits.
        const std::size_t count = std::min(bits.size() / 8, max_bytes), lead = -count % 64;
        std::memset(padded, 0, 64);
        LEARNPHY_ON(target, pack_bits)(bits.data(), count, padded + lead);
        uint32_t first_word;
        std::memcpy(&first_word, padded + lead, 4);
        for (auto& [of, state] : registers) {
            const uint32_t start = first_word ^ std::exchange(state, 0);
            std::memcpy(padded + lead, &start, 4);
            if (LEARNPHY_ON(target, fold)(padded, lead + count, of.d_multipliers.data(), folded))
                for (unsigned i = 0; i < 16; ++i)
                    state ^= of.d_tables[15 - i][folded[i]];
            else
                for (std::size_t i = 0; i < count; ++i)
                    state = state >> 8 ^ of.d_tables[0][(state ^ padded[lead + i]) & 255];
        }
        bits = bits.subspan(8 * count, bits.size() - 8 * count);
    }
    for (auto& [of, state] : registers)
        state = of.update(bits, state);
}

void crc::write(uint32_t state, uint8_t* bits) const
{
    for (unsigned i = 0; i < d_size; ++i)
        bits[i] = state >> i & 1;
}

} // namespace gr::learnphy
#endif
