#pragma once

#include <gnuradio/learnphy/ldpc.h>

namespace gr::learnphy {

//! A transport block of 3GPP TS 38.212, section 7.2, up to but without scrambling.
struct nr_transport_config {
    std::size_t k = 9992, n = 20004; //!< the standard's A and G
    unsigned base_graph = 0;         //!< 0 is the standard's choice for k and k/n
    unsigned redundancy_version = 0;
    unsigned interleaver_bits = 1; //!< Qm; 1 is no interleaving
    unsigned layers = 1;
    //! TBS_LBRM, which limits the circular buffer. 0 is no limit.
    std::size_t limited_buffer_size = 0;
    ldpc_decoding decoding = {};
};

/*!
 * \brief CRC attachment, code block segmentation, LDPC coding, rate matching and concatenation.
 *
 * A frame's status has `converged` set only if every CRC holds, and the most iterations that one
 * of its code blocks took.
 */
class LEARNPHY_API nr_transport : public codec
{
public:
    //! Throws unless k splits into equal code blocks, and n is a multiple of Qm times the layers.
    static std::shared_ptr<nr_transport> make(const nr_transport_config& config,
                                              simd_target target = simd_target());

    //! The standard's C.
    virtual std::size_t code_blocks() const = 0;
    //! The code of the first code block, for its base graph and lifting size.
    virtual const nr_ldpc& code_block() const = 0;

    //! As decode(), and writes [frames][code_blocks()] verdicts: 1 where a code block's CRC holds.
    //! A lone code block has only the transport block's CRC.
    virtual void decode_blocks(span<const float> llrs, span<uint8_t> messages,
                               span<decode_status> status, span<uint8_t> verdicts) = 0;

    //! The next three are as in nr_ldpc, on the buffers of all the code blocks end to end.
    virtual std::size_t buffer_size() const = 0;
    //! Adds one transmission to the soft buffers.
    virtual void combine(span<const float> llrs, span<float> buffers) const = 0;
    //! Decodes the soft buffers. `status` and `verdicts` may be empty.
    virtual void decode_combined(span<const float> buffers, span<uint8_t> messages,
                                 span<decode_status> status = {}, span<uint8_t> verdicts = {}) = 0;
};

} // namespace gr::learnphy
