#include "layer_plan.h"

#include "../common/aligned.h"

#include <algorithm>
#include <map>

namespace gr::learnphy {
namespace {

//! The edges of a layer that cannot simply take over their column.
std::vector<bool> needs_spare(const std::vector<circulant>& edges)
{
    std::map<uint32_t, unsigned> uses;
    for (const circulant& edge : edges)
        ++uses[edge.column];
    std::vector<bool> result;
    for (const circulant& edge : edges)
        result.push_back(edge.missing_row >= 0 || uses[edge.column] > 1);
    return result;
}

circulant_graph packed(circulant_graph graph, unsigned frames)
{
    graph.size *= frames;
    for (auto& edges : graph.layers)
        for (circulant& edge : edges)
            edge.shift *= frames;
    return graph;
}

} // namespace

uint32_t layer_plan::new_buffer()
{
    elements += stride;
    return elements - stride;
}

layer_plan::layer_plan(const circulant_graph& one_frame, unsigned lanes, unsigned frames)
    : in_place(one_frame.size == 1), size(one_frame.size * frames),
      vectors(round_up(size, lanes) / lanes), stride((vectors + (in_place ? 0 : 1)) * lanes)
{
    const circulant_graph graph = packed(one_frame, frames);
    for (unsigned column = 0; column < graph.columns; ++column)
        homes.push_back({new_buffer(), 0});
    std::vector<unsigned> writes_left(graph.columns);
    for (const auto& edges : graph.layers) {
        const std::vector<bool> spared = needs_spare(edges);
        for (std::size_t e = 0; e < edges.size(); ++e)
            if (!spared[e]) {
                ++writes_left[edges[e].column];
                homes[edges[e].column].rotation = edges[e].shift;
            }
    }

    // A column's last write of an iteration goes home. The others take the buffer that was given up
    // last, which is still in the cache.
    std::vector<rotated_buffer> now = homes;
    std::vector<uint32_t> unused;
    const auto next_buffer = [&](uint32_t column) {
        if (--writes_left[column] == 0 || in_place)
            return homes[column].offset;
        if (unused.empty())
            return new_buffer();
        const uint32_t buffer = unused.back();
        unused.pop_back();
        return buffer;
    };
    const auto element = [&](rotated_buffer at, uint32_t bit) {
        return (bit + size - at.rotation) % size;
    };

    for (const auto& edges : graph.layers) {
        if (edges.empty())
            continue;
        layer& planned = layers.emplace_back(layer{uint32_t(edges.size()), {}, {}});
        max_degree = std::max(max_degree, edges.size());
        for (unsigned v = vectors; v-- > 0;)
            for (const circulant& edge : edges) {
                const rotated_buffer from = now[edge.column], home = homes[edge.column];
                reads.push_back(from.offset + element(from, edge.shift + v * lanes));
                check_reads.push_back(home.offset + element(home, edge.shift + v * lanes));
            }

        const std::vector<bool> spared = needs_spare(edges);
        std::map<uint32_t, std::vector<rotated_buffer>> spares;
        std::vector<uint32_t> given_up;
        for (std::size_t e = 0; e < edges.size(); ++e) {
            const circulant& edge = edges[e];
            rotated_buffer& at = now[edge.column];
            writes.push_back(spared[e] ? new_buffer() : next_buffer(edge.column));
            if (!spared[e]) {
                if (at.offset != homes[edge.column].offset)
                    given_up.push_back(at.offset);
                at = {writes.back(), edge.shift};
                continue;
            }
            spares[at.offset].push_back({writes.back(), element(at, edge.shift)});
            if (edge.missing_row >= 0) {
                const rotated_buffer home = homes[edge.column];
                planned.missing =
                    missing_edge{{at.offset, element(at, edge.shift + edge.missing_row)},
                                 {home.offset, element(home, edge.shift + edge.missing_row)},
                                 {writes.back(), uint32_t(edge.missing_row)}};
            }
        }
        unused.insert(unused.end(), given_up.begin(), given_up.end());
        for (auto& [offset, parts] : spares)
            planned.merges.push_back({offset, std::move(parts)});
    }
    elements += lanes; // the last buffer's reads may run over
}

} // namespace gr::learnphy
