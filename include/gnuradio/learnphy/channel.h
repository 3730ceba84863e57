#pragma once

#include <gnuradio/learnphy/simd.h>
#include <gnuradio/learnphy/span.h>

#include <complex>
#include <cstdint>

namespace gr::learnphy {

//! All but the first act on the real and imaginary parts in turn, as uses of a real channel.
enum class disturbance {
    gaussian,
    student_t,   //!< 3 degrees of freedom, and the same variance
    markov,      //!< Gaussian, 1 dB weaker or stronger; the state changes with probability 0.8
    noncoherent, //!< a Rayleigh amplitude of mean 1 that the receiver is not told, then Gaussian
    bsc,         //!< keeps the sign alone, and flips it
    bec          //!< keeps the sign alone, and erases it to 0
};

/*!
 * y = gain * x + noise, with optional Rayleigh gains of mean power 1.
 *
 * The two binary channels scale their output so that a Gaussian demapper gives the true LLR.
 */
struct flat_channel {
    float noise_var = 0; //!< N0, the total complex variance
    //! Symbols that share a gain. 0 is no fading, and 1 a new gain for every symbol.
    uint64_t coherence = 0;
    uint64_t seed = 0;
    disturbance kind = disturbance::gaussian;
    //! Of a flip or an erasure. If negative, that of a wrong sign in Gaussian noise, or twice that.
    double probability = -1;

    /*!
     * Writes one `received` symbol for each that is `sent`.
     * \param first the position of `sent[0]` in the stream, which alone decides its noise and gain
     * \param gains as long as `sent`, or empty if not wanted
     */
    LEARNPHY_API void apply(uint64_t first, span<const std::complex<float>> sent,
                            span<std::complex<float>> received,
                            span<std::complex<float>> gains = {}) const;
};

} // namespace gr::learnphy
