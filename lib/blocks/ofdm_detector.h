#pragma once

#include <gnuradio/fft/fft.h>
#include <gnuradio/learnphy/span.h>

#include "../kernels/ofdm/carrier_grid.h"

#include <optional>

namespace gr::learnphy {

//! Finds the sync words of an OFDM frame with a bank of matched filters, one for each quarter of
//! the carrier spacing.
class ofdm_detector
{
public:
    struct detection {
        //! Where the frame is taken to start, so that every path lies within the cyclic prefix.
        //! It may be before the first sample.
        long start;
        double frequency; //!< radians a sample
    };

    struct result {
        std::size_t searched; //!< the next search should begin this many samples on
        std::optional<detection> found;
    };

    //! `max_offset` is in carrier spacings.
    ofdm_detector(const carrier_grid& grid, double max_offset);

    std::size_t min_samples() const { return d_length + 2 * d_look_ahead; }
    std::size_t max_samples() const { return d_block; }

    result search(span<const complex> samples);

private:
    void correlate(span<const complex> samples);
    //! The best frame whose paths lie from `first` up to `end`.
    std::optional<detection> choose(int first, int end, int& peak) const;
    const float* metrics(int filter) const { return &d_metrics[filter * d_block]; }

    const int d_cp_len, d_length, d_look_ahead, d_block;
    int d_bins_per_filter, d_filters;
    fft::fft_complex_fwd d_forward;
    fft::fft_complex_rev d_inverse;
    std::vector<complex> d_reference; //!< the conjugate spectrum of the sync words
    //! For each filter and lag, the squared correlation over its mean in white noise.
    std::vector<float> d_metrics;
    std::vector<float> d_scales, d_largest;
};

} // namespace gr::learnphy
