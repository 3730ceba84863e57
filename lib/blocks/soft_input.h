#pragma once

#include <gnuradio/learnphy/codec.h>
#include <gnuradio/logger.h>

#include "../kernels/common/llr_scale.h"

#include <optional>
#include <vector>

namespace gr::learnphy {

//! Stands before a decoder. It scales the soft values, and warns once if they are not LLRs then.
class LEARNPHY_API soft_input
{
public:
    //! With no `scale`, each frame's is estimated.
    explicit soft_input(std::optional<float> scale);

    //! Returns each frame's status, which lasts until the next call.
    span<const decode_status> decode(codec& code, span<const float> values, span<uint8_t> messages,
                                     gr::logger& log);

private:
    const std::optional<float> d_scale;
    std::vector<float> d_scaled;
    std::vector<decode_status> d_status;
    llr_monitor d_monitor;
    uint64_t d_frames = 0;
    bool d_has_warned = false;
};

} // namespace gr::learnphy
