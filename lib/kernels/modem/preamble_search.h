// Finds where preambles may start, over a range of carrier offsets.
#pragma once

#include "burst_dsp.h"

namespace gr::learnphy::burst {

//! The symbols that are correlated coherently: few enough for a carrier offset to cost little.
constexpr std::size_t segment_size = 8;

//! The differential correlation at one sample: the sum of each segment's correlation times the
//! conjugate of the previous one's. `energy` is that of the preamble's symbols.
struct differential_correlation {
    std::size_t start;
    complex sum;
    float energy;
};

//! A place where the detection metric passes its threshold. The metric is the differential
//! correlation's magnitude over the energy, scaled to lie from 0 to 1 at any gain.
struct crossing {
    int64_t start;
    float metric;
    double frequency;
};

/*!
 * A narrow range takes one frequency bin. A wider one is screened in bins that lie further apart,
 * with a lower threshold. The correlation's phase then gives the frequency of each place that
 * passes, and the metric at that frequency decides.
 */
class preamble_search
{
public:
    //! The samples that find() reads before the first start, and in all beyond their number.
    static constexpr std::size_t lead = 6, margin = 256 + 2 * lead + 2 * simd_padding;

    preamble_search(double max_offset, simd_target target);

    //! The crossings in order, among `count` starts from the index `first`. `samples` begin `lead`
    //! before that, have no DC, and have about the power `mean_power`.
    const std::vector<crossing>& find(const complex* samples, int64_t first, std::size_t count,
                                      float mean_power);

private:
    const simd_target d_target;
    std::vector<double> d_bin_frequencies;
    bool d_is_screened;
    float d_bin_threshold;
    std::vector<float> d_taps, d_scaled_taps;
    aligned_vector<complex> d_derotated, d_filtered;
    std::vector<differential_correlation> d_passed;
    std::vector<crossing> d_crossings;
};

} // namespace gr::learnphy::burst
