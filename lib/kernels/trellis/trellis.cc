#include <gnuradio/learnphy/trellis.h>

#include "../common/bit_packing.h"
#include "../common/checks.h"

namespace gr::learnphy {

trellis::trellis(unsigned feedback, std::vector<unsigned> outputs)
    : d_outputs(in_range("the number of outputs", outputs.size(), 1, max_outputs))
{
    if (feedback < 2 || feedback >> (max_memory + 1))
        refuse("the feedback polynomial ", std::oct, feedback,
               " is out of range: it must be from 2 to 177 in octal (2 to 64 states)");
    while (feedback >> (d_memory + 1))
        ++d_memory;
    for (const unsigned polynomial : outputs)
        if (polynomial == 0 || polynomial >= 2 * states())
            refuse("the polynomial ", std::oct, polynomial,
                   " is out of range: beside the feedback ", feedback, " it must be from 1 to ",
                   2 * states() - 1, " in octal");

    for (unsigned branch = 0; branch < 2 * states(); ++branch) {
        unsigned bits = tap(feedback, d_memory, branch);
        for (unsigned i = 0; i < d_outputs; ++i)
            bits |= tap(outputs[i], d_memory, branch) << (i + 1);
        d_labels.push_back(bits);
    }
    for (unsigned state = 0; state < states(); ++state)
        d_of_state.push_back(leap_from(state, 0));
    for (unsigned inputs = 0; inputs < 256; ++inputs)
        d_of_inputs.push_back(leap_from(0, inputs));
}

unsigned trellis::branch_for(unsigned state, unsigned input) const
{
    return 2 * state + ((input ^ d_labels[2 * state]) & 1);
}

trellis::leap trellis::leap_from(unsigned state, unsigned inputs) const
{
    leap result{0, state};
    for (unsigned step = 0, position = 64; step < 8; ++step) {
        const unsigned branch = branch_for(result.state, inputs >> (7 - step));
        for (unsigned i = 1; i <= d_outputs; ++i)
            result.sent |= uint64_t(d_labels[branch] >> i & 1) << --position;
        result.state = branch % states();
    }
    return result;
}

void trellis::encode(span<const uint8_t> message, bool terminated, span<uint8_t> coded) const
{
    const std::size_t count = steps(message.size(), terminated);
    check_size("coded", coded.size(), count * d_outputs);
    // Local copies, since a store to a byte might change any member as far as the compiler knows.
    const leap *of_state = d_of_state.data(), *of_inputs = d_of_inputs.data();
    const unsigned width = d_outputs;
    uint8_t* out = coded.data();
    std::size_t step = 0;
    unsigned state = 0;
    for (; step + 8 <= message.size(); step += 8) {
        const leap left = of_state[state], added = of_inputs[pack_byte(&message[step])];
        uint64_t sent = left.sent ^ added.sent;
        for (unsigned i = 0; i < width; ++i, sent <<= 8, out += 8)
            unpack_byte(sent >> 56, out);
        state = left.state ^ added.state;
    }
    for (; step < count; ++step) {
        const unsigned branch =
            step < message.size() ? branch_for(state, message[step]) : 2 * state;
        for (unsigned i = 1; i <= width; ++i)
            *out++ = d_labels[branch] >> i & 1;
        state = branch % states();
    }
}

} // namespace gr::learnphy
