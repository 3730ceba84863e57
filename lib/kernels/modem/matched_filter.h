#pragma once

#include "burst_dsp.h"

#include <vector>

namespace gr::learnphy::burst {

//! The samples that a receiver still holds, by their index in the stream. All others read as 0.
struct sample_buffer {
    int64_t first = 0;
    std::size_t size = 0;
    aligned_vector<complex> samples; //!< the first `size` are held

    int64_t end() const { return first + int64_t(size); }

    //! `count` samples, of which those that are not held are 0.
    std::vector<complex> read(int64_t from, std::size_t count) const;

    //! Copies `count` samples to `out`, less their mean: blind DC removal.
    sample_powers read_without_mean(int64_t from, std::size_t count, complex* out,
                                    simd_target target) const;
};

//! Symbol i is at the time offset + (1 + drift) * i.
struct symbol_clock {
    double offset, drift;
};

//! The matched filter's output for one burst, at any time. Times are in symbols from `start`.
class matched_filter
{
public:
    explicit matched_filter(simd_target target);

    //! Takes `symbols` worth of samples, less their mean. It conjugates them if they are
    //! `mirrored`, and then removes a carrier offset, in cycles a symbol.
    sample_powers load(const sample_buffer& store, int64_t start, std::size_t symbols,
                       double frequency, bool mirrored = false);
    //! Takes them as they are, with zeros on both sides.
    void load(span<const complex> samples, int64_t start, std::size_t symbols);

    //! The outputs at `time`, `time` + 1, ... `out` needs `simd_padding` beyond them.
    void sample(double time, std::size_t count, complex* out) const;
    void sample(symbol_clock clock, std::size_t count, complex* out) const;

    //! The reverse, as the transmitter does it: symbols to 2 samples a symbol, from the time 0.
    void shape(span<const complex> symbols, symbol_clock clock, span<complex> samples) const;

    //! The matched filter at 2 samples a symbol, cut off `reach` samples from its peak. Beyond 6,
    //! the pulse has under a thousandth of its energy.
    static std::vector<float> short_taps(int reach);

    simd_target target() const { return d_target; }

private:
    int64_t reserve(int64_t start, std::size_t symbols);

    const simd_target d_target;
    aligned_vector<complex> d_dc_free, d_even, d_odd;
    std::size_t d_margin = 0, d_count = 0;
};

} // namespace gr::learnphy::burst
