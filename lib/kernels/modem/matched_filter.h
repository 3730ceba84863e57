#pragma once

#include "burst_dsp.h"

#include <vector>

namespace gr::learnphy::burst {

//! The samples that a receiver still holds, by their index in the stream. All others read as 0.
struct sample_buffer {
    int64_t first = 0;
    std::vector<complex> samples;

    int64_t end() const { return first + int64_t(samples.size()); }

    //! Copies `count` samples to the start of `out`, less their mean: blind DC removal.
    void read_without_mean(int64_t from, std::size_t count, std::vector<complex>& out) const;
};

//! The matched filter's output for one burst, at any time. Times are in symbols from `start`.
class matched_filter
{
public:
    explicit matched_filter(simd_target target);

    //! Takes `symbols` worth of samples and removes a carrier offset, in cycles a symbol.
    void load(const sample_buffer& store, int64_t start, std::size_t symbols, double frequency);

    //! The outputs at `time`, `time` + 1, ... `out` needs `simd_padding` beyond them.
    void sample(double time, std::size_t count, complex* out) const;

    //! A shorter matched filter for the preamble search, at 2 samples a symbol.
    static std::vector<float> search_taps();

private:
    const simd_target d_target;
    //! The polyphase bank: for each fractional delay, the taps on the even samples and on the odd
    //! ones.
    std::vector<std::vector<float>> d_taps;
    std::vector<complex> d_dc_free, d_even, d_odd;
    std::size_t d_margin = 0, d_count = 0;
};

} // namespace gr::learnphy::burst
