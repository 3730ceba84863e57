#include "../common/dispatch.h"

#include <gnuradio/learnphy/codebook.h>
#include <gnuradio/learnphy/random.h>

#include "../common/aligned.h"
#include "../common/checks.h"

#include <cmath>
#include <numeric>

#ifndef LEARNPHY_CODEBOOK_SIZES
#define LEARNPHY_CODEBOOK_SIZES
namespace gr::learnphy {
//! Frames that are decoded together.
constexpr std::size_t codebook_frames = 64;
} // namespace gr::learnphy
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mapping/codebook.cc"
#include <hwy/foreach_target.h>

#include "../common/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

/*!
 * For each frame, the row whose dot product with its features is largest. `features` is
 * [width][codebook_frames]. Two rows and four vectors at a time keep the multipliers busy.
 */
void argmax_correlation(const float* rows, std::size_t count, std::size_t width,
                        const float* features, std::size_t frames, float* argmax)
{
    constexpr std::size_t unroll = 4;
    for (std::size_t first = 0; first < frames; first += unroll * lanes) {
        floats best[unroll], best_index[unroll];
        for (std::size_t v = 0; v < unroll; ++v)
            best[v] = splat(-3e38f), best_index[v] = splat(0);
        for (std::size_t row = 0; row < count; row += 2) {
            floats metrics[2][unroll];
            for (std::size_t v = 0; v < unroll; ++v)
                metrics[0][v] = metrics[1][v] = splat(0);
            for (std::size_t i = 0; i < width; ++i) {
                const floats upper = splat(rows[row * width + i]);
                const floats lower = splat(rows[(row + 1) * width + i]);
                for (std::size_t v = 0; v < unroll; ++v) {
                    const floats feature = load_at(features + i * codebook_frames + first, v);
                    metrics[0][v] = hn::MulAdd(upper, feature, metrics[0][v]);
                    metrics[1][v] = hn::MulAdd(lower, feature, metrics[1][v]);
                }
            }
            for (std::size_t r = 0; r < 2; ++r)
                for (std::size_t v = 0; v < unroll; ++v) {
                    best_index[v] = hn::IfThenElse(hn::Gt(metrics[r][v], best[v]),
                                                   splat(int(row + r)), best_index[v]);
                    best[v] = hn::Max(best[v], metrics[r][v]);
                }
        }
        for (std::size_t v = 0; v < unroll; ++v)
            hn::StoreU(best_index[v], df, argmax + first + v * lanes);
    }
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(argmax_correlation);

namespace {

constexpr std::size_t max_values = 1 << 24;

/*!
 * Maximum-likelihood decoding by correlation. The log-likelihood of a codeword c is the sum of
 * value * gain * c - gain^2 * c^2 / 2. Where all gains are equal, the codeword's energy is computed
 * beforehand, which halves the work.
 */
class codebook : public symbol_codec
{
public:
    codebook(std::vector<float> words, unsigned k, unsigned repeats, simd_target target)
        : d_k(in_range("k", k, 1, 16)), d_repeats(in_range("repeats", repeats, 1, 1024)),
          d_length(words.size() >> k), d_target(target), d_words(std::move(words))
    {
        in_range("the codebook's number of values", d_words.size(), 1 << k, max_values);
        check_size("the codebook", d_words.size(), d_length << k);
        for (auto word = d_words.begin(); word != d_words.end(); word += d_length) {
            d_with_energy.insert(d_with_energy.end(), word, word + d_length);
            d_with_energy.push_back(std::inner_product(word, word + d_length, word, 0.0));
            in_range("the energy of a word", d_with_energy.back(), 0, 1e6);
        }
        d_features.resize(2 * d_length * codebook_frames);
        d_values.resize(2 * symbols() * codebook_frames);
        d_gains.resize(d_values.size());
    }

    std::size_t k() const override { return d_k; }
    std::size_t n() const override { return d_length * d_repeats; }

private:
    void encode_frame(const uint8_t* message, float* outputs) const override
    {
        std::size_t index = 0;
        for (unsigned i = 0; i < d_k; ++i)
            index = 2 * index + (message[i] & 1);
        for (unsigned repeat = 0; repeat < d_repeats; ++repeat)
            outputs = std::copy_n(&d_words[index * d_length], d_length, outputs);
    }

    const float* rows_with_squares()
    {
        for (std::size_t first = d_with_squares.size() / 2; first < d_words.size();
             first += d_length)
            for (std::size_t i = 0; i < 2 * d_length; ++i) {
                const float value = d_words[first + i % d_length];
                d_with_squares.push_back(i < d_length ? value : value * value);
            }
        return d_with_squares.data();
    }

    void gather_features(std::size_t frames)
    {
        const std::size_t stride = 2 * symbols(), end = n();
        for (std::size_t frame = 0; frame < frames; ++frame) {
            const float *values = &d_values[frame * stride], *gains = &d_gains[frame * stride];
            for (std::size_t i = 0; i < d_length; ++i) {
                float matched = 0, power = 0;
                for (std::size_t at = i; at < end; at += d_length)
                    matched += values[at] * gains[at], power += gains[at] * gains[at];
                d_features[i * codebook_frames + frame] = matched;
                d_features[(d_length + i) * codebook_frames + frame] = -power / 2;
            }
        }
    }

    void decode_frames(const decode_job& job) override
    {
        for (std::size_t first = 0; first < job.frames; first += codebook_frames) {
            const std::size_t frames = std::min(codebook_frames, job.frames - first);
            to_real(job.received.part(first * symbols(), frames * symbols()), d_values.data(),
                    d_gains.data());
            gather_features(frames);
            unsigned gains_vary = 0;
            for (std::size_t i = 0, end = 2 * frames * symbols(); i < end; ++i)
                gains_vary |= d_gains[i] != d_gains[0];
            float argmax[codebook_frames];
            LEARNPHY_ON(d_target, argmax_correlation)
            (gains_vary ? rows_with_squares() : d_with_energy.data(), 1u << d_k,
             gains_vary ? 2 * d_length : d_length + 1, d_features.data(), frames, argmax);
            uint8_t* bits = job.messages + first * d_k;
            for (std::size_t frame = 0; frame < frames; ++frame)
                for (int index = argmax[frame], i = d_k; i-- > 0;)
                    *bits++ = index >> i & 1;
        }
        std::fill_n(job.status, job.status ? job.frames : 0, decode_status{1, true});
    }

    const unsigned d_k, d_repeats;
    const std::size_t d_length;
    const simd_target d_target;
    std::vector<float> d_words, d_with_energy, d_with_squares, d_values, d_gains;
    aligned_vector<float> d_features;
};

} // namespace

symbol_codec::sptr make_codebook(std::vector<float> words, unsigned k, unsigned repeats,
                                 simd_target target)
{
    return std::make_shared<codebook>(std::move(words), k, repeats, target);
}

std::vector<float> gaussian_words(unsigned k, std::size_t n, uint64_t seed)
{
    in_range("k", k, 1, 16);
    std::vector<float> words(in_range("n, for this k,", n, 1, max_values >> k) << k);
    uint64_t counter = 0, energy = 0;
    for (float& value : words) {
        // Irwin-Hall: twelve uniform 16-bit values, less their mean.
        int64_t sum = -6 * 65535;
        for (int part = 0; part < 3; ++part)
            for (uint64_t word = random_word(seed, counter++); word; word >>= 16)
                sum += word & 65535;
        value = sum;
        energy += sum * sum;
    }
    const double scale = std::sqrt(double(words.size()) / std::max<uint64_t>(energy, 1));
    for (float& value : words)
        value *= scale;
    return words;
}

} // namespace gr::learnphy
#endif
