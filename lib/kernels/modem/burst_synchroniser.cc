#include "../common/dispatch.h"

#include "burst_reader.h"
#include "../common/checks.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy {

using namespace burst;

namespace {

//! The metric is about 0.4 for a preamble at 0 dB, and about 0.03 for noise.
constexpr float detection_threshold = 0.16f;
//! The carrier offsets that one frequency bin of the search covers on each side, in cycles a
//! symbol.
constexpr double bin_half_width = 0.025;
//! The samples searched at once, and those after a threshold crossing in which its peak lies.
constexpr std::size_t scan_size = 4096, peak_width = 12;
//! Bounds the work that overlapping headers can ask for.
constexpr std::size_t max_pending = 16;
//! Samples kept before a burst, for the matched filter's margin, and the fewest to drop at once.
constexpr int64_t history_samples = 2048, min_discard = 1 << 15;
//! Larger values, whose squares could overflow a sum, and NaN are read as 0.
constexpr float max_sample = 1e15f;

} // namespace

/*!
 * The search never pauses for a burst in progress. When samples are dropped, the next burst
 * begins before this one should have ended.
 */
struct burst_synchroniser::state {
    state(double max_offset, simd_target simd) : target(simd), demodulator(simd)
    {
        const int side_bins =
            std::ceil((max_offset - bin_half_width) / (2 * bin_half_width) - 1e-9);
        for (int bin = -side_bins; bin <= side_bins; ++bin)
            bin_frequencies.push_back(2 * bin_half_width * bin);
    }

    //! Fills `metrics` and `metric_frequencies` for `count` samples from `scanned`, over all
    //! frequency bins. Returns false if none passes the threshold.
    bool compute_metrics(std::size_t count)
    {
        const std::size_t extent = count + 2 * preamble_size + simd_padding, lead = taps.size() / 2;
        const std::size_t stored = extent + taps.size() + simd_padding;
        store.read_without_mean(scanned - lead, stored, dc_free);
        // The metric is computed from fourth powers, which must stay within a float's range. So the
        // filter is scaled by the mean magnitude of every eighth sample, of which there are about
        // 512.
        constexpr std::size_t level_stride = 8;
        float level = 1e-30f;
        for (std::size_t i = 0; i < stored; i += level_stride)
            level += std::abs(dc_free[i].real());
        std::transform(taps.begin(), taps.end(), scaled_taps.begin(),
                       [=](float tap) { return tap * (scan_size / level_stride / level); });
        grow(derotated, stored);
        grow(filtered, extent + simd_padding);
        bin_metrics.resize(count + simd_padding);
        metrics.clear();
        for (const double bin_frequency : bin_frequencies) {
            if (bin_frequency != 0)
                rotate(dc_free.data(), 1, stored, 0, -bin_frequency / 2, derotated.data(), target);
            filter((bin_frequency != 0 ? derotated : dc_free).data(), scaled_taps, extent, false,
                   filtered.data(), target);
            if (preamble_metric(filtered.data(), count, scratch, bin_metrics.data(), target) <=
                detection_threshold)
                continue;
            metrics.resize(count);
            metric_frequencies.resize(count);
            for (std::size_t i = 0; i < count; ++i) {
                const bool is_better = bin_metrics[i] > std::max(metrics[i], detection_threshold);
                metric_frequencies[i] = is_better ? float(bin_frequency) : metric_frequencies[i];
                metrics[i] = is_better ? bin_metrics[i] : metrics[i];
            }
        }
        return !metrics.empty();
    }

    void scan(int64_t limit)
    {
        while (scanned < limit) {
            const std::size_t count = std::min<int64_t>(scan_size, limit - scanned);
            std::size_t i = compute_metrics(count + peak_width) ? 0 : count;
            for (; i < count; ++i)
                if (metrics[i] > 0) {
                    i = std::max_element(&metrics[i], &metrics[i] + peak_width) - metrics.data();
                    i += acquire(scanned + i, metric_frequencies[i]) ? 2 * head_size : 2;
                }
            scanned += i;
        }
    }

    bool acquire(int64_t start, double frequency)
    {
        acquired_burst burst{start, frequency, {}, {}, {}};
        const reader::outcome result = demodulator.read_head(store, burst);
        bad_headers += result == reader::outcome::bad_header;
        if (result != reader::outcome::read)
            return false;
        if (burst.fields.version != version || burst.fields.payload_symbols == 0) {
            ++newer_headers;
            return true;
        }
        if (pending.size() == max_pending)
            pending.erase(pending.begin());
        pending.push_back(std::move(burst));
        return true;
    }

    void deliver(int64_t stored, std::vector<received_burst>& done)
    {
        for (auto burst = pending.begin(); burst != pending.end();)
            if (burst->end() <= stored) {
                done.push_back(demodulator.read_payload(store, *burst));
                burst = pending.erase(burst);
            } else
                ++burst;
    }

    void discard_old_samples()
    {
        const int64_t needed =
            std::min(pending.empty() ? scanned : pending.front().start, store.end()) -
            history_samples;
        // Only once half can go, so that each sample is moved about once.
        if (needed - store.first > std::max<int64_t>(store.samples.size() / 2, min_discard)) {
            store.samples.erase(store.samples.begin(),
                                store.samples.begin() + (needed - store.first));
            store.first = needed;
        }
    }

    const simd_target target;
    const std::vector<float> taps = matched_filter::search_taps();
    std::vector<float> scaled_taps = taps;
    std::vector<double> bin_frequencies;
    reader demodulator;
    sample_buffer store;
    int64_t scanned = 0;
    std::vector<acquired_burst> pending;
    uint64_t bad_headers = 0, newer_headers = 0;
    std::vector<complex> dc_free, derotated, filtered;
    std::vector<float> scratch, bin_metrics, metrics, metric_frequencies;
};

burst_synchroniser::burst_synchroniser(double max_offset, simd_target target)
{
    if (!(max_offset >= 0 && max_offset <= 0.3))
        refuse("max_offset = ", max_offset, " is out of range: it must be from 0 to 0.3");
    d_state = std::make_unique<state>(max_offset, target);
}

burst_synchroniser::~burst_synchroniser() = default;

std::vector<received_burst> burst_synchroniser::push(span<const complex> samples)
{
    const flush_subnormals guard;
    std::vector<received_burst> done;
    auto& stored = d_state->store.samples;
    for (std::size_t first = 0; first < samples.size(); first += 2 * scan_size) {
        const std::size_t count = std::min(2 * scan_size, samples.size() - first);
        stored.insert(stored.end(), &samples[first], &samples[first] + count);
        float* parts = reinterpret_cast<float*>(&stored[stored.size() - count]);
        for (std::size_t i = 0; i < 2 * count; ++i)
            parts[i] = std::abs(parts[i]) < max_sample ? parts[i] : 0;
        d_state->scan(d_state->store.end() - 2 * int64_t(head_size));
        d_state->deliver(d_state->store.end(), done);
        d_state->discard_old_samples();
    }
    return done;
}

std::vector<received_burst> burst_synchroniser::finish()
{
    const flush_subnormals guard;
    std::vector<received_burst> done;
    d_state->deliver(INT64_MAX, done);
    return done;
}

uint64_t burst_synchroniser::bad_headers() const { return d_state->bad_headers; }
uint64_t burst_synchroniser::newer_headers() const { return d_state->newer_headers; }

} // namespace gr::learnphy
