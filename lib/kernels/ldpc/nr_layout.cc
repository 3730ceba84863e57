#include "nr_layout.h"

#include "../common/checks.h"

#include <algorithm>

namespace gr::learnphy {
namespace {

//! Table 5.3.2-1: the lifting sizes are a * 2^j, up to this.
constexpr unsigned max_lifting_size = 384;

//! Beyond graph 2's largest block the standard would segment; one block needs graph 1.
unsigned choose_graph(const nr_ldpc_config& config)
{
    const std::size_t k = config.k, n = in_range("n", config.n, 1, 1 << 18);
    const std::size_t limit = nr_layout::max_block_size(2);
    if (in_range("bg", config.base_graph, 0, 2) == 2 && k > limit)
        refuse("k = ", k, " is out of range: base graph 2 carries at most ", limit);
    if (config.base_graph)
        return config.base_graph;
    return k <= limit ? nr_layout::standard_graph(k, n) : 1;
}

} // namespace

unsigned nr_layout::standard_graph(std::size_t k, std::size_t n)
{
    return k <= 292 || (k <= 3824 && 100 * k <= 67 * n) || 4 * k <= n ? 2 : 1;
}

nr_layout::nr_layout(const nr_ldpc_config& config)
    : k(in_range("k", config.k, 1, max_block_size(1))), n(config.n),
      graph_number(choose_graph(config)), base(nr_base_graph::number(graph_number))
{
    // K_b of section 5.2.2.
    const unsigned systematic_columns = graph_number == 1 ? 22
                                        : k > 640         ? 10
                                        : k > 560         ? 9
                                        : k > 192         ? 8
                                                          : 6;
    constexpr unsigned smallest_of_set[] = {2, 3, 5, 7, 9, 11, 13, 15};
    for (unsigned set = 0; set < std::size(smallest_of_set); ++set)
        for (unsigned z = smallest_of_set[set]; z <= max_lifting_size; z *= 2)
            if (z * systematic_columns >= k && (size == 0 || z < size))
                size = z, shift_set = set;

    // Bit selection from the circular buffer, section 5.4.2.1, which skips the filler bits.
    const std::size_t buffer_start = base.punctured_columns * size;
    const std::size_t fillers_end = base.message_columns * size;
    const std::size_t full = codeword_size() - buffer_start;
    const std::size_t length = config.buffer_limit ? std::min(config.buffer_limit, full) : full;
    buffer_end = buffer_start + length;
    if (buffer_end <= fillers_end)
        refuse("the limited buffer of ", length, " bits a code block holds no parity bits");
    const unsigned start = base.version_starts[in_range("rv", config.redundancy_version, 0, 3)];
    std::size_t at = buffer_start + start * length / full * size;
    for (std::size_t left = config.n; left > 0;) {
        if (at == buffer_end)
            at = buffer_start;
        if (at >= k && at < fillers_end)
            at = fillers_end;
        const std::size_t count = std::min(left, (at < k ? k : buffer_end) - at);
        sent.push_back({uint32_t(at), uint32_t(count)});
        for (std::size_t column = at / size; column * size < at + count; ++column)
            sent_rows |= rows_for(column);
        at += count;
        left -= count;
    }
}

bool nr_layout::repeats() const
{
    const std::size_t punctured = std::min<std::size_t>(k, base.punctured_columns * size);
    return n > k - punctured + buffer_end - base.message_columns * size;
}

uint64_t nr_layout::rows_for(unsigned column) const
{
    const uint64_t core = (1 << base.core_rows) - 1;
    return column < base.message_columns ? core
                                         : core | uint64_t(1) << (column - base.message_columns);
}

nr_layout::reduced nr_layout::reduce(uint64_t rows) const
{
    reduced result{{size, 0, std::vector<std::vector<circulant>>(base.rows)}, {}};
    std::vector<int> position(base.message_columns + base.rows, -1);
    for (unsigned column = 0; column < position.size(); ++column)
        if (column < base.message_columns ? column * size < k
                                          : rows >> (column - base.message_columns) & 1) {
            position[column] = result.graph.columns++;
            result.columns.push_back(column);
        }
    for (const nr_entry& entry : base.entries)
        if (rows >> entry.row & 1 && position[entry.column] >= 0)
            result.graph.layers[entry.row].push_back(
                {uint32_t(position[entry.column]), entry.shifts[shift_set] % size});
    return result;
}

} // namespace gr::learnphy
