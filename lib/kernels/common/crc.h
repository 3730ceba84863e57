#pragma once

#include <gnuradio/learnphy/simd.h>
#include <gnuradio/learnphy/span.h>

#include <array>
#include <cstdint>

namespace gr::learnphy {

//! A CRC of unpacked bits as 3GPP defines them: first bit highest, from zero, with no final XOR.
class crc
{
public:
    //! The polynomials of TS 38.212 section 5.1.
    static const crc& crc11();
    static const crc& crc16();
    static const crc& crc24a();
    static const crc& crc24b();

    unsigned size() const { return d_size; }

    //! The register after `bits`. It is 0 after a message and its parity bits.
    uint32_t update(span<const uint8_t> bits, uint32_t state = 0) const;

    //! A register, and the CRC that it belongs to.
    struct running {
        const crc& of;
        uint32_t state = 0;
    };
    //! The same for a long message, and for several CRCs at once.
    static void update(span<const uint8_t> bits, span<running> registers, simd_target target);

    //! The size() parity bits that a register stands for.
    void write(uint32_t state, uint8_t* bits) const;

private:
    crc(unsigned size, uint32_t polynomial);

    uint32_t after_bit(uint32_t state, uint8_t bit) const;

    const unsigned d_size;
    const uint32_t d_polynomial; //!< reflected, like the register
    //! The register after a byte and then 0 to 15 bytes of zeros.
    std::array<std::array<uint32_t, 256>, 16> d_tables;
    //! The powers of x that move each half of 128 bits on by 512 bits, and then those for 128.
    std::array<uint64_t, 4> d_multipliers;
};

} // namespace gr::learnphy
