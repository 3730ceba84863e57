#include "disturbance.h"

#include "burst_layout.h"
#include "channel_estimator.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy::burst {
namespace {

//! Flaws that matter only above an SNR of 35 dB are let pass.
constexpr float least_noise_var = 3e-4f;

} // namespace

disturbance_test::disturbance_test(simd_target target)
    : d_fft(head_size + max_delay / 2, target), d_buffer(d_fft.size())
{
}

//! `d_buffer` has the head's errors. Each threshold is in noise variances, and noise passes it in
//! under one burst of 1000.
bool disturbance_test::has_tone_or_echo(const known_symbols& known, float noise_var)
{
    constexpr float tone_threshold = 14, echo_threshold = 14.5f, tail_threshold = 1.5f;
    const int size = d_fft.size();
    d_fft.forward(d_buffer.data(), d_errors);
    int tones = 0;
    for (int i = 0; i < size; ++i)
        tones += power(d_errors[i]) > tone_threshold * head_size * noise_var;
    if (tones)
        return true;

    for (std::size_t i = 0; i < head_size; ++i)
        d_buffer[i] = known[i].value;
    d_fft.forward(d_buffer.data(), d_head);
    for (int i = 0; i < size; ++i)
        d_errors.set(i, times_conj(d_errors[i], d_head[i]));
    d_fft.inverse(d_errors, d_buffer.data());
    const float scale = 1 / (noise_var * head_size * size * size);
    float previous = 0, total = 0;
    for (int lag = -max_delay / 2; lag <= max_delay / 2; ++lag) {
        // An echo between two lags shows in both.
        const float own = power(d_buffer[(size + lag) & (size - 1)]) * scale;
        if (own + previous > echo_threshold)
            return true;
        total += previous = own;
    }
    return total > tail_threshold * max_delay;
}

bool disturbance_test::is_disturbed(const complex* equalised, const known_symbols& known)
{
    float sums[4] = {};
    for (std::size_t i = 0; i < head_size; i += 4)
        for (std::size_t j = 0; j < 4; ++j)
            sums[j] += power(d_buffer[i + j] = equalised[i + j] - known[i + j].value);
    std::fill(d_buffer.begin() + head_size, d_buffer.end(), 0);
    const float head_noise =
        std::max((sums[0] + sums[1] + sums[2] + sums[3]) / head_size, least_noise_var);
    if (has_tone_or_echo(known, head_noise))
        return true;

    // The pilots' errors are held to the head's: alone, in a running mean, and all together.
    constexpr float lone_threshold = 16, running_threshold = 2.6f, running_rate = 0.1f,
                    log_likelihood_threshold = 7;
    const float pilots = known.size() - head_size;
    float running = head_noise, total = 0;
    for (std::size_t i = head_size; i < known.size(); ++i) {
        const float error = power(equalised[known[i].position] - known[i].value);
        running += running_rate * (error - running);
        total += error;
        if (!(error < lone_threshold * head_noise && running < running_threshold * head_noise))
            return true;
    }
    const float ratio = std::max(total / pilots, least_noise_var) / head_noise;
    return known.size() * std::log((head_size + pilots * ratio) / known.size()) -
               pilots * std::log(ratio) >
           log_likelihood_threshold;
}

bool is_narrowband(span<const complex> samples)
{
    // Our signal and white noise are both uncorrelated at whole symbols. With so many probes, they
    // pass the threshold about once in a million blocks.
    constexpr std::size_t probes = 128, lags = 3;
    constexpr float threshold = 0.35f;
    const std::size_t stride = std::max<std::size_t>(samples.size() / probes, 2);
    complex sums[lags] = {};
    float energy = 0;
    for (std::size_t i = 0; i + 2 * lags < samples.size(); i += stride) {
        energy += power(samples[i]);
        for (std::size_t lag = 0; lag < lags; ++lag)
            sums[lag] += times_conj(samples[i], samples[i + 2 * lag + 2]);
    }
    return std::any_of(sums, sums + lags,
                       [=](complex sum) { return power(sum / energy) > threshold * threshold; });
}

} // namespace gr::learnphy::burst
