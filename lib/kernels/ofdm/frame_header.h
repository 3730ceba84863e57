#pragma once

#include <gnuradio/learnphy/codec.h>
#include <gnuradio/learnphy/constellation.h>

#include "carrier_grid.h"

namespace gr::learnphy {

/*!
 * The header of our OFDM frames, which is fixed on the air: a version of 0 in 2 bits, the number of
 * payload symbols in 22, and a CRC-16. It is coded with the 5G LDPC code, scrambled, and sent as
 * QPSK on the fewest whole OFDM symbols that have 192 data carriers.
 */
class LEARNPHY_API frame_header
{
public:
    static constexpr std::size_t max_payload_symbols = (1 << 22) - 1;

    explicit frame_header(const carrier_grid& grid);

    std::size_t ofdm_symbols() const { return d_ofdm_symbols; }

    std::vector<complex> encode(std::size_t payload_symbols) const;
    //! The payload's symbols, or 0 if the CRC fails or the version is another.
    std::size_t decode(const observation& received) const;

private:
    const std::size_t d_ofdm_symbols;
    const constellation d_qpsk;
    codec::sptr d_code;
    std::vector<uint8_t> d_scrambler;
};

} // namespace gr::learnphy
