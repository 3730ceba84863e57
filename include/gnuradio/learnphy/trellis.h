#pragma once

#include <gnuradio/learnphy/api.h>
#include <gnuradio/learnphy/span.h>

#include <cstdint>
#include <vector>

namespace gr::learnphy {

/*!
 * \brief A recursive rate-1/n convolutional code of 2 to 64 states.
 *
 * A polynomial's most significant bit is the coefficient of D^0, and all are as wide as the
 * feedback: 013 is 1011, or 1 + D^2 + D^3. Output i is the input filtered by outputs[i] / feedback,
 * so an output equal to the feedback is systematic. The paper's RSC is trellis(013, {013, 015}),
 * and its unity-rate code trellis(03, {02}).
 *
 * A branch is the register's contents, newest bit lowest. It leads from state branch / 2 to
 * state branch % states().
 */
class LEARNPHY_API trellis
{
public:
    static constexpr unsigned max_memory = 6;
    static constexpr unsigned max_outputs = 8;

    //! `feedback` is from 2 to 0177, and there are 1 to `max_outputs` output polynomials.
    trellis(unsigned feedback, std::vector<unsigned> outputs);

    //! The delay elements: the constraint length less 1.
    unsigned memory() const { return d_memory; }
    //! 2^memory().
    unsigned states() const { return 1u << d_memory; }
    //! The coded bits of each step.
    unsigned outputs() const { return d_outputs; }

    //! Bit 0 is the branch's input, and bit 1 + i its output i.
    unsigned label(unsigned branch) const { return d_labels[branch]; }

    //! The trellis steps in a frame. A terminated one has memory() more, which lead back to state
    //! 0.
    std::size_t steps(std::size_t message_bits, bool terminated) const
    {
        return message_bits + (terminated ? d_memory : 0);
    }

    //! Encodes one frame of unpacked bits, from state 0. `coded` takes outputs() bits for each
    //! step.
    void encode(span<const uint8_t> message, bool terminated, span<uint8_t> coded) const;

    //! The parity of the taps of `polynomial` on a branch.
    static constexpr unsigned tap(unsigned polynomial, unsigned memory, unsigned branch)
    {
        unsigned parity = 0;
        for (unsigned delay = 0; delay <= memory; ++delay)
            parity ^= (polynomial >> (memory - delay)) & (branch >> delay) & 1;
        return parity;
    }

private:
    //! A look-ahead table's entry: the output of eight steps, first bit highest, and their last
    //! state.
    struct leap {
        uint64_t sent;
        unsigned state;
    };

    unsigned branch_for(unsigned state, unsigned input) const;
    leap leap_from(unsigned state, unsigned inputs) const;

    unsigned d_memory = 0;
    unsigned d_outputs;
    std::vector<uint16_t> d_labels;
    //! The code is linear, so a leap is the XOR of one from each of these.
    std::vector<leap> d_of_state, d_of_inputs;
};

} // namespace gr::learnphy
