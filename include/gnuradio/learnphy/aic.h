#pragma once

#include <gnuradio/learnphy/api.h>
#include <gnuradio/learnphy/span.h>

#include <cstdint>
#include <memory>
#include <vector>

/*!
 * \file
 * The Accumulative Iterative Code. The receiver feeds back its quantised LLRs; the sender
 * compresses the positions where their signs are wrong and sends that; and so on until a round has
 * no error.
 *
 * A quantised LLR is 0 for an erasure, or a level from 1 to 8 with the LLR's sign: positive means
 * 1. Bits are unpacked. One thread at a time may use a sender or a receiver.
 */

namespace gr::learnphy {

//! The most magnitudes that a quantised LLR can have, beside the erasure.
constexpr unsigned max_levels = 8;

/*!
 * \brief Quantises LLRs, ln P(1)/P(0), to signed levels.
 *
 * \param thresholds 1 to `max_levels` rising magnitudes. Level r begins at `thresholds[r - 1]`.
 *        Below the first, which may be 0, is the erasure.
 * \param levels one for each LLR
 */
LEARNPHY_API void quantise(span<const float> llrs, span<const float> thresholds,
                           span<int8_t> levels);

//! The entropy coder that compresses the error pattern.
enum class source_coding {
    huffman,   //!< 8 bits at a time, with a shorter codebook for each level's last segment
    arithmetic //!< it also uses the length, which the receiver knows, to carry information
};

//! Compresses the errors of quantised LLRs. Built from integers alone, so all machines agree.
class LEARNPHY_API source_coder
{
public:
    //! \param odds for each level from 1: a bit is wrong with odds of 1 to 2^(odds / 8), up to 120
    source_coder(std::vector<uint8_t> odds, source_coding coding);
    ~source_coder();

    //! The odds that the coder was built with, one for each level.
    const std::vector<uint8_t>& odds() const;

    /*!
     * Compresses the errors of `levels` against the bits `sent`, one for each level. `compressed`
     * is resized to a multiple of `multiple` unpacked bits (1 to 16), and is never empty.
     */
    void encode(span<const int8_t> levels, span<const uint8_t> sent, unsigned multiple,
                std::vector<uint8_t>& compressed) const;

    //! The inverse of encode(): resizes `sent` to one bit for each level. Any input gives some
    //! answer.
    void decode(span<const int8_t> levels, span<const uint8_t> compressed,
                std::vector<uint8_t>& sent) const;

private:
    struct tables;
    std::unique_ptr<const tables> d_tables;
};

//! What both ends must agree on. A message has `k` bits, and gets at most `max_rounds` rounds.
struct aic_config {
    std::size_t k = 54;
    source_coding coding = source_coding::huffman;
    //! Each round is a multiple of this many bits: whole symbols, unless lengths are sent apart.
    unsigned multiple = 2;
    unsigned max_rounds = 64;

    //! In bits. A longer round shows that the channel carries nothing, and ends the message.
    std::size_t longest_round() const { return 2 * k + 256; }
};

//! What the receiver chooses for its SNR. It sends all but the thresholds in its first feedback.
struct aic_model {
    std::vector<float> thresholds; //!< as for quantise()
    std::vector<uint8_t> odds;     //!< as for source_coder
    //! For each level from the highest down to 1: its share, in 256ths, of those not above it.
    std::vector<uint8_t> shares;
};

//! The sending end: start() a message, then send round() and advance() while it is waiting.
class LEARNPHY_API aic_sender
{
public:
    //! `failed` means that the message ran past `max_rounds` or longest_round().
    enum class state { idle, waiting, delivered, failed };

    //! Throws unless k is 1 to 65536, `multiple` 1 to 16 and `max_rounds` 1 to 255.
    explicit aic_sender(const aic_config& config);

    //! Begins a message of k bits, in place of any other.
    void start(span<const uint8_t> message);

    //! Takes the bytes that aic_receiver::receive() returned, and prepares the next round. Returns
    //! false, with nothing changed, if they are malformed or not for this round.
    bool advance(span<const uint8_t> feedback);

    //! The state of the current message.
    state status() const { return d_state; }
    //! The bits to send while waiting.
    const std::vector<uint8_t>& round() const { return d_round; }

private:
    aic_config d_config;
    state d_state = state::idle;
    unsigned d_rounds = 0, d_sequence = 0;
    std::shared_ptr<const source_coder> d_coder;
    std::vector<uint8_t> d_shares, d_round, d_next;
    std::vector<int8_t> d_levels;
};

//! The receiving end: receive() each round, and finish() once the sender has delivered.
class LEARNPHY_API aic_receiver
{
public:
    //! The three vectors of `model` must have one entry for each level.
    aic_receiver(const aic_config& config, aic_model model);

    //! Changes the model between two messages. The next feedback carries it to the sender.
    void set_model(aic_model model);

    //! Stores one round, an LLR for each bit, and returns the feedback's bytes, which stay valid
    //! until the next call.
    const std::vector<uint8_t>& receive(span<const float> llrs);

    //! Decodes the k bits backwards from the last round, which must have had no error, and resets.
    void finish(span<uint8_t> message);

private:
    aic_config d_config;
    aic_model d_model;
    std::shared_ptr<const source_coder> d_coder;
    bool d_model_sent = false;
    unsigned d_sequence = 0;
    std::vector<int8_t> d_levels;
    std::vector<std::size_t> d_starts;
    std::vector<uint8_t> d_feedback, d_later, d_earlier;
};

} // namespace gr::learnphy
