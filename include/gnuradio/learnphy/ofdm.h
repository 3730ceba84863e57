#pragma once

#include <gnuradio/learnphy/api.h>

#include <complex>
#include <vector>

namespace gr::learnphy {

//! An OFDM frame, in the terms of the stock carrier allocator.
struct ofdm_layout {
    unsigned fft_len = 64, cp_len = 16; //!< 16 to 2048 and even; 1 to 256 and at most half of that
    //! Carrier 0 is DC. The symbols after the sync words take each list's rows in turn.
    std::vector<std::vector<int>> occupied_carriers, pilot_carriers;
    std::vector<std::vector<std::complex<float>>> pilot_symbols;
    //! The symbols that open a frame, each of fft_len values with DC in the middle.
    std::vector<std::vector<std::complex<float>>> sync_words;
};

} // namespace gr::learnphy
