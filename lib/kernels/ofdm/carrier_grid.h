#pragma once

#include <gnuradio/learnphy/ofdm.h>

#include "../common/complex_math.h"

namespace gr::learnphy {

//! A checked ofdm_layout, with each carrier as its index in an FFT vector with DC in the middle.
class LEARNPHY_API carrier_grid
{
public:
    explicit carrier_grid(const ofdm_layout& layout);

    //! `symbol` counts from the first after the sync words.
    const std::vector<int>& data(std::size_t symbol) const
    {
        return d_data[symbol % d_data.size()];
    }
    const std::vector<int>& pilots(std::size_t symbol) const
    {
        return d_pilots[symbol % d_pilots.size()];
    }
    const std::vector<complex>& pilot_values(std::size_t symbol) const
    {
        return d_pilot_values[symbol % d_pilot_values.size()];
    }

    //! The OFDM symbols that `count` data symbols take, from `first_symbol` on.
    std::size_t symbols_for(std::size_t count, std::size_t first_symbol = 0) const;

    const int fft_len, cp_len;
    const std::vector<std::vector<complex>> sync_words;

private:
    std::vector<std::vector<int>> d_data, d_pilots;
    std::vector<std::vector<complex>> d_pilot_values;
};

} // namespace gr::learnphy
