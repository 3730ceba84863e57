#pragma once

#include <gnuradio/learnphy/codec.h>

#include <map>
#include <vector>

namespace gr::learnphy {

/*!
 * A code for messages of any length at the rate of a block code. All of this is sent on the air, so
 * none of it may change.
 *
 * A multiple of k is sent as whole codewords. Any other length is cut into the fewest blocks of
 * nearly equal size, each a shorter code of the same family. Where the family has none, whole
 * codewords come first, and the last k to 2k bits take the 5G LDPC code. A block too short for that
 * has its bits repeated.
 */
class any_length_code
{
public:
    //! Consecutive frames of one code.
    struct segment {
        codec::sptr code;
        std::size_t frames;
        bool is_substitute; //!< not of the given code's family
    };

    explicit any_length_code(codec::sptr code) : d_code(std::move(code)) {}

    std::size_t k() const { return d_code->k(); }
    std::size_t n() const { return d_code->n(); }

    //! The fewest code bits for which message_bits() is at least `bits`.
    std::size_t code_bits(std::size_t bits) const { return (bits * n() + k() - 1) / k(); }
    std::size_t message_bits(std::size_t coded) const { return coded * k() / n(); }

    //! They take at most code_bits(bits) in all. Empty if the rate is above 1 and the frames are
    //! not whole.
    std::vector<segment> segments(std::size_t bits);

private:
    //! Null if the family has no such code, unless it `may_substitute`.
    codec::sptr block(std::size_t bits, bool may_substitute);
    bool add_blocks(std::vector<segment>& to, std::size_t bits, std::size_t max_block,
                    bool may_substitute);

    const codec::sptr d_code;
    std::mutex d_mutex;
    std::map<std::pair<std::size_t, bool>, codec::sptr> d_blocks;
};

} // namespace gr::learnphy
