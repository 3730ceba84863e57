// Estimates a channel's impulse response on the samples, from symbols that are known or likely.
#pragma once

#include "burst_dsp.h"

namespace gr::learnphy::burst {

//! Paths are sought this many samples on each side of the strongest. That covers 8 symbols early
//! and 32 late whichever path is the strongest, with room for the interpolation between samples.
constexpr int max_delay = 88;
constexpr std::size_t tap_count = 2 * max_delay + 1;

//! Samples that a channel's filter may read past, at both ends.
class padded_samples
{
public:
    static constexpr int margin = 2 * max_delay + 2 * simd_padding;

    explicit padded_samples(std::size_t size = 0) : d_values(size + 2 * margin) {}

    complex* data() { return &d_values[margin]; }
    const complex* data() const { return &d_values[margin]; }
    complex& operator[](std::ptrdiff_t index) { return data()[index]; }
    complex operator[](std::ptrdiff_t index) const { return data()[index]; }
    void clear() { std::fill(d_values.begin(), d_values.end(), 0); }

private:
    std::vector<complex> d_values;
};

//! What the receiver believes was sent, on the grid of the samples.
struct sent_signal {
    padded_samples mean;      //!< the symbols' means, pulse-shaped
    padded_samples variances; //!< each symbol's variance, at its nearest sample
};

/*!
 * Weighted least squares on a sparse set of taps half a symbol apart. Orthogonal least squares
 * chooses the taps, and gives orthogonal modes, each of which a Kalman smoother follows in time.
 * The normal equations are taken to be Toeplitz, and iterating on the residual corrects that.
 */
class channel_estimator
{
public:
    //! The samples over which a changing channel is held constant.
    static constexpr std::size_t block_size = 128;

    explicit channel_estimator(simd_target target);

    //! Refines the estimate on `samples`, of which those whose `present` is 0 are left out.
    void fit(span<const complex> samples, const float* present, const sent_signal& sent,
             bool may_vary);

    //! The received signal, less its unknown part. `out` needs `simd_padding` beyond `count`.
    void predict(const sent_signal& sent, std::size_t count, complex* out) const;
    //! The power of the unknown part at each sample.
    std::vector<float> uncertainty(const sent_signal& sent, std::size_t count) const;
    //! The part of the energy of a symbol at each sample that falls on samples that are present.
    std::vector<float> coverage(span<const float> present) const;

    //! Writes the response at `sample` as `size` taps for an FFT, with the early ones at the end.
    void impulse_response(std::size_t sample, complex* out, std::size_t size) const;
    //! Multiplies the response in each block by a gain.
    void absorb_gains(span<const complex> gains);

    bool varies() const { return d_blocks.size() > 1; }
    std::size_t taps_in_use() const { return d_active.size(); }
    //! Samples from the earliest tap in use to the latest.
    std::size_t delay_span() const { return d_last - d_first; }
    //! The mean power gain.
    float channel_power() const { return d_power; }
    //! N0, in the units of the samples, with the error of the estimate counted.
    float noise_var() const;
    //! The residual's negative log-likelihood in nats, and the known symbols' worth that it rests
    //! on.
    double cost() const { return d_cost; }
    float known_symbols() const { return d_known; }

private:
    struct block {
        //! Tap t is at a delay of max_delay - t, as filter() wants them.
        std::vector<complex> taps = std::vector<complex>(tap_count);
        float power = 0;
    };

    const block& block_at(std::size_t sample) const;
    std::vector<float> weigh(span<const complex> residual, const float* present,
                             const sent_signal& sent);
    void update(span<const complex> residual, const std::vector<float>& weights,
                const sent_signal& sent, bool may_vary);
    void update_profile();

    simd_target d_target;
    std::vector<block> d_blocks{1}; //!< a single one if the channel is constant
    std::vector<std::size_t> d_active;
    std::size_t d_first = max_delay, d_last = max_delay;
    //! How a symbol's energy spreads over the samples, from `d_profile_delay` down. Its sum is 2.
    std::vector<float> d_profile{2};
    int d_profile_delay = 0;
    float d_power = 0, d_noise_var = 0, d_known = 1;
    double d_cost = 0;
};

} // namespace gr::learnphy::burst
