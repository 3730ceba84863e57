// The modem's inner loops. VOLK's filters make one output a call, which is too slow for so few
// taps.
#pragma once

#include <gnuradio/learnphy/simd.h>
#include <gnuradio/learnphy/span.h>

#include "../common/aligned.h"
#include "../common/complex_math.h"

#include <vector>

namespace gr::learnphy::burst {

//! How far past the values that they need these loops may read and write, in complex samples.
constexpr std::size_t simd_padding = 32;

using gr::learnphy::grow;

//! A vector that straddles two cache lines takes twice as long to store.
inline void grow(aligned_vector<complex>& values, std::size_t size)
{
    if (values.size() < size)
        values.resize(size);
}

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

//! out[i] = in[i] * exp(2 pi j frequency i).
void rotate(const complex* in, std::size_t count, double frequency, complex* out,
            simd_target target);

//! Splits `pairs` pairs of samples into their first and their second.
void deinterleave(const complex* in, std::size_t pairs, complex* even, complex* odd,
                  simd_target target);

//! The sum of a[i] times the conjugate of b[i]. It reads nothing past them.
complex correlate(const complex* a, const complex* b, std::size_t count, simd_target target);

//! out[reach + k] = the sum of values[i] * rotations[i]^k, for k from -reach to reach. The
//! rotations have a magnitude of 1, and both are padded with zeros to a multiple of 8. `powers` is
//! scratch memory of that length.
void fourier_grid(span<const complex> values, const complex* rotations, std::size_t reach,
                  complex* powers, complex* out, simd_target target);

//! Rows of complex values in split format. They are padded with zeros to a multiple of 16.
struct split_rows {
    const float *real, *imag;
    std::size_t rows, length;
};

//! The lower triangle of the Gram matrix: sums[i * rows + j] is row i times the conjugate of row j.
void gram_matrix(const split_rows& values, complex* sums, simd_target target);

} // namespace gr::learnphy::burst
