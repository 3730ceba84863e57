#pragma once

#include <gnuradio/learnphy/ldpc.h>

namespace gr::learnphy {

/*!
 * \brief An encoder for any sparse parity-check matrix, by approximate triangulation.
 *
 * Peeling goes from left to right: a bit is either the last unknown of some check, and follows by
 * back-substitution, or is declared free. The checks left over are the gap, and Gaussian
 * elimination of them makes some free bits pivots. The other free bits are the message. After
 * Richardson and Urbanke, "Efficient encoding of low-density parity-check codes", IEEE Trans. Inf.
 * Theory 47(2), 2001.
 */
class sparse_encoder
{
public:
    static constexpr std::size_t max_dense_checks = 8192;

    explicit sparse_encoder(const parity_checks& matrix);

    const std::vector<uint32_t>& message_columns() const { return d_message_columns; }

    //! `word` takes a bit for each column.
    void encode(const uint8_t* message, uint8_t* word);

private:
    using bit_row = std::vector<uint64_t>;

    std::vector<uint32_t> peel(const parity_checks& matrix);
    std::vector<bit_row> in_free_bits(const parity_checks& matrix,
                                      span<const uint32_t> checks) const;
    void eliminate(bit_row row);

    //! The bit `column` is the XOR of the next `count` of d_sources.
    struct step {
        uint32_t column, count;
    };
    std::vector<step> d_steps;
    std::vector<uint32_t> d_sources, d_free_columns, d_message_columns;
    //! For each free bit, the earlier free bits that it is the XOR of. Empty for a message bit.
    std::vector<bit_row> d_pivot_rows;
    bit_row d_free_bits;
};

} // namespace gr::learnphy
