#include "carrier_drift.h"

#include "burst_layout.h"

#include <cmath>

namespace gr::learnphy::burst {
namespace {

//! A ramp, as the frequency in the preamble's middle and its change from there to the burst's end.
struct hypothesis {
    double start, change;
};

class ramp_search
{
public:
    ramp_search(span<const complex> symbols, span<const known_symbol> known, simd_target target)
        : d_blocks(correlate_blocks(symbols.data(), known, pilot_spacing, {}, target)),
          d_length(symbols.size() - origin)
    {
    }

    //! The best on a grid about `centre`. A change of more than two steps must win by `penalty`.
    hypothesis best(hypothesis centre, double step, int start_steps, int change_steps,
                    double segment_length, double penalty) const
    {
        const std::size_t count = d_blocks.size();
        std::vector<complex> first(count), by_start(count), by_change(count), turned(count);
        std::vector<std::pair<std::size_t, float>> segments; // the end, and the weight
        for (std::size_t i = 0, begin = 0; i < count; ++i) {
            const auto phasor = [&, time = d_blocks[i].position - origin](hypothesis ramp) {
                const double cycles = time * (ramp.start + ramp.change * time / (2 * d_length));
                return std::polar(1.0f, float(-2 * M_PI * (cycles - int64_t(cycles))));
            };
            first[i] = times(
                complex(d_blocks[i].sum),
                phasor({centre.start - start_steps * step, centre.change - change_steps * step}));
            by_start[i] = phasor({step, 0}), by_change[i] = phasor({0, step});
            if (i == 0 || d_blocks[i].position - d_blocks[begin].position > segment_length)
                segments.emplace_back(0, 0), begin = i;
            segments.back() = {i + 1, segments.back().second + d_blocks[i].weight};
        }

        hypothesis winner = centre;
        double most = 0;
        for (int start = -start_steps; start <= start_steps; ++start) {
            turned = first;
            for (int change = -change_steps; change <= change_steps; ++change) {
                double energy = std::abs(change) > 2 ? -penalty : 0;
                std::size_t i = 0;
                for (const auto& [end, weight] : segments) {
                    complex sum = 0;
                    for (; i < end; ++i)
                        sum += turned[i];
                    energy += power(sum) / weight;
                }
                if (energy > most)
                    most = energy,
                    winner = {centre.start + start * step, centre.change + change * step};
                turn(turned, by_change);
            }
            turn(first, by_start);
        }
        return winner;
    }

    carrier_ramp as_ramp(hypothesis ramp) const
    {
        return {ramp.start - ramp.change / d_length * origin, ramp.change / d_length};
    }

private:
    static constexpr double origin = preamble_size / 2.0;

    static void turn(std::vector<complex>& values, const std::vector<complex>& phasors)
    {
        for (std::size_t i = 0; i < values.size(); ++i)
            values[i] = times(values[i], phasors[i]);
    }

    const std::vector<phasor_block> d_blocks;
    const double d_length;
};

} // namespace

carrier_ramp estimate_carrier_ramp(span<const complex> symbols, span<const known_symbol> known,
                                   simd_target target)
{
    // Half a step off, a segment of this many cycles a step loses 0.6 dB.
    constexpr double first_segment = 200, cycles_per_step = 0.4, max_change = 0.06, narrowing = 3;
    // The last grid's steps turn the burst's end by this many cycles, which the gain then follows.
    constexpr double last_cycles = 0.1;
    constexpr double penalty_noise_vars = 4;
    float noise = 0;
    for (const known_symbol& symbol : known)
        noise += power(symbols[symbol.position]) / known.size();

    const ramp_search search(symbols, known, target);
    double step = cycles_per_step / first_segment;
    hypothesis ramp =
        search.best({0, 0}, step, 1, max_change / step, first_segment, penalty_noise_vars * noise);
    while (step * symbols.size() > last_cycles) {
        step /= narrowing;
        ramp = search.best(ramp, step, 2, 3, cycles_per_step / step, 0);
    }
    return search.as_ramp(ramp);
}

} // namespace gr::learnphy::burst
