#pragma once

#include <gnuradio/learnphy/codec.h>
#include <gnuradio/learnphy/simd.h>

#include <vector>

namespace gr::learnphy {

//! The check-node update.
enum class ldpc_rule {
    min_sum,    //!< 8-bit, with a correction from the smallest magnitudes
    sum_product //!< 32-bit floats
};

//! Both rules run on a layered schedule, and need LLRs of true magnitude.
struct ldpc_decoding {
    ldpc_rule rule = ldpc_rule::min_sum;
    int iterations = 50;    //!< the most, from 1 to 1000
    bool stop_early = true; //!< stop once every check is satisfied
};

//! A sparse parity-check matrix, of at most `max_size` rows and columns. Indices start at 0.
struct parity_checks {
    static constexpr std::size_t max_size = 1 << 17, max_ones = 1 << 21;

    std::size_t columns = 0;
    //! The columns of the ones in each row. Rows may depend on each other.
    std::vector<std::vector<uint32_t>> rows;
    //! The columns that are not sent.
    std::vector<uint32_t> punctured = {};
};

//! Any LDPC code, with an encoder derived from its matrix. k is the columns less the rank.
class LEARNPHY_API ldpc : public codec
{
public:
    //! n is the number of columns that are not punctured. Throws if the matrix is malformed.
    static std::shared_ptr<ldpc> make(const parity_checks& matrix,
                                      const ldpc_decoding& decoding = {},
                                      simd_target target = simd_target());

    //! The k columns that carry the message. They are those that the columns to their left do not
    //! determine, so the first k wherever that is possible.
    virtual const std::vector<uint32_t>& message_columns() const = 0;

    //! The size of the circulants that were found. With none it is 1, and lanes run across frames.
    virtual unsigned circulant_size() const = 0;
};

//! `code` with some bits fixed at 0 and not sent. Message bit `message_bits[i]` must be code bit
//! `code_bits[i]`.
LEARNPHY_API codec::sptr make_shortened(codec::sptr code, const std::vector<uint32_t>& message_bits,
                                        const std::vector<uint32_t>& code_bits);

//! One code block of 3GPP TS 38.212, sections 5.3.2 and 5.4.2.
struct nr_ldpc_config {
    std::size_t k = 528, n = 1056;
    unsigned base_graph = 0; //!< 0 is the standard's choice for k and k/n
    unsigned redundancy_version = 0;
    unsigned interleaver_bits = 1; //!< Qm; 1 is no interleaving
    ldpc_decoding decoding = {};
    std::size_t buffer_limit = 0; //!< N_ref, the most bits in the circular buffer; 0 is no limit
};

//! The 5G NR LDPC code with its rate matching, and soft combining for HARQ.
class LEARNPHY_API nr_ldpc : public codec
{
public:
    //! k is 1 to 8448, and n a multiple of `interleaver_bits` up to 2^18.
    static std::shared_ptr<nr_ldpc> make(const nr_ldpc_config& config,
                                         simd_target target = simd_target());

    //! The base graph in use: 1 or 2.
    virtual unsigned base_graph() const = 0;
    //! Z, from 2 to 384.
    virtual unsigned lifting_size() const = 0;

    //! The edges of the graph that decodes one transmission.
    virtual std::size_t edges() const = 0;

    //! LLRs in a frame's soft buffer. Codes of one k and base graph can share a buffer.
    virtual std::size_t buffer_size() const = 0;

    //! Adds [frames][n] LLRs of one transmission to [frames][buffer_size()] soft buffers, which
    //! begin as zeros.
    virtual void combine(span<const float> llrs, span<float> buffers) const = 0;

    //! [frames][buffer_size()] LLRs to [frames][k] bits. `status` is as for decode().
    virtual void decode_combined(span<const float> buffers, span<uint8_t> messages,
                                 span<decode_status> status = {}) = 0;
};

} // namespace gr::learnphy
