#pragma once

#include "circulant_graph.h"
#include "nr_base_graphs.h"

namespace gr::learnphy {

//! The sizes that TS 38.212 gives a code block, and which of its bits a transmission sends.
struct nr_layout {
    explicit nr_layout(const nr_ldpc_config& config);

    //! Consecutive bits of the lifted codeword, in which the punctured and filler bits count too.
    struct run {
        uint32_t first, count;
    };

    //! The matrix with only these rows, and without the columns that are all filler or unused.
    struct reduced {
        circulant_graph graph;
        //! The column of the base graph that each of the graph's columns is.
        std::vector<unsigned> columns;
    };

    std::size_t codeword_size() const { return (base.message_columns + base.rows) * size; }

    //! K_cb in section 5.2.2.
    static std::size_t max_block_size(unsigned graph) { return graph == 1 ? 8448 : 3840; }
    //! The choice of section 7.2.2, for a transport block of k bits.
    static unsigned standard_graph(std::size_t k, std::size_t n);

    bool repeats() const;

    //! Whether redundancy version 0 is sure to recover the two punctured columns, which it is once
    //! it sends three columns of parity.
    bool decodes_alone() const { return k >= 2 * size && n >= k + size; }

    //! Bit r is set if row r is a core row, or the only row of this column.
    uint64_t rows_for(unsigned column) const;
    reduced reduce(uint64_t rows) const;

    const std::size_t k, n;
    const unsigned graph_number;
    const nr_base_graph base;
    unsigned size = 0, shift_set = 0;
    std::size_t buffer_end = 0;
    std::vector<run> sent;
    uint64_t sent_rows = 0;
};

} // namespace gr::learnphy
