/*
 * A feedback message is one byte of flags and sequence number; if flagged, the number of levels and
 * each one's odds and share; and then the quantised LLRs, arithmetic-coded or, if that is longer,
 * with the sign and level of each in five bits.
 */
#pragma once

#include <gnuradio/learnphy/aic.h>

namespace gr::learnphy::aic_feedback {

constexpr uint8_t has_model = 0x80, is_plain = 0x40, sequence_mask = 0x3F;
//! Odds of 1 to 2^15, the smallest error probability that 16 bits hold.
constexpr unsigned max_odds = 120;

//! Appends to `feedback`, whose first byte is there already.
void pack_levels(span<const int8_t> levels, span<const uint8_t> shares,
                 std::vector<uint8_t>& feedback);

//! False if `body` is too long or too short for so many levels. Other damage needs a CRC to find.
bool unpack_levels(uint8_t flags, span<const uint8_t> body, span<const uint8_t> shares,
                   span<int8_t> levels);

} // namespace gr::learnphy::aic_feedback
