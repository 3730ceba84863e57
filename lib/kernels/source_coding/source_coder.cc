#include <gnuradio/learnphy/aic.h>

#include "../common/aligned.h"
#include "../common/checks.h"
#include "aic_feedback.h"
#include "huffman.h"
#include "range_coder.h"

#include <cmath>

namespace gr::learnphy {
namespace {

constexpr unsigned segment_bits = 8;

//! The error probability in 65536ths, 65536 / (1 + 2^(odds / 8)), in integers.
uint32_t error_probability(unsigned odds)
{
    // 65536 * 2^(i / 8), rounded.
    constexpr uint64_t eighths[] = {65536, 71468, 77936, 84990, 92682, 101070, 110218, 120194};
    return (uint64_t(1) << 32) / (65536 + (eighths[odds % 8] << odds / 8));
}

} // namespace

void quantise(span<const float> llrs, span<const float> thresholds, span<int8_t> levels)
{
    in_range("the number of thresholds", thresholds.size(), 1, max_levels);
    check_size("levels", levels.size(), llrs.size());
    int8_t* __restrict out = levels.data();
    const float* in = llrs.data();
    std::fill(levels.begin(), levels.end(), thresholds[0] <= 0);
    for (const float threshold : thresholds)
        for (std::size_t i = 0; threshold > 0 && i < llrs.size(); ++i)
            out[i] += std::abs(in[i]) >= threshold;
    for (std::size_t i = 0; i < llrs.size(); ++i)
        out[i] = in[i] > 0 ? out[i] : -out[i];
}

//! An erasure is level 0: it reads as a 0, and is wrong half the time.
struct source_coder::tables {
    std::vector<uint8_t> odds;
    source_coding coding;
    std::vector<uint32_t> probabilities = {};
    //! For each level, and each width from 1.
    std::vector<huffman_code> codebooks = {};

    const huffman_code& codebook(unsigned level, unsigned width) const
    {
        return codebooks[level * segment_bits + width - 1];
    }

    void check(span<const int8_t> levels) const
    {
        uint8_t highest = 0;
        for (const int8_t level : levels)
            highest = std::max<uint8_t>(highest, std::abs(level));
        in_range("a level", int(highest), 0, odds.size());
    }

    //! A counting sort of the positions by level. Returns where each level begins and ends.
    std::array<uint32_t, max_levels + 2> sort(span<const int8_t> levels, uint32_t* positions) const
    {
        std::array<uint32_t, max_levels + 2> starts{};
        for (unsigned level = 0; level <= odds.size(); ++level)
            starts[level + 1] =
                starts[level] + std::count_if(levels.begin(), levels.end(), [=](int8_t x) {
                    return uint8_t(std::abs(x)) == level;
                });
        auto next = starts;
        for (uint32_t i = 0; i < levels.size(); ++i)
            positions[next[std::abs(levels[i])]++] = i;
        return starts;
    }

    //! Calls `visit(codebook, positions, width)` for each segment, level by level.
    template <class Visit>
    void for_each_segment(span<const int8_t> levels, const Visit& visit) const
    {
        scratch<uint32_t> buffer(levels.size());
        uint32_t* positions = buffer.data();
        const auto starts = sort(levels, positions);
        for (unsigned level = 0; level <= odds.size(); ++level)
            for (uint32_t first = starts[level]; first < starts[level + 1]; first += segment_bits) {
                const unsigned width = std::min(segment_bits, starts[level + 1] - first);
                visit(codebook(level, width), &positions[first], width);
            }
    }
};

source_coder::source_coder(std::vector<uint8_t> odds, source_coding coding)
{
    in_range("the number of levels", odds.size(), 1, max_levels);
    auto made = std::make_unique<tables>(tables{odds, coding, {error_probability(0)}});
    for (const unsigned of_level : odds)
        made->probabilities.push_back(error_probability(
            in_range("the odds of a level", of_level, 0, aic_feedback::max_odds)));
    for (const uint32_t probability : made->probabilities)
        for (unsigned width = 1; coding == source_coding::huffman && width <= segment_bits; ++width)
            made->codebooks.emplace_back(width, probability);
    d_tables = std::move(made);
}

source_coder::~source_coder() = default;

const std::vector<uint8_t>& source_coder::odds() const { return d_tables->odds; }

void source_coder::encode(span<const int8_t> levels, span<const uint8_t> sent, unsigned multiple,
                          std::vector<uint8_t>& compressed) const
{
    in_range("multiple", multiple, 1, 16);
    check_size("sent", sent.size(), levels.size());
    d_tables->check(levels);
    scratch<uint8_t> buffer(levels.size());
    uint8_t* __restrict errors = buffer.data();
    for (std::size_t i = 0; i < levels.size(); ++i)
        errors[i] = (sent[i] & 1) ^ (levels[i] > 0);
    if (d_tables->coding == source_coding::arithmetic) {
        scratch<uint16_t> digits(levels.size() + 4);
        range_encoder encoder(digits.data());
        const uint32_t* probabilities = d_tables->probabilities.data();
        for (std::size_t i = 0; i < levels.size(); ++i)
            encoder.encode(errors[i], probabilities[std::abs(levels[i])]);
        return encoder.finish(multiple, compressed);
    }
    std::size_t length = 0;
    d_tables->for_each_segment(
        levels, [&](const huffman_code& codebook, const uint32_t* positions, unsigned width) {
            unsigned segment = 0;
            for (unsigned i = 0; i < width; ++i)
                segment |= errors[positions[i]] << i;
            if (compressed.size() < length + huffman_code::max_length)
                compressed.resize(2 * length + huffman_code::max_length);
            length = codebook.encode(segment, &compressed[length]) - compressed.data();
        });
    compressed.resize(length);
    compressed.resize(round_up(std::max<std::size_t>(length, 1), multiple));
}

void source_coder::decode(span<const int8_t> levels, span<const uint8_t> compressed,
                          std::vector<uint8_t>& sent) const
{
    d_tables->check(levels);
    sent.resize(levels.size());
    uint8_t* out = sent.data();
    if (d_tables->coding == source_coding::arithmetic) {
        range_decoder decoder(compressed);
        const uint32_t* probabilities = d_tables->probabilities.data();
        for (std::size_t i = 0; i < levels.size(); ++i)
            out[i] = (levels[i] > 0) ^ decoder.decode(probabilities[std::abs(levels[i])]);
        return;
    }
    std::size_t position = 0;
    d_tables->for_each_segment(
        levels, [&](const huffman_code& codebook, const uint32_t* positions, unsigned width) {
            const unsigned segment = codebook.decode(compressed, position);
            for (unsigned i = 0; i < width; ++i)
                out[positions[i]] = segment >> i & 1;
        });
    std::transform(levels.begin(), levels.end(), out, out,
                   [](int8_t level, uint8_t error) { return (level > 0) ^ error; });
}

} // namespace gr::learnphy
