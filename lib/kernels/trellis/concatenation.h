// Two convolutional codes and their interleaver, as an iterative decoder sees them: an array of
// soft bits, and for each trellis step the ones that it reads and writes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::learnphy {

//! The component codes, in octal. LTE's is that of TS 36.212, section 5.1.3.2.1, and is also the
//! outer code of RSC-URC.
constexpr unsigned lte_memory = 3, lte_feedback = 013, lte_parity = 015;
constexpr unsigned rsc_757_memory = 2, rsc_757_feedback = 07, rsc_757_parity = 05;
constexpr unsigned urc_memory = 1, urc_feedback = 03, urc_output = 02;

//! The first soft bits: one that says nothing, a certain 0, and one that is written and never used.
constexpr uint32_t neutral_bit = 0, known_zero_bit = 1, discarded_bit = 2, first_channel_bit = 3;

//! The soft bits of one trellis step.
struct step_ports {
    //! What is known of the step's input and of its output, which is a parity bit in an RSC.
    uint32_t input = neutral_bit, output = neutral_bit;
    //! A channel value that is added to the input's extrinsic value, in a turbo code.
    uint32_t systematic = neutral_bit;
    uint32_t input_extrinsic = discarded_bit, output_extrinsic = discarded_bit;
    //! One more than the index of the message bit that is the step's input, or 0 if none is.
    uint32_t decision = 0;
    //! Whether the state metrics are rounded this many steps from either end.
    bool rounds_metrics = false;
};

struct concatenation {
    enum { turbo_lte, turbo_757, rsc_urc } family;
    std::size_t k, n;
    //! The steps of each component, in the order of decoding. The second makes the decisions.
    std::vector<step_ports> components[2] = {};
    //! The soft bit that each prior is a copy of before the first iteration.
    std::vector<uint32_t> initial_priors = {};

    uint32_t channel(std::size_t code_bit) const { return first_channel_bit + code_bit; }
    uint32_t prior(std::size_t index) const { return channel(n) + index; }
    std::size_t soft_bits() const { return prior(initial_priors.size()); }
};

} // namespace gr::learnphy
