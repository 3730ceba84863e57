#include "carrier_grid.h"

#include "../common/checks.h"

#include <algorithm>
#include <numeric>

namespace gr::learnphy {
namespace {

std::vector<std::vector<int>> shifted(const char* name, std::vector<std::vector<int>> rows,
                                      int size)
{
    if (rows.empty())
        refuse(name, " needs at least one row");
    for (auto& row : rows)
        for (int& carrier : row)
            carrier = (in_range(name, carrier, -size / 2, size - 1) + size + size / 2) % size;
    return rows;
}

} // namespace

carrier_grid::carrier_grid(const ofdm_layout& layout)
    : fft_len(in_range("fft_len", layout.fft_len, 16, 2048)),
      cp_len(in_range("cp_len", layout.cp_len, 1, std::min(256, fft_len / 2))),
      sync_words(layout.sync_words),
      d_data(shifted("occupied_carriers", layout.occupied_carriers, fft_len)),
      d_pilots(shifted("pilot_carriers", layout.pilot_carriers, fft_len)),
      d_pilot_values(layout.pilot_symbols)
{
    if (fft_len % 2 != 0)
        refuse("fft_len = ", fft_len, " must be even");
    if (d_pilot_values.empty())
        refuse("pilot_symbols needs at least one row");
    for (const auto& word : sync_words)
        check_size("a sync word", word.size(), fft_len);
    for (std::size_t symbol = 0; symbol < std::lcm(d_pilots.size(), d_pilot_values.size());
         ++symbol)
        check_size("a row of pilot_symbols", pilot_values(symbol).size(), pilots(symbol).size());
    for (std::size_t symbol = 0; symbol < std::lcm(d_data.size(), d_pilots.size()); ++symbol) {
        if (data(symbol).empty())
            refuse("a row of occupied_carriers is empty");
        std::vector<int> used = data(symbol);
        used.insert(used.end(), pilots(symbol).begin(), pilots(symbol).end());
        std::sort(used.begin(), used.end());
        if (const auto twice = std::adjacent_find(used.begin(), used.end()); twice != used.end())
            refuse("carrier ", *twice - fft_len / 2, " is used twice in one symbol");
    }
    if (std::all_of(d_pilots.begin(), d_pilots.end(), [](const auto& row) { return row.empty(); }))
        refuse("pilot_carriers is empty, but the phase is tracked on the pilots");
}

std::size_t carrier_grid::symbols_for(std::size_t count, std::size_t first_symbol) const
{
    std::size_t symbols = 0;
    for (std::size_t placed = 0; placed < count; ++symbols)
        placed += data(first_symbol + symbols).size();
    return symbols;
}

} // namespace gr::learnphy
