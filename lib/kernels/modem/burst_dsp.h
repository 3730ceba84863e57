// The modem's inner loops. VOLK's filters make one output a call, which is too slow for so few
// taps.
#pragma once

#include <gnuradio/learnphy/simd.h>
#include <gnuradio/learnphy/span.h>

#include "../common/complex_math.h"

#include <vector>

namespace gr::learnphy::burst {

//! How far past the values that they need these loops may read and write, in complex samples.
constexpr std::size_t simd_padding = 32;

//! out[i] (+)= the sum of taps[t] * in[i + t].
void filter(const complex* in, span<const float> taps, std::size_t count, bool add, complex* out,
            simd_target target);

//! The same with complex taps, of which those that are 0 cost nothing.
void filter(const complex* in, span<const complex> taps, std::size_t count, complex* out,
            simd_target target);

//! Copies, with 0 for each I or Q that is NaN or so large that its square could overflow a sum.
void zero_wild_values(span<const complex> in, complex* out, simd_target target);

struct sample_powers {
    float mean, peak;
};

//! out[i] = in[i] less the mean of them all.
sample_powers subtract_mean(span<const complex> in, complex* out, simd_target target);

//! out[i] = in[i * stride] * exp(2 pi j (phase + frequency * i)). The stride is 1 or 2.
void rotate(const complex* in, std::size_t stride, std::size_t count, double phase,
            double frequency, complex* out, simd_target target);

//! The symbols that are correlated coherently: few enough for a carrier offset to cost little.
constexpr std::size_t segment_size = 8;

/*!
 * The detection metric for a preamble that starts at each of `count` matched-filtered samples, from
 * 0 to 1 at any gain. It is a differential correlation: the magnitude of the sum of each segment's
 * correlation times the conjugate of the previous one's, over the energy. Returns the largest.
 */
float preamble_metric(const complex* filtered, std::size_t count, std::vector<float>& scratch,
                      float* metric, simd_target target);

//! Rows of complex values in split format. They are padded with zeros to a multiple of 16.
struct split_rows {
    const float *real, *imag;
    std::size_t rows, length;
};

//! The lower triangle of the Gram matrix: sums[i * rows + j] is row i times the conjugate of row j.
void gram_matrix(const split_rows& values, complex* sums, simd_target target);

} // namespace gr::learnphy::burst
