#include "real_channels.h"

#include <gnuradio/learnphy/random.h>

#include "../common/complex_math.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy {
namespace {

double uniform(uint64_t seed, uint64_t position)
{
    return (random_word(seed, position) >> 11) * 0x1p-53;
}

/*!
 * The two-state Markov chain. A step redraws the state with probability 0.4 and otherwise flips it,
 * which changes it with probability 0.8. So any state follows from the last redraw before it.
 */
bool is_bad_state(uint64_t seed, uint64_t position)
{
    constexpr double redraw_probability = 0.4;
    for (bool flipped = false;; flipped = !flipped, --position)
        if (const double draw = uniform(seed, position); draw < redraw_probability)
            return (draw < redraw_probability / 2) != flipped;
}

//! The BSC and the BEC, with outputs scaled so that a Gaussian demapper gives the true LLR.
void binary_channel(const flat_channel& channel, uint64_t first, span<const float> sent,
                    float* received)
{
    const bool erases = channel.kind == disturbance::bec;
    const double crossover = std::erfc(std::sqrt(0.5 / channel.noise_var)) / 2;
    const double probability =
        channel.probability >= 0 ? channel.probability : crossover * (erases ? 2 : 1);
    constexpr double max_llr = 20; // stands for certainty
    const double llr =
        erases ? max_llr : std::clamp(std::log((1 - probability) / probability), -max_llr, max_llr);
    const float amplitude = llr * std::max(channel.noise_var, 1e-12f) * M_SQRT1_2 / 2;
    const uint64_t seed = random_word(channel.seed, 2);
    for (std::size_t i = 0; i < sent.size(); ++i) {
        const float factor = uniform(seed, first + i) >= probability ? 1 : erases ? 0 : -1;
        received[i] = std::copysign(1.0f, sent[i]) * factor * amplitude;
    }
}

} // namespace

void apply_real_channel(const flat_channel& channel, uint64_t first, span<const float> sent,
                        float* received)
{
    if (channel.kind == disturbance::bsc || channel.kind == disturbance::bec)
        return binary_channel(channel, first, sent, received);

    const uint64_t noise_seed = random_word(channel.seed, 0),
                   state_seed = random_word(channel.seed, 2);
    const float sigma = std::sqrt(channel.noise_var / 2), one_decibel = std::pow(10.0f, 0.05f);
    constexpr std::size_t chunk = 512;
    complex drawn[2 * chunk]; // four unit Gaussians for each real value
    for (std::size_t done = 0; done < sent.size(); done += chunk) {
        const std::size_t count = std::min(chunk, sent.size() - done);
        complex_gaussian(noise_seed, 2 * (first + done), 2, {drawn, 2 * count});
        for (std::size_t i = 0; i < count; ++i) {
            const complex a = drawn[2 * i], b = drawn[2 * i + 1];
            float value = sent[done + i], noise = sigma * a.real();
            if (channel.kind == disturbance::student_t)
                noise /= std::sqrt(a.imag() * a.imag() + power(b) + 1e-30f);
            else if (channel.kind == disturbance::markov)
                noise *= is_bad_state(state_seed, first + done + i) ? one_decibel : 1 / one_decibel;
            else
                value *= std::sqrt(power(b) * float(M_2_PI));
            received[done + i] = value + noise;
        }
    }
}

} // namespace gr::learnphy
