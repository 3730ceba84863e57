#pragma once

#include "../../lib/kernels/common/complex_math.h"

#include <gnuradio/learnphy/random.h>

#include <complex>
#include <vector>

using namespace gr::learnphy;
using bytes = std::vector<uint8_t>;

inline bytes bits_of(uint64_t seed, std::size_t count)
{
    bytes bits(count);
    random_bits(seed, bits);
    return bits;
}

inline std::vector<complex> with_noise(std::vector<complex> sent, float variance, uint64_t seed = 9)
{
    std::vector<complex> noise(sent.size());
    complex_gaussian(seed, 0, variance, noise);
    for (std::size_t i = 0; i < sent.size(); ++i)
        sent[i] += noise[i];
    return sent;
}

//! Of bits sent as +1 for 1 and -1 for 0, in real noise of this variance.
inline std::vector<float> noisy_llrs(const bytes& bits, float variance, uint64_t seed = 9)
{
    const auto noise = with_noise(std::vector<complex>(bits.size()), 2 * variance, seed);
    std::vector<float> llrs;
    for (std::size_t i = 0; i < bits.size(); ++i)
        llrs.push_back(2 * (2.0f * bits[i] - 1 + noise[i].real()) / variance);
    return llrs;
}

inline std::vector<float> extremes(std::size_t count)
{
    const float choices[] = {0, 1e30f, -1e30f, INFINITY, -INFINITY, NAN, 1, -1};
    std::vector<float> values;
    for (std::size_t i = 0; i < count; ++i)
        values.push_back(choices[random_word(5, i) % 8]);
    return values;
}

//! Runs `test` on each instruction set that this CPU has.
#define FOR_EACH_TARGET(target)                                                                    \
    for (const std::string& target_name : simd_target::available())                                \
        if (const simd_target target(target_name); true)
