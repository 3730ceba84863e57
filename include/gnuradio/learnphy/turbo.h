#pragma once

#include <gnuradio/learnphy/symbol_codec.h>

namespace gr::learnphy {

//! The two identical RSC component codes, as feedback/parity in octal.
enum class turbo_components {
    rsc_757, //!< 4 states: 7/5
    lte      //!< 8 states: 13/15
};

//! A parallel concatenation on `k` message bits, from 8 to 65536, with 1 to 64 `iterations` at
//! most.
struct turbo_config {
    turbo_components components = turbo_components::lte;
    std::size_t k = 100;
    int iterations = 6;
    bool stop_early = true;
    soft_rule rule = soft_rule::exact;
    //! A plain shuffle, which is worse, but is what the TurboAE paper's baselines have.
    bool random_interleaver = false;
    //! Decode on 8-bit integers, which is several times as fast. It needs `rule` = max_log.
    bool fixed_point = false;
};

/*!
 * Rate 1/3. Each step sends its bit and both parities; then come the tails, as in TS 36.212.
 * The interleaver is LTE's at the 188 lengths that have one, and otherwise S-random.
 */
LEARNPHY_API codec::sptr make_turbo(const turbo_config& config, simd_target target = simd_target());

/*!
 * \brief A TurboAE encoder as tables, with an iterative BCJR decoder.
 *
 * Each table is one stream of outputs: the last on the interleaved message, the others on the
 * message itself. Output t is the entry for the window of bits that ends at t + delay, with the
 * last bit lowest, and wrapping around the frame. Each step sends all its streams together.
 */
struct table_turbo_config {
    std::vector<std::vector<float>> tables; //!< 2 or 3, each of 4 to 512 entries
    std::size_t delay = 0;
    //! Bit i of the interleaved message is bit `order[i]` of the message. Its length is k.
    std::vector<uint32_t> order;
    int iterations = 12;
    bool stop_early = true;
    //! Assume Student's t noise with 3 degrees of freedom, not Gaussian.
    bool heavy_tails = false;
    //! For an encoder that pads the frame, and does not wrap around it: the tables of the first
    //! `delay` outputs, and then of the last `delay`. Bits before the frame count as 0, and the
    //! last outputs all take the frame's last window.
    std::vector<std::vector<std::vector<float>>> edges = {};
    //! Of three streams, even steps leave out the last and odd steps the first, so n is 2k.
    bool punctured = false;
};

//! The code of `config`, with k from 8 to 8192, and n = k times the number of tables. k times the
//! size of a table is at most 2^20.
LEARNPHY_API symbol_codec::sptr make_table_turbo(const table_turbo_config& config,
                                                 simd_target target = simd_target());

} // namespace gr::learnphy
