#include <gnuradio/learnphy/symbol_codec.h>

#include "../common/checks.h"
#include "../common/complex_math.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy {

void symbol_codec::encode(span<const uint8_t> messages, span<complex> sent) const
{
    const std::size_t frames = whole_frames("messages", messages.size(), k()), length = symbols();
    check_size("symbols", sent.size(), frames * length);
    for (std::size_t frame = 0; frame < frames; ++frame) {
        sent[(frame + 1) * length - 1] = 0;
        encode_frame(&messages[frame * k()], reinterpret_cast<float*>(&sent[frame * length]));
    }
    for (complex& symbol : sent)
        symbol *= float(M_SQRT1_2);
}

void symbol_codec::decode(const observation& received, span<uint8_t> messages,
                          span<decode_status> status)
{
    check_noise_var(received.noise_var);
    const std::size_t frames = whole_frames("symbols", received.symbols.size(), symbols());
    check_optional_size("gains", received.gains.size(), received.symbols.size());
    check_size("messages", messages.size(), frames * k());
    check_optional_size("status", status.size(), frames);
    std::fill(status.begin(), status.end(), decode_status());
    const std::lock_guard lock(d_decoding);
    decode_frames({received, messages.data(), status.empty() ? nullptr : status.data(), frames});
}

void to_real(const observation& received, float* values, float* gains)
{
    // Keeps the scale finite on a noiseless channel.
    constexpr float min_noise_var = 1e-12f;
    const float inverse_sigma = 1 / std::sqrt(std::max(received.noise_var, min_noise_var));
    for (std::size_t i = 0; i < received.symbols.size(); ++i) {
        complex value = received.symbols[i] * (float(M_SQRT2) * inverse_sigma);
        float gain = inverse_sigma;
        if (!received.gains.empty()) {
            const float magnitude = std::sqrt(power(received.gains[i]));
            value = times_conj(value, received.gains[i]) / magnitude;
            gain *= magnitude;
        }
        if (!(power(value) + gain * gain < 1e30f))
            value = gain = 0;
        *values++ = value.real(), *values++ = value.imag();
        *gains++ = gain, *gains++ = gain;
    }
}

} // namespace gr::learnphy
