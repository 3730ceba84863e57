#pragma once

#include "circulant_graph.h"

#include <optional>

namespace gr::learnphy {

/*!
 * \brief Where a layered decoder reads and writes, worked out once for a graph and a vector width.
 *
 * A layer writes each column in its own rotation, to aligned addresses in a fresh buffer, and the
 * next layer to use it reads with the difference of the shifts. So no vector is ever shuffled. A
 * copy of a buffer's first vector follows its end, for the read that wraps around.
 *
 * Several frames can be packed together, with bit t of frame f as element t * frames + f. That is
 * the same graph with its size and shifts multiplied by `frames`, so short circulants fill their
 * vectors too. A graph of size 1 has a frame in each lane, and is updated in place.
 */
struct layer_plan {
    //! Element t of the buffer at `offset` is bit (t + rotation) % size of its column.
    struct rotated_buffer {
        uint32_t offset, rotation;
    };

    //! A column with two edges in one layer. Each wrote to a spare, and the changes are summed.
    struct merge {
        uint32_t offset;
        std::vector<rotated_buffer> spares; //!< with rotations relative to the column's
    };

    struct element_of {
        uint32_t offset, index;
    };

    //! What a missing edge would read while updating and while checking, and what it would write.
    struct missing_edge {
        element_of updating, checking, written;
    };

    struct layer {
        uint32_t degree;
        std::vector<merge> merges;
        std::optional<missing_edge> missing;
    };

    //! `frames` divides `lanes`. It is `lanes` for a graph of size 1, and 1 if an edge is missing.
    layer_plan(const circulant_graph& graph, unsigned lanes, unsigned frames);

    const bool in_place;
    const unsigned size, vectors, stride;
    std::size_t elements = 0, max_degree = 0;
    std::vector<layer> layers;
    //! Each column between iterations. Their buffers come first, in order.
    std::vector<rotated_buffer> homes;
    //! For each layer, each of its vectors from last to first, and each edge.
    std::vector<uint32_t> reads, check_reads;
    //! For each layer and each edge.
    std::vector<uint32_t> writes;

private:
    uint32_t new_buffer();
};

} // namespace gr::learnphy
