// Version 1 of the air format. Nothing here may change without a new version.
#pragma once

#include <gnuradio/learnphy/burst.h>
#include <gnuradio/learnphy/codec.h>

#include "../common/complex_math.h"

#include <optional>

namespace gr::learnphy::burst {

constexpr unsigned version = 1;
constexpr double roll_off = 0.35;
constexpr int pulse_half_length = 6; // symbols on each side of the peak

constexpr std::size_t preamble_size = 128;
//! The header is 64 groups of four QPSK symbols and a pilot.
constexpr std::size_t header_groups = 64, header_group = 5;
constexpr std::size_t head_size = preamble_size + header_groups * header_group;
//! A pilot follows every 24 symbols of the payload, and its last.
constexpr std::size_t pilot_spacing = 24;

constexpr std::size_t pilots_for(std::size_t payload)
{
    return (payload + pilot_spacing - 1) / pilot_spacing;
}
constexpr std::size_t symbols_for(std::size_t payload)
{
    return head_size + payload + pilots_for(payload);
}

//! The guard interval: silent symbols after the tail, so that a receiver with a faster clock still
//! gets a whole burst. It allows for 244 ppm.
constexpr std::size_t guard_for(std::size_t payload) { return 4 + payload / 4096; }

constexpr std::size_t pilot_position(std::size_t index, std::size_t payload)
{
    return head_size + std::min((index + 1) * pilot_spacing, payload) + index;
}

constexpr std::size_t payload_position(std::size_t index)
{
    return head_size + index + index / pilot_spacing;
}

//! The bits of seed 10, written out so that the search can be compiled for them.
constexpr bool preamble_bit(std::size_t index)
{
    return (index < 64 ? 0xc28b17f75847f965 : 0xbd96e4e32579e986) >> index % 64 & 1;
}

//! +1 or -1 for each symbol.
const std::array<float, preamble_size>& preamble();

//! The header's pilots come first, then the payload's.
complex pilot(std::size_t index);

//! The root-raised-cosine pulse, of energy 1, at a time in symbols.
double pulse(double time);

struct header {
    unsigned version;
    std::size_t payload_symbols;
    burst_format format;
};

//! 96 bits and a CRC-24 under a 5G LDPC code of rate 15/64.
class header_code
{
public:
    explicit header_code(simd_target target);

    //! Writes the preamble and the header with its pilots: `head_size` symbols.
    void write_head(const header& fields, complex* symbols) const;

    std::optional<header> read_head(const complex* symbols, float noise_var) const;

private:
    const codec::sptr d_code;
};

} // namespace gr::learnphy::burst
