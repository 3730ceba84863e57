// Takes impulses, tones and narrow interferers out of samples at 2 a symbol.
#pragma once

#include "fft.h"

#include <gnuradio/learnphy/span.h>

#include <algorithm>

namespace gr::learnphy::burst {

//! What is expected of a residual: the samples less the part of the signal that is known.
struct residual_model {
    static constexpr std::size_t bins = 512;

    float noise_var;               //!< N0, which is half the noise power of a sample
    span<const float> uncertainty; //!< at each sample, the power of the signal that is not known
    //! How far the channel's response stands above its mean in each of `bins` bins, and at least 1.
    std::vector<float> peaking;
};

template <class T>
T median(std::vector<T> values)
{
    std::nth_element(values.begin(), values.begin() + values.size() / 2, values.end());
    return values[values.size() / 2];
}

//! The samples over which a local level is measured.
constexpr std::size_t level_block = 32;

//! For each `level_block` samples, the power of Gaussian noise with the same mean magnitude.
std::vector<float> block_levels(span<const complex> samples);

// Each function below can do without a model, as it must before a burst has been found. It then
// takes some of the signal too. `present` is 0 at the samples that are blanked, and 1 elsewhere.

//! Sets to 0 the samples that stand far above the level around them.
void blank_impulses(span<complex> samples, span<float> present, const residual_model* model);

struct tones_found {
    bool were_removed = false;
    bool at_carrier = false; //!< one was spared, as the signal's own mean might be
};

//! Finds lines in the periodogram, and subtracts each while following its amplitude and phase.
tones_found remove_tones(span<complex> samples, span<const float> present,
                         const residual_model* model, bool spare_carrier, simd_target target);

//! Removes the bins of a short-time Fourier transform that stand far above the others. Returns
//! whether any were within the signal's band.
bool excise_narrowband(span<complex> samples, const residual_model* model, bool spare_carrier,
                       simd_target target);

} // namespace gr::learnphy::burst
