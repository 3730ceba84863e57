#include "frame_header.h"

#include <gnuradio/learnphy/ldpc.h>
#include <gnuradio/learnphy/random.h>

#include "../common/checks.h"
#include "../common/crc.h"

namespace gr::learnphy {
namespace {

constexpr std::size_t field_bits = 24, message_bits = field_bits + 16, min_symbols = 192;
constexpr uint64_t scrambler_seed = 17;
constexpr float level = 0.70710678f;

} // namespace

frame_header::frame_header(const carrier_grid& grid)
    : d_ofdm_symbols(grid.symbols_for(min_symbols)),
      d_qpsk({{level, level}, {level, -level}, {-level, level}, {-level, -level}})
{
    std::size_t n = 0;
    for (std::size_t symbol = 0; symbol < d_ofdm_symbols; ++symbol)
        n += 2 * grid.data(symbol).size();
    d_code = nr_ldpc::make({message_bits, n, 2, 0, 1, {ldpc_rule::sum_product, 30}});
    d_scrambler.resize(n);
    random_bits(scrambler_seed, d_scrambler);
}

std::vector<complex> frame_header::encode(std::size_t payload_symbols) const
{
    in_range("the payload's symbols", payload_symbols, 1, max_payload_symbols);
    std::vector<uint8_t> message(message_bits), coded(d_code->n());
    for (std::size_t i = 0; i < field_bits; ++i)
        message[i] = payload_symbols >> (field_bits - 1 - i) & 1;
    crc::crc16().write(crc::crc16().update({message.data(), field_bits}), &message[field_bits]);
    d_code->encode(message, coded);
    for (std::size_t i = 0; i < coded.size(); ++i)
        coded[i] ^= d_scrambler[i];
    std::vector<complex> symbols(coded.size() / 2);
    d_qpsk.map(coded, coded.size(), symbols);
    return symbols;
}

std::size_t frame_header::decode(const observation& received) const
{
    std::vector<float> llrs(d_code->n());
    d_qpsk.demap(received, llrs.size(), llrs);
    for (std::size_t i = 0; i < llrs.size(); ++i)
        llrs[i] *= d_scrambler[i] ? -1 : 1;
    std::vector<uint8_t> message(message_bits);
    decode_status status;
    d_code->decode(llrs, message, {&status, 1});
    std::size_t fields = 0;
    for (std::size_t i = 0; i < field_bits; ++i)
        fields = fields << 1 | message[i];
    const bool holds = status.converged && crc::crc16().update(message) == 0;
    return holds && fields <= max_payload_symbols ? fields : 0;
}

} // namespace gr::learnphy
