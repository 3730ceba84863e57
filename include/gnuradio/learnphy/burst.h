#pragma once

#include <gnuradio/learnphy/simd.h>
#include <gnuradio/learnphy/span.h>

#include <array>
#include <complex>
#include <memory>

namespace gr::learnphy {

//! Nine bytes of the header that say how the payload was made. The modem only carries them.
using burst_format = std::array<uint8_t, 9>;

//! The most that the header's 20-bit length can say.
constexpr std::size_t max_payload_symbols = (1 << 20) - 1;

//! Wraps any symbols in a preamble, a header and pilots, and shapes them into samples.
class LEARNPHY_API burst_modulator
{
public:
    /*!
     * \param samples_per_symbol from 2 to 32
     * \param amplitude the RMS level, where full scale is 1. A burst whose peak would pass full
     *        scale is scaled down.
     */
    explicit burst_modulator(unsigned samples_per_symbol = 2, float amplitude = 0.25f,
                             simd_target target = simd_target());
    ~burst_modulator();

    //! Resizes `samples` to the whole burst, with the filter's tail and a short silence after it.
    //! `payload` has 1 to `max_payload_symbols` symbols, of a mean power near 1.
    void modulate(const burst_format& format, span<const std::complex<float>> payload,
                  std::vector<std::complex<float>>& samples);

private:
    struct state;
    std::unique_ptr<state> d_state;
};

//! A payload as if synchronisation were ideal: symbols = sent + noise.
struct received_burst {
    burst_format format;                      //!< as given to the modulator
    std::vector<std::complex<float>> symbols; //!< without the pilots, at a gain of 1
    //! N0, the total complex variance. Where it changes, this is the N0 of equal capacity.
    float noise_var;
    //! At the burst's start, in cycles a symbol; positive if the carrier is too high.
    double frequency_offset;
    double clock_offset;            //!< the symbols last 1 + this as long as they should
    uint64_t first_sample, samples; //!< where the burst lies in the stream
    bool mirrored = false;          //!< I and Q were swapped, which has been undone

    // A clean burst leaves these two empty. One with echoes, fading or interference has both.
    std::vector<float> noise_vars = {};            //!< each symbol's own N0
    std::vector<std::complex<float>> capture = {}; //!< its samples, for a burst_equaliser
};

//! Finds bursts in a stream of 2 samples a symbol, at any gain, and recovers their payloads.
class LEARNPHY_API burst_synchroniser
{
public:
    //! \param max_offset the largest carrier offset to search, as a fraction of the symbol rate,
    //! from 0 to 0.3
    explicit burst_synchroniser(double max_offset = 0.025, simd_target target = simd_target());
    ~burst_synchroniser();

    //! Takes the next samples of the stream, in any number, and returns the bursts that they
    //! complete.
    std::vector<received_burst> push(span<const std::complex<float>> samples);

    //! At the end of a stream: returns the unfinished bursts, with zeros for their missing samples.
    std::vector<received_burst> finish();

    //! The preambles so far whose header could not be decoded.
    uint64_t bad_headers() const;
    //! The headers so far of a later version of the air format, whose bursts are skipped.
    uint64_t newer_headers() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

/*!
 * \brief Turbo equalisation, for a burst that has a capture and did not decode.
 *
 * What the decoder found serves to estimate the channel again, and to cancel the symbols' echoes.
 */
class LEARNPHY_API burst_equaliser
{
public:
    explicit burst_equaliser(const received_burst& burst, simd_target target = simd_target());
    ~burst_equaliser();

    /*!
     * Takes the mean and the variance of each symbol of the payload: the symbol and 0 if it is
     * known, and 0 and 1 if nothing is. Returns the burst with new symbols and noise variances,
     * none of which rests on that symbol's own mean. Each call goes on from the last.
     */
    const received_burst& refine(span<const std::complex<float>> means,
                                 span<const float> variances);

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::learnphy
