#include "dispatch.h"

#include <gnuradio/learnphy/random.h>

#include "bit_packing.h"

#include <cstring>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/random.cc"
#include <hwy/foreach_target.h>

#include "vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

template <int Bits, class Words, std::size_t Count>
HWY_INLINE void mix(Words (&low)[Count], Words (&high)[Count])
{
    for (std::size_t i = 0; i < Count; ++i) {
        low[i] = hn::Add(low[i], high[i]);
        high[i] = hn::Xor(hn::Or(hn::ShiftLeft<Bits>(high[i]), hn::ShiftRight<32 - Bits>(high[i])),
                          low[i]);
    }
}

/*!
 * Threefry-2x32-20 (Salmon and others, 2011): the two halves of the words from `first` on, which
 * must all have one high half. Each round waits on the last, so several vectors run side by side.
 */
template <std::size_t Count, class Tag>
HWY_INLINE void threefry(Tag tag, uint64_t seed, uint64_t first, uint32_t* lows, uint32_t* highs)
{
    constexpr std::size_t width = hn::MaxLanes(Tag());
    const uint32_t key_low = seed, key_high = seed >> 32;
    constexpr uint32_t key_schedule_parity = 0x1BD11BDA; // Threefry's, like the rotations below
    const uint32_t keys[3] = {key_low, key_high, key_low ^ key_high ^ key_schedule_parity};
    hn::Vec<Tag> low[Count], high[Count];
    for (std::size_t i = 0; i < Count; ++i) {
        low[i] = hn::Add(hn::Iota(tag, 0), hn::Set(tag, uint32_t(first + i * width)));
        high[i] = hn::Set(tag, uint32_t(first >> 32));
    }
    for (uint32_t group = 0;; ++group) {
        for (std::size_t i = 0; i < Count; ++i) {
            low[i] = hn::Add(low[i], hn::Set(tag, keys[group % 3]));
            high[i] = hn::Add(high[i], hn::Set(tag, keys[(group + 1) % 3] + group));
        }
        if (group == 5)
            break;
        if (group % 2 == 0)
            mix<13>(low, high), mix<15>(low, high), mix<26>(low, high), mix<6>(low, high);
        else
            mix<17>(low, high), mix<29>(low, high), mix<16>(low, high), mix<24>(low, high);
    }
    for (std::size_t i = 0; i < Count; ++i) {
        hn::StoreU(low[i], tag, lows + i * width);
        hn::StoreU(high[i], tag, highs + i * width);
    }
}

uint64_t one_word(uint64_t seed, uint64_t counter)
{
    uint32_t low, high;
    threefry<1>(hn::CappedTag<uint32_t, 1>(), seed, counter, &low, &high);
    return uint64_t(high) << 32 | low;
}

//! Stores radius * (cos, sin) of twice `half`, to 1e-6 for |half| up to pi / 2.
HWY_INLINE void store_polar(floats radius, floats half, float* out)
{
    const floats square = hn::Mul(half, half);
    floats sine = splat(-1.0f / 39916800), cosine = splat(-1.0f / 3628800);
    for (const float term : {1.0f / 362880, -1.0f / 5040, 1.0f / 120, -1.0f / 6, 1.0f})
        sine = hn::MulAdd(sine, square, splat(term));
    for (const float term : {1.0f / 40320, -1.0f / 720, 1.0f / 24, -0.5f, 1.0f})
        cosine = hn::MulAdd(cosine, square, splat(term));
    sine = hn::Mul(sine, half);
    const floats twice = hn::Mul(hn::Add(radius, radius), sine);
    hn::StoreInterleaved2(hn::NegMulAdd(twice, sine, radius), hn::Mul(twice, cosine), df, out);
}

//! Box-Muller. With 31 bits for the radius, the tail is right out to 6.6 deviations.
void gaussian_samples(uint64_t seed, uint64_t first, float variance, float* out, std::size_t count)
{
    constexpr std::size_t chunk = 256; // divides 2^32, so the counter's high half holds within one
    constexpr std::size_t group = 4 * lanes;
    HWY_ALIGN uint32_t radii[chunk], angles[chunk];
    HWY_ALIGN float magnitudes[chunk], samples[2 * chunk];
    while (count > 0) {
        const std::size_t skip = first % chunk, taken = std::min(count, chunk - skip);
        const std::size_t begin = skip / lanes * lanes, end = skip + taken;
        for (std::size_t i = skip / group * group; i < end; i += group)
            threefry<group / lanes>(du, seed, first - skip + i, radii + i, angles + i);
        for (std::size_t i = begin; i < end; i += lanes) {
            const auto radius_bits = hn::BitCast(di, hn::ShiftRight<1>(hn::Load(du, radii + i)));
            const floats uniform = hn::Add(hn::ConvertTo(df, radius_bits), splat(0.5f));
            const floats power = hn::Abs(log_ratio(splat(0x1p31f), uniform));
            hn::Store(hn::Sqrt(hn::Mul(power, splat(variance))), df, magnitudes + i);
        }
        for (std::size_t i = begin; i < end; i += lanes) {
            const floats angle = hn::ConvertTo(df, hn::BitCast(di, hn::Load(du, angles + i)));
            store_polar(hn::Load(df, magnitudes + i), hn::Mul(angle, splat(M_PI / 0x1p32)),
                        samples + 2 * i);
        }
        out = std::copy(samples + 2 * skip, samples + 2 * end, out);
        first += taken;
        count -= taken;
    }
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(gaussian_samples);

uint64_t random_word(uint64_t seed, uint64_t counter)
{
    return HWY_STATIC_DISPATCH(one_word)(seed, counter);
}

void random_bits(uint64_t seed, span<uint8_t> bits)
{
    for (std::size_t first = 0; first < bits.size(); first += 64) {
        const uint64_t word = random_word(seed, first / 64);
        const std::size_t count = std::min<std::size_t>(64, bits.size() - first);
        uint8_t* out = &bits[first];
        std::size_t i = 0;
        for (; i + 8 <= count; i += 8)
            unpack_byte_lowest_first(word >> i, out + i);
        for (; i < count; ++i)
            out[i] = word >> i & 1;
    }
}

std::vector<uint32_t> random_permutation(std::size_t size, uint64_t seed)
{
    std::vector<uint32_t> order(size);
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t i = 0; i < size; ++i)
        std::swap(order[i], order[i + random_word(seed, i) % (size - i)]);
    return order;
}

void complex_gaussian(uint64_t seed, uint64_t first, float variance,
                      span<std::complex<float>> samples, simd_target target)
{
    LEARNPHY_ON(target, gaussian_samples)
    (seed, first, variance, reinterpret_cast<float*>(samples.data()), samples.size());
}

} // namespace gr::learnphy
#endif
