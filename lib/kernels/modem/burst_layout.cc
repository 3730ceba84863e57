#include "burst_layout.h"

#include "../common/crc.h"

#include <gnuradio/learnphy/ldpc.h>
#include <gnuradio/learnphy/random.h>

#include <algorithm>
#include <cmath>

namespace gr::learnphy::burst {
namespace {

constexpr uint64_t pilot_seed = 11, whitening_seed = 12;
constexpr unsigned version_bits = 4, length_bits = 20, header_base_graph = 2;
constexpr std::size_t pilot_period_bits = 8192;
constexpr std::size_t field_bits = version_bits + length_bits + 8 * std::tuple_size_v<burst_format>,
                      crc_bits = 24, coded_bits = 2 * header_groups * (header_group - 1);

template <std::size_t Count>
std::array<uint8_t, Count> bits_of(uint64_t seed)
{
    std::array<uint8_t, Count> bits;
    random_bits(seed, bits);
    return bits;
}

const auto whitening = bits_of<coded_bits>(whitening_seed);

complex qpsk(unsigned first, unsigned second)
{
    return complex(1.0f - 2 * first, 1.0f - 2 * second) * float(M_SQRT1_2);
}

//! The register of 5G's CRC-24A, begun from ones so that a header of zeros fails.
uint32_t header_crc(span<const uint8_t> bits)
{
    return crc::crc24a().update(bits, (1 << crc_bits) - 1);
}

std::size_t header_position(std::size_t symbol)
{
    return preamble_size + symbol + symbol / (header_group - 1);
}

} // namespace

const std::array<float, preamble_size>& preamble()
{
    static const auto signs = [] {
        std::array<float, preamble_size> result;
        for (std::size_t i = 0; i < preamble_size; ++i)
            result[i] = preamble_bit(i) ? -1 : 1;
        return result;
    }();
    return signs;
}

complex pilot(std::size_t index)
{
    static const auto pilots = [] {
        const auto bits = bits_of<pilot_period_bits>(pilot_seed);
        std::array<complex, pilot_period_bits / 2> result;
        for (std::size_t i = 0; i < result.size(); ++i)
            result[i] = qpsk(bits[2 * i], bits[2 * i + 1]);
        return result;
    }();
    return pilots[index % pilots.size()];
}

double pulse(double time)
{
    if (std::abs(time) > pulse_half_length)
        return 0;
    // The formula is 0/0 at three times, and smooth through them.
    const double edge = 4 * roll_off * std::abs(time);
    const double t = edge < 1e-7 || std::abs(edge - 1) < 1e-7 ? time + 1e-6 : time;
    return (std::sin(M_PI * t * (1 - roll_off)) +
            4 * roll_off * t * std::cos(M_PI * t * (1 + roll_off))) /
           (M_PI * t * (1 - std::pow(4 * roll_off * t, 2)));
}

header_code::header_code(simd_target target)
    : d_code(nr_ldpc::make({field_bits + crc_bits, coded_bits, header_base_graph}, target))
{
}

void header_code::write_head(const header& fields, complex* symbols) const
{
    std::array<uint8_t, field_bits + crc_bits> bits;
    uint8_t* next = bits.data();
    const auto put = [&](uint32_t value, unsigned width) {
        while (width-- > 0)
            *next++ = value >> width & 1;
    };
    put(fields.version, version_bits);
    put(fields.payload_symbols, length_bits);
    for (const uint8_t byte : fields.format)
        put(byte, 8);
    crc::crc24a().write(header_crc({bits.data(), field_bits}), &bits[field_bits]);

    std::array<uint8_t, coded_bits> coded;
    d_code->encode(bits, coded);
    std::copy(preamble().begin(), preamble().end(), symbols);
    for (std::size_t i = 0; i < coded_bits; i += 2)
        symbols[header_position(i / 2)] =
            qpsk(coded[i] ^ whitening[i], coded[i + 1] ^ whitening[i + 1]);
    for (std::size_t group = 0; group < header_groups; ++group)
        symbols[preamble_size + (group + 1) * header_group - 1] = pilot(group);
}

std::optional<header> header_code::read_head(const complex* symbols, float noise_var) const
{
    std::array<float, coded_bits> llrs;
    const float scale = 2 * M_SQRT2 / noise_var;
    constexpr std::size_t group_bits = 2 * (header_group - 1);
    for (std::size_t group = 0; group < header_groups; ++group)
        std::copy_n(reinterpret_cast<const float*>(symbols + preamble_size + group * header_group),
                    group_bits, &llrs[group * group_bits]);
    for (std::size_t i = 0; i < coded_bits; ++i)
        llrs[i] *= scale * (2 * whitening[i] - 1);
    std::array<uint8_t, field_bits + crc_bits> bits;
    d_code->decode(llrs, bits);

    const uint8_t* next = bits.data();
    const auto take = [&](unsigned width) {
        uint32_t value = 0;
        while (width-- > 0)
            value = 2 * value + *next++;
        return value;
    };
    header fields{take(version_bits), take(length_bits), {}};
    for (uint8_t& byte : fields.format)
        byte = take(8);
    return header_crc({bits.data(), bits.size()}) == 0 ? std::optional(fields) : std::nullopt;
}

} // namespace gr::learnphy::burst
