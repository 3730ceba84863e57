#pragma once

#include <gnuradio/learnphy/ldpc.h>

namespace gr::learnphy {

//! Check t of its layer involves bit (t + shift) % size of the block column.
struct circulant {
    uint32_t column, shift;
    //! The row of this circulant that lacks its 1, or -1. The accumulator of DVB-S2 has one.
    int missing_row = -1;
};

//! A quasi-cyclic parity-check matrix, as circulants of `size` by `size`. Any matrix is one of size
//! 1.
struct circulant_graph {
    unsigned size = 1, columns = 0;
    std::vector<std::vector<circulant>> layers;
};

struct quasi_cyclic_form {
    circulant_graph graph;
    //! Column i of the matrix is bit `positions[i]` of the graph.
    std::vector<uint32_t> positions;
};

//! The largest circulants that the matrix has, as it stands or in the order that DVB uses.
quasi_cyclic_form find_circulants(const parity_checks& matrix);

} // namespace gr::learnphy
