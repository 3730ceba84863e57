// A learned equaliser for the distortion of an amplifier with memory.
#pragma once

#include <gnuradio/learnphy/simd.h>
#include <gnuradio/learnphy/span.h>

#include "../common/complex_math.h"

namespace gr::learnphy::burst {

//! A payload's symbols from the index `first` on, with the pilots that lie among them on the air.
LEARNPHY_API std::vector<complex> insert_pilots(span<const complex> symbols, std::size_t first);

/*!
 * FIR branches on the symbols stand for the waveform at times near each symbol. A small network
 * takes their magnitudes, and gives a complex gain for each branch and the log of a noise variance.
 * The output is the sum of the branches times their gains, so turning the input turns it alike.
 */
class LEARNPHY_API neural_equaliser
{
public:
    static constexpr std::size_t reach = 5, taps = 2 * reach + 1, branches = 12, hidden = 32,
                                 outputs = 2 * branches + 1;

    //! The layout of the floats that make one. Complex values are pairs.
    struct weights {
        float filters[taps][branches][2];
        float first[hidden][branches], first_bias[hidden], by_level[hidden];
        float second[hidden][outputs], second_bias[outputs];
        float image[2], offset[2]; //!< the gain on the conjugate of the symbol, and a constant
    };

    explicit neural_equaliser(span<const float> values, simd_target target = simd_target());

    //! Takes a payload's symbols from the index `first` on. `level` tells the network of the noise,
    //! and `precisions` gets the factor by which each symbol's is less than the modem's figure.
    void run(span<const complex> symbols, std::size_t first, float level, span<complex> out,
             span<float> precisions) const;

private:
    weights d_weights;
    simd_target d_target;
};

} // namespace gr::learnphy::burst
