#include "burst_dsp.h"
#include "burst_layout.h"
#include "../common/checks.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy {

using namespace burst;

struct burst_modulator::state {
    simd_target target;
    header_code head;
    //! The polyphase branches of the pulse-shaping filter, one for each sample of a symbol.
    std::vector<std::vector<float>> phases = {};
    std::vector<complex> symbols = {}, shaped = {};
};

burst_modulator::burst_modulator(unsigned samples_per_symbol, float amplitude, simd_target target)
    : d_state(new state{target, header_code(target)})
{
    in_range("samples_per_symbol", samples_per_symbol, 2, 32);
    if (!(amplitude > 0 && amplitude <= 1))
        refuse("amplitude = ", amplitude, " is out of range: it must be above 0 and at most 1");
    for (unsigned phase = 0; phase < samples_per_symbol; ++phase) {
        auto& taps = d_state->phases.emplace_back();
        for (int delay = pulse_half_length; delay >= -pulse_half_length; --delay)
            taps.push_back(amplitude * pulse(delay + double(phase) / samples_per_symbol));
    }
}

burst_modulator::~burst_modulator() = default;

void burst_modulator::modulate(const burst_format& format, span<const complex> payload,
                               std::vector<complex>& samples)
{
    const std::size_t size =
        in_range("the number of symbols", payload.size(), 1, max_payload_symbols);
    if (!std::all_of(payload.begin(), payload.end(), [](complex x) { return power(x) < 1e6f; }))
        refuse("the symbols must be finite, and of a power near 1");
    auto& [target, head, phases, symbols, shaped] = *d_state;
    const std::size_t lead = 2 * pulse_half_length,
                      length = lead + symbols_for(size) + guard_for(size);
    symbols.assign(length + lead + simd_padding, 0);
    head.write_head({version, size, format}, &symbols[lead]);
    complex* next = &symbols[lead + head_size];
    for (std::size_t first = 0; first < size; first += pilot_spacing) {
        next = std::copy_n(&payload[first], std::min(pilot_spacing, size - first), next);
        *next++ = pilot(header_groups + first / pilot_spacing);
    }

    const std::size_t rate = phases.size();
    shaped.resize(length + simd_padding);
    samples.resize(length * rate);
    constexpr float max_power = 0.98f; // an amplitude of 0.99 of full scale
    std::size_t clipped = 0;
    for (std::size_t phase = 0; phase < rate; ++phase) {
        filter(symbols.data(), phases[phase], length, false, shaped.data(), target);
        for (std::size_t i = 0; i < length; ++i)
            clipped += power(shaped[i]) > max_power;
        for (std::size_t i = 0; i < length; ++i)
            samples[i * rate + phase] = shaped[i];
    }
    if (clipped) {
        float peak = 0;
        for (const complex sample : samples)
            peak = std::max(peak, power(sample));
        for (complex& sample : samples)
            sample *= std::sqrt(max_power / peak);
    }
}

} // namespace gr::learnphy
