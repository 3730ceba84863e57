#include "aic_feedback.h"

#include "range_coder.h"

#include <cstdlib>

namespace gr::learnphy::aic_feedback {
namespace {

//! The 17 signed levels take 5 bits uncoded. A sign is 1 with a probability of a half.
constexpr unsigned plain_width = 5, one_half = 32768;

//! The middle of a 256th, in 65536ths.
uint32_t probability_of(uint8_t share) { return share * 256 + 128; }

std::size_t plain_bytes(std::size_t count) { return (count * plain_width + 7) / 8; }

} // namespace

void pack_levels(span<const int8_t> levels, span<const uint8_t> shares,
                 std::vector<uint8_t>& feedback)
{
    scratch<uint16_t> digits(levels.size() * (shares.size() + 1) + 4);
    range_encoder encoder(digits.data());
    for (const int8_t level : levels) {
        for (int above = shares.size(), i = 0; above > 0 && above >= std::abs(level); --above, ++i)
            encoder.encode(above == std::abs(level), probability_of(shares[i]));
        if (level != 0)
            encoder.encode(level > 0, one_half);
    }
    std::vector<uint8_t> bits;
    encoder.finish(8, bits);
    if (bits.size() / 8 > plain_bytes(levels.size())) {
        feedback[0] |= is_plain;
        bits.assign(8 * plain_bytes(levels.size()), 0);
        for (std::size_t i = 0; i < levels.size() * plain_width; ++i)
            bits[i] = (levels[i / plain_width] + max_levels) >> i % plain_width & 1;
    }
    for (std::size_t first = 0; first < bits.size(); first += 8)
        feedback.push_back(pack_byte(&bits[first]));
}

bool unpack_levels(uint8_t flags, span<const uint8_t> body, span<const uint8_t> shares,
                   span<int8_t> levels)
{
    if (body.empty() || body.size() > plain_bytes(levels.size()))
        return false;
    scratch<uint8_t> buffer(8 * body.size());
    const span<uint8_t> bits(buffer.data(), 8 * body.size());
    for (std::size_t i = 0; i < body.size(); ++i)
        unpack_byte(body[i], &bits[8 * i]);
    if (flags & is_plain) {
        if (body.size() != plain_bytes(levels.size()))
            return false;
        for (std::size_t i = 0; i < levels.size(); ++i) {
            int level = -int(max_levels);
            for (unsigned bit = 0; bit < plain_width; ++bit)
                level += bits[i * plain_width + bit] << bit;
            if (std::abs(level) > int(shares.size()))
                return false;
            levels[i] = level;
        }
        return true;
    }
    range_decoder decoder(bits);
    for (int8_t& level : levels) {
        int size = shares.size();
        for (int i = 0; size > 0 && !decoder.decode(probability_of(shares[i])); ++i)
            --size;
        level = size != 0 && decoder.decode(one_half) ? size : -size;
    }
    return decoder.ends_near_input_end();
}

} // namespace gr::learnphy::aic_feedback
