// Tells a clean burst, for which the short equaliser is enough, from a disturbed one.
#pragma once

#include "burst_estimators.h"
#include "fft.h"

namespace gr::learnphy::burst {

/*!
 * Tests whether the errors on the known symbols are white, stationary and unrelated to the symbols.
 * A clean burst fails about once in 200 times, and what passes costs about 0.1 dB at most.
 */
class disturbance_test
{
public:
    explicit disturbance_test(simd_target target);

    //! `known` is the whole head, and then the pilots.
    bool is_disturbed(const complex* equalised, const known_symbols& known);

private:
    bool has_tone_or_echo(const known_symbols& known, float noise_var);

    fft d_fft;
    std::vector<complex> d_buffer;
    spectrum d_errors, d_head;
};

//! Whether a tone, or something as narrow, has over a third of the power.
bool is_narrowband(span<const complex> samples);

} // namespace gr::learnphy::burst
