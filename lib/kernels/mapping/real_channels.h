#pragma once

#include <gnuradio/learnphy/channel.h>

namespace gr::learnphy {

//! The channels that are not Gaussian. `first` counts real values, two to a symbol.
void apply_real_channel(const flat_channel& channel, uint64_t first, span<const float> sent,
                        float* received);

} // namespace gr::learnphy
