#include "ofdm_detector.h"

#include "../kernels/common/checks.h"

#include <algorithm>
#include <volk/volk.h>

namespace gr::learnphy {
namespace {

// In noise a metric is exponential with mean 1. A false alarm costs only a header that fails.
constexpr float trigger = 12, noise_floor = 2.5f, significant = 6;
//! A path's sidelobes are weaker than this share of it.
constexpr float sidelobes = 0.05f;

int power_of_two_above(int size)
{
    int result = 1;
    while (result < size)
        result *= 2;
    return result;
}

} // namespace

ofdm_detector::ofdm_detector(const carrier_grid& grid, double max_offset)
    : d_cp_len(grid.cp_len), d_length(grid.sync_words.size() * (grid.fft_len + grid.cp_len)),
      d_look_ahead(d_length + d_cp_len), d_block(power_of_two_above(6 * d_length)),
      d_forward(d_block), d_inverse(d_block), d_scales(d_block), d_largest(d_block)
{
    const int size = grid.fft_len;
    in_range("max_offset", max_offset, 0, std::min(size / 4, 32));
    d_bins_per_filter = d_block / size / 4;
    d_filters = 2 * std::lround(max_offset * d_block / size / d_bins_per_filter) + 1;
    d_metrics.resize(d_filters * d_block);

    fft::fft_complex_rev modulator(size);
    complex* preamble = d_forward.get_inbuf();
    std::fill_n(preamble, d_block, 0);
    for (const auto& word : grid.sync_words) {
        std::rotate_copy(word.begin(), word.begin() + size / 2, word.end(), modulator.get_inbuf());
        modulator.execute();
        preamble = std::copy_n(modulator.get_outbuf() + size - d_cp_len, d_cp_len, preamble);
        preamble = std::copy_n(modulator.get_outbuf(), size, preamble);
    }
    float energy = 0;
    for (int i = 0; i < d_length; ++i)
        energy += power(d_forward.get_inbuf()[i]);
    d_forward.execute();
    for (int bin = 0; bin < d_block; ++bin)
        d_reference.push_back(std::conj(d_forward.get_outbuf()[bin]) /
                              (d_block * std::sqrt(energy)));
}

void ofdm_detector::correlate(span<const complex> samples)
{
    complex* const block = d_forward.get_inbuf();
    std::fill(std::transform(samples.begin(), samples.end(), block,
                             [](complex x) { return power(x) < 1e24f ? x : 0; }),
              block + d_block, 0);
    std::vector<double> energies(samples.size() + 1);
    for (std::size_t i = 0; i < samples.size(); ++i)
        energies[i + 1] = energies[i] + power(block[i]);
    const int lags = samples.size() - d_length + 1;
    // The floor is above the FFT's rounding errors, which would look like a signal in silence.
    const double floor = 1e-9 * energies.back() + 1e-30;
    for (int lag = 0; lag < lags; ++lag)
        d_scales[lag] = d_length / (energies[lag + d_length] - energies[lag] + floor);

    d_forward.execute();
    std::fill(d_largest.begin(), d_largest.end(), 0);
    for (int filter = 0; filter < d_filters; ++filter) {
        const int shift = ((filter - d_filters / 2) * d_bins_per_filter + d_block) % d_block;
        const complex* spectrum = d_forward.get_outbuf();
        volk_32fc_x2_multiply_32fc(d_inverse.get_inbuf(), spectrum + shift, d_reference.data(),
                                   d_block - shift);
        volk_32fc_x2_multiply_32fc(d_inverse.get_inbuf() + d_block - shift, spectrum,
                                   d_reference.data() + d_block - shift, shift);
        d_inverse.execute();
        float* const row = &d_metrics[filter * d_block];
        volk_32fc_magnitude_squared_32f(row, d_inverse.get_outbuf(), lags);
        volk_32f_x2_multiply_32f(row, row, d_scales.data(), lags);
        volk_32f_x2_max_32f(d_largest.data(), d_largest.data(), row, lags);
    }
}

std::optional<ofdm_detector::detection> ofdm_detector::choose(int first, int end, int& peak) const
{
    // The filter, and the stretch of one cyclic prefix, that gather the most energy above the
    // noise.
    const auto excess = [](float metric) { return std::max(metric - noise_floor, 0.0f); };
    int best_filter = 0, best_end = first + 1;
    float best = 0;
    for (int filter = 0; filter < d_filters; ++filter) {
        const float* row = metrics(filter);
        float sum = 0;
        for (int lag = first; lag < end; ++lag) {
            sum +=
                excess(row[lag]) - (lag - d_cp_len > first ? excess(row[lag - d_cp_len - 1]) : 0);
            if (sum > best)
                best = sum, best_filter = filter, best_end = lag + 1;
        }
    }
    const float* row = metrics(best_filter);
    const int begin = std::max(first, best_end - d_cp_len - 1);
    peak = std::max_element(row + begin, row + best_end) - row;
    if (best < trigger)
        return {};

    int earliest = peak, latest = peak;
    for (int lag = begin; lag < best_end; ++lag)
        if (row[lag] > std::max(significant, sidelobes * row[peak]))
            earliest = std::min(earliest, lag), latest = std::max(latest, lag);
    // Paths too weak to be seen are mostly late ones, so they get most of the room that is left.
    const int early_room = (d_cp_len - (latest - earliest)) / 3;
    return detection{earliest - early_room,
                     2 * M_PI * (best_filter - d_filters / 2) * d_bins_per_filter / d_block};
}

ofdm_detector::result ofdm_detector::search(span<const complex> samples)
{
    samples = samples.subspan(0, std::min(samples.size(), max_samples()));
    correlate(samples);
    const int end = samples.size() - d_length + 1;
    for (int lag = 0; lag < end; ++lag) {
        if (!(d_largest[lag] > trigger))
            continue;
        // A strong frame triggers on its sidelobes first, up to the sync words' length before it.
        const int first = std::max(lag - d_cp_len, 0), last = lag + d_look_ahead;
        if (last > end)
            return {std::size_t(first), {}};
        int peak;
        const auto found = choose(first, last, peak);
        if (peak + d_cp_len >= last)
            lag = peak - d_cp_len - 1; // its later paths lie beyond what was compared
        else if (found)
            return {std::size_t(std::max(peak, lag) + 1), found};
    }
    return {std::size_t(end - d_cp_len), {}};
}

} // namespace gr::learnphy
