#pragma once

#include <gnuradio/learnphy/span.h>

#include <cstdint>
#include <iterator>

namespace gr::learnphy {

struct nr_entry {
    uint8_t row, column;
    uint16_t shifts[8];
};

//! Four core rows give the first four parity columns. Each later row adds a column of its own.
struct nr_base_graph {
    static constexpr unsigned core_rows = 4, punctured_columns = 2;

    unsigned rows, message_columns;
    span<const nr_entry> entries;
    //! Where each redundancy version starts in the circular buffer, in columns.
    unsigned version_starts[4];

    static nr_base_graph number(unsigned index);
};

} // namespace gr::learnphy
