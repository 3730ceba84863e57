#pragma once

#include <gnuradio/learnphy/constellation.h>

namespace gr::learnphy {

//! What a demapper network takes of each symbol.
enum class demapper_features {
    //! With s = 1 + |h|^2 / N0: y h* / (N0 s) as two reals, and 1 / sqrt(s). The LLRs are s times
    //! the network's outputs.
    equalised,
    //! Each point's max(0, 1 + ln P(x | y) / 12). The LLRs are 4 times the outputs.
    likelihoods
};

/*!
 * A multilayer perceptron from a symbol to its LLRs, with a ReLU between layers. A few vectors of
 * symbols go through all layers at once, so the activations stay in the cache. Any number of
 * threads may share an object.
 */
class LEARNPHY_API neural_demapper
{
public:
    struct layer {
        std::vector<float> weights; //!< [outputs][inputs]
        std::vector<float> biases;
    };

    //! Throws unless the layers lead from the features to the bits of a symbol.
    neural_demapper(const constellation& points, demapper_features features,
                    const std::vector<layer>& layers, simd_target target = simd_target());

    //! Writes [symbols][bits] finite LLRs. They are 0 for a gain of 0 and for what is not finite.
    void demap(const observation& received, span<float> llrs) const;

    unsigned bits_per_symbol() const { return d_network.bits; }

    struct network {
        //! The outputs that are worked out together.
        static constexpr std::size_t tile = 4;

        std::vector<std::complex<float>> points;
        unsigned bits;
        demapper_features features;
        //! The features, and then each layer's outputs.
        std::vector<std::size_t> widths = {};
        //! For each layer and each tile: its biases, and then its weights input by input.
        std::vector<float> parameters = {};
    };

private:
    network d_network;
    simd_target d_target;
};

} // namespace gr::learnphy
