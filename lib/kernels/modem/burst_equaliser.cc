#include "../common/dispatch.h"

#include "../common/checks.h"
#include "burst_reader.h"

#include <cmath>

namespace gr::learnphy {

using namespace burst;

struct burst_equaliser::state {
    turbo_equaliser equaliser;
    received_burst burst;
};

burst_equaliser::burst_equaliser(const received_burst& burst, simd_target target)
{
    const std::size_t size =
        in_range("the number of symbols", burst.symbols.size(), 1, max_payload_symbols);
    const std::size_t least = capture_lead + samples_for(size);
    in_range("the number of samples in the capture", burst.capture.size(), least,
             least + max_delay);
    if (!(std::abs(burst.frequency_offset) <= 1))
        refuse("frequency_offset = ", burst.frequency_offset,
               " is out of range: it must be from -1 to 1");
    const flush_subnormals guard;
    std::vector<complex> capture(burst.capture.size());
    zero_wild_values(burst.capture, capture.data(), target);
    const known_symbols known =
        with_pilots(head_symbols(header_code(target), {version, size, burst.format}), size);
    d_state.reset(new state{equalise_capture(std::move(capture), symbols_for(size), known,
                                             burst.frequency_offset, burst.mirrored, target),
                            burst});
    d_state->burst.capture = {};
}

burst_equaliser::~burst_equaliser() = default;

const received_burst& burst_equaliser::refine(span<const complex> means,
                                              span<const float> variances)
{
    auto& [equaliser, burst] = *d_state;
    const std::size_t size = burst.symbols.size();
    check_size("means", means.size(), size);
    check_size("variances", variances.size(), size);
    for (std::size_t i = 0; i < size; ++i)
        if (!(power(means[i]) < 1e6f && variances[i] >= 0 && variances[i] < 1e6f))
            refuse("the means and variances must be finite, and no variance negative");
    const flush_subnormals guard;
    for (std::size_t i = 0; i < size; ++i) {
        equaliser.priors().means[payload_position(i)] = means[i];
        equaliser.priors().variances[payload_position(i)] = variances[i];
    }
    equaliser.refine();
    take_payload(equaliser, burst);
    return burst;
}

} // namespace gr::learnphy
