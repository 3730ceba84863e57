#include "dc_offset.h"

#include "burst_layout.h"

#include <algorithm>
#include <numeric>

namespace gr::learnphy::burst {
namespace {

//! The least |DC|^2 over its estimate's variance. Noise passes with a probability of e^-4, and a
//! tone just too weak to pass costs 4 / head_size of the SNR, or 0.04 dB.
constexpr double detection_threshold = 4;
//! The log-likelihood ratio at which the pilots overrule the head, wrongly once in a million.
constexpr double veto_threshold = 12;

//! Means over known symbols, of products of the received y, the sent a and the unit tone t.
struct correlations {
    correlations(const complex* y, const complex* a, const complex* t, std::size_t count,
                 simd_target target)
        : y_a(correlate(y, a, count, target) / float(count)),
          y_t(correlate(y, t, count, target) / float(count)),
          a_t(correlate(a, t, count, target) / float(count)), y_y(mean_power(y, count, target))
    {
    }

    //! The mean of |y - gain * a - dc * t|^2, where `dc` is the best for that gain.
    double residual_power(std::complex<double> gain, std::complex<double> dc) const
    {
        return y_y - 2 * (y_a * std::conj(gain)).real() + std::norm(gain) - std::norm(dc);
    }

    std::complex<double> y_a, y_t, a_t;
    double y_y;
};

} // namespace

void remove_residual_dc(span<complex> symbols, const complex* head, span<const known_symbol> pilots,
                        double frequency, aligned_vector<complex>& tone, simd_target target)
{
    const auto make_tone = [&](std::size_t count) {
        grow(tone, count);
        std::fill_n(tone.begin(), count, 1);
        rotate(tone.data(), count, frequency, tone.data(), target);
    };
    // The head alone gives the estimate: its gain is constant, and no echo of the payload is in it.
    make_tone(head_size);
    const correlations early(symbols.data(), head, tone.data(), head_size, target);
    const auto gain = (early.y_a - early.y_t * std::conj(early.a_t)) / (1 - std::norm(early.a_t));
    const auto dc = early.y_t - gain * early.a_t;
    const double noise_var = early.residual_power(gain, dc);
    if (!(std::norm(dc) * head_size > detection_threshold * noise_var))
        return;

    // A DC that drifts, or a transmitter's carrier leakage, shows in the head but does not last.
    make_tone(symbols.size());
    const std::size_t count = pilots.size();
    std::vector<complex> received(count), sent(count), tones(count);
    for (std::size_t i = 0; i < count; ++i) {
        const auto [position, value] = pilots[i];
        received[i] = symbols[position], sent[i] = value, tones[i] = tone[position];
    }
    const correlations late(received.data(), sent.data(), tones.data(), count, target);
    const auto later_dc = late.y_t - gain * late.a_t;
    const double variance = std::max(late.residual_power(gain, later_dc), noise_var) / count;
    if (std::norm(later_dc - dc) - std::norm(later_dc) > veto_threshold * variance)
        return;
    const complex amplitude(dc);
    for (std::size_t i = 0; i < symbols.size(); ++i)
        symbols[i] -= times(amplitude, tone[i]);
}

bool payload_may_have_mean(const complex* symbols, const known_symbols& known, carrier_ramp ramp)
{
    constexpr std::size_t min_pilots = 24;
    constexpr float threshold = 8; // noise passes once in 3000
    if (known.size() < head_size + min_pilots)
        return true;
    const auto derotated = [&](complex value, double time) {
        return times(value, complex(std::polar(1.0, -2 * M_PI * time *
                                                        (ramp.frequency + ramp.rate * time / 2))));
    };
    complex gain = 0, sum = 0;
    for (std::size_t i = 0; i < head_size; ++i)
        gain += derotated(times_conj(symbols[i], known[i].value), i) / float(head_size);
    float energy = 0;
    // Near neighbours only, so that a tone which is close to the carrier cancels too.
    constexpr int reach = 4;
    const std::size_t count = known.size() - head_size - 2;
    for (const auto [position, value] : span<const known_symbol>(&known[head_size], count)) {
        const complex* pilot = symbols + position;
        const complex around =
            (std::reduce(pilot - reach, pilot + reach + 1) - *pilot) / (2.0f * reach);
        const complex difference = derotated(around - *pilot, position) + times(gain, value);
        sum += difference, energy += power(difference);
    }
    return power(sum) > threshold * (energy - power(sum) / count);
}

} // namespace gr::learnphy::burst
