#pragma once

#include <gnuradio/learnphy/simd.h>
#include <gnuradio/learnphy/soft_rule.h>
#include <gnuradio/learnphy/span.h>

#include <complex>
#include <vector>

namespace gr::learnphy {

//! What a receiver knows of y = gain * x + noise.
struct observation {
    span<const std::complex<float>> symbols;
    float noise_var;                            //!< N0, the total complex variance
    span<const std::complex<float>> gains = {}; //!< one a symbol, or empty for 1

    //! `count` symbols from `first` on, with their gains.
    observation part(std::size_t first, std::size_t count) const
    {
        return {symbols.subspan(first, count), noise_var, gains.subspan(first, count)};
    }
};

/*!
 * \brief Mapper and soft demapper for any set of 2, 4, ... 1024 points.
 *
 * A point's index is its label, read most significant bit first. Bits come in frames of
 * `frame_bits`, and a frame that does not fill its last symbol is padded with zeros.
 * Any number of threads may share an object.
 */
class LEARNPHY_API constellation
{
public:
    static constexpr std::size_t max_points = 1024;

    //! The points are used as given, not normalised. Their magnitudes must be at most 1000.
    explicit constellation(std::vector<std::complex<float>> points,
                           soft_rule rule = soft_rule::exact, simd_target target = simd_target());

    //! The points, indexed by label.
    const std::vector<std::complex<float>>& points() const { return d_points; }
    //! The base-2 logarithm of the number of points.
    unsigned bits_per_symbol() const { return d_bits; }
    //! The symbols that carry a frame of `frame_bits` bits.
    std::size_t frame_symbols(std::size_t frame_bits) const
    {
        return (frame_bits + d_bits - 1) / d_bits;
    }

    //! [frames][frame_bits] unpacked bits to [frames][frame_symbols(frame_bits)] symbols.
    void map(span<const uint8_t> bits, std::size_t frame_bits,
             span<std::complex<float>> symbols) const;

    /*!
     * Whole frames of symbols to [frames][frame_bits] LLRs, ln P(1)/P(0). The result is always
     * finite, and a symbol or gain that is not gives 0.
     * \param prior LLRs laid out like `llrs`, or empty. With them the result is extrinsic.
     */
    void demap(const observation& received, std::size_t frame_bits, span<float> llrs,
               span<const float> prior = {}) const;

private:
    void demap_whole_symbols(const observation& received, float* llrs, const float* prior) const;

    std::vector<std::complex<float>> d_points;
    std::vector<std::complex<float>> d_axis; //!< the levels of I and of Q, if the set is a square
    unsigned d_bits = 0;
    soft_rule d_rule;
    simd_target d_target;
};

//! Throws unless `noise_var` is from 0 to 1e30.
LEARNPHY_API void check_noise_var(double noise_var);

} // namespace gr::learnphy
