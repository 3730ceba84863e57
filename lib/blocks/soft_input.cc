#include "soft_input.h"

#include "../kernels/common/checks.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy {

soft_input::soft_input(std::optional<float> scale) : d_scale(scale)
{
    if (scale && !std::isnormal(*scale))
        refuse("scale = ", *scale, " is out of range: it must be a finite number other than 0");
}

span<const decode_status> soft_input::decode(codec& code, span<const float> values,
                                             span<uint8_t> messages, gr::logger& log)
{
    const std::size_t n = code.n(), frames = values.size() / n;
    if (d_scale != 1.0f) {
        d_scaled.resize(values.size());
        for (std::size_t first = 0; first < values.size(); first += n) {
            const auto frame = values.subspan(first, n);
            const float scale = d_scale ? *d_scale : estimate_llr_scale(frame, code.k());
            std::transform(frame.begin(), frame.end(), &d_scaled[first],
                           [=](float value) { return value * scale; });
        }
        values = d_scaled;
    }
    d_status.resize(frames);
    code.decode(values, messages, d_status);

    // The first frames, and after that too few to cost any time. With no code only signs count.
    constexpr uint64_t first_frames = 64, interval = 256;
    for (std::size_t frame = 0; d_scale && !d_has_warned && code.k() < n && frame < frames;
         ++frame) {
        if (++d_frames > first_frames && d_frames % interval != 0)
            continue;
        const std::string fault =
            d_monitor.inspect(values.subspan(frame * n, n), code.k(), d_status[frame].converged);
        if ((d_has_warned = !fault.empty()))
            log.warn("the soft values are not true LLRs, ln P(1)/P(0): {:s}. If their scale is "
                     "not known, set scale to \"auto\".",
                     fault);
    }
    return d_status;
}

} // namespace gr::learnphy
