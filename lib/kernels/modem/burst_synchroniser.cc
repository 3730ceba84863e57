#include "../common/dispatch.h"

#include "burst_reader.h"
#include "preamble_search.h"
#include "../common/checks.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::learnphy {

using namespace burst;

namespace {

//! The samples searched at once, and those after a threshold crossing in which the strongest path
//! lies.
constexpr std::size_t scan_size = 4096;
constexpr int peak_width = max_delay;
//! A block with a sample this far above its mean power may have impulses that hide a preamble.
constexpr float impulse_ratio = 20;
//! Bounds the work that overlapping headers can ask for.
constexpr std::size_t max_pending = 16;
//! A burst that overlaps more than this many others is not worth the turbo equaliser.
constexpr int max_overlaps = 2;
//! Samples kept before a burst, for the matched filter's margin, and the fewest to drop at once.
constexpr int64_t history_samples = 2048, min_discard = 1 << 15;

} // namespace

/*!
 * The search never pauses for a burst in progress. When samples are dropped, the next burst
 * begins before this one should have ended.
 */
struct burst_synchroniser::state {
    state(double max_offset, simd_target simd)
        : target(simd), search(max_offset, simd), demodulator(simd)
    {
    }

    //! Makes `searched` the samples from `from`, without their DC, and without any interference
    //! that is strong enough to hide a preamble. Returns their mean power.
    float read_for_search(int64_t from, std::size_t count)
    {
        grow(searched.samples, count);
        const sample_powers powers =
            store.read_without_mean(from, count, searched.samples.data(), target);
        searched.first = from, searched.size = count;
        const bool has_tone = is_narrowband({searched.samples.data(), count});
        is_cleaned = has_tone || powers.peak > impulse_ratio * powers.mean;
        if (!is_cleaned)
            return powers.mean;

        // Excision is poor at the ends of what it is given.
        const int64_t margin = has_tone ? residual_model::bins / 2 : 0;
        std::vector<complex> wider(count + 2 * margin);
        store.read_without_mean(from - margin, wider.size(), wider.data(), target);
        std::vector<float> present(wider.size());
        const float scale = 1 / std::sqrt(powers.mean + 1e-36f);
        for (complex& sample : wider)
            sample *= scale;
        blank_impulses(wider, present, nullptr);
        if (has_tone) {
            excise_narrowband(wider, nullptr, false, target);
            blank_impulses(wider, present, nullptr);
        }
        return subtract_mean({&wider[margin], count}, searched.samples.data(), target).mean;
    }

    //! Among `count` samples from `scanned`.
    const std::vector<crossing>& find_crossings(std::size_t count)
    {
        const float mean_power = read_for_search(scanned - search.lead, count + search.margin);
        return search.find(searched.samples.data(), scanned, count, mean_power);
    }

    void scan(int64_t limit)
    {
        while (scanned < limit) {
            const int64_t end = std::min<int64_t>(scanned + scan_size, limit);
            const std::vector<crossing>& crossings = find_crossings(end - scanned + peak_width);
            for (auto first = crossings.begin(); first != crossings.end() && first->start < end;
                 ++first) {
                if (first->start < scanned)
                    continue;
                auto peak = first;
                for (auto next = first;
                     next != crossings.end() && next->start < first->start + peak_width; ++next)
                    peak = next->metric > peak->metric ? next : peak;
                if (peak->start >= end) // its head may not all be in yet
                    break;
                scanned = peak->start + (acquire(peak->start, peak->frequency) ? 2 * head_size : 3);
            }
            scanned = std::max(scanned, end);
        }
    }

    //! Failures are rationed by a token bucket, so that a row of preambles cannot stall the stream.
    bool equalise_header(acquired_burst& burst)
    {
        constexpr int64_t samples_per_failure = 8192, saved_failures = 16;
        if (burst.start < next_equalised_head)
            return false;
        if (demodulator.equalise_header(store, burst))
            return true;
        spent_until = std::max(spent_until, burst.start) + samples_per_failure;
        next_equalised_head = std::max<int64_t>(burst.start + 2 * head_size,
                                                spent_until - saved_failures * samples_per_failure);
        return false;
    }

    bool acquire(int64_t start, double frequency)
    {
        acquired_burst burst{start, frequency};
        const reader::match match = demodulator.find_preamble(is_cleaned ? searched : store, burst);
        if (match == reader::match::none)
            return false;
        if (!demodulator.read_header(store, burst) && !equalise_header(burst)) {
            bad_headers += match == reader::match::certain;
            return false;
        }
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
                const auto overlaps =
                    std::count_if(pending.begin(), pending.end(),
                                  [&](const acquired_burst& other) {
                                      return other.start + max_delay < burst->end() &&
                                             burst->start + max_delay < other.end();
                                  }) -
                    1;
                done.push_back(demodulator.read_payload(store, *burst, overlaps <= max_overlaps));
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
        if (needed - store.first > std::max<int64_t>(store.size / 2, min_discard)) {
            store.size -= needed - store.first;
            std::memmove(store.samples.data(), store.samples.data() + (needed - store.first),
                         store.size * sizeof(complex));
            store.first = needed;
        }
    }

    const simd_target target;
    preamble_search search;
    reader demodulator;
    sample_buffer store, searched;
    bool is_cleaned = false;
    int64_t scanned = 0, next_equalised_head = 0, spent_until = 0;
    std::vector<acquired_burst> pending;
    uint64_t bad_headers = 0, newer_headers = 0;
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
    sample_buffer& store = d_state->store;
    for (std::size_t first = 0; first < samples.size(); first += 2 * scan_size) {
        const std::size_t count = std::min(2 * scan_size, samples.size() - first);
        grow(store.samples, store.size + count);
        zero_wild_values(samples.subspan(first, count), &store.samples[store.size],
                         d_state->target);
        store.size += count;
        d_state->scan(d_state->store.end() - 2 * int64_t(head_size));
        const bool has_more = first + count < samples.size(); // and so the last echoes of a burst
        d_state->deliver(d_state->store.end() - (has_more ? max_delay : 0), done);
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
