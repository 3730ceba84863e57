#include "circulant_graph.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>

namespace gr::learnphy {
namespace {

//! Below this, lanes across frames are the better use of a vector.
constexpr unsigned min_circulant_size = 8;

//! With `strided`, a block's checks lie rows / size apart, and so do its parity bits.
std::optional<quasi_cyclic_form> try_size(const parity_checks& matrix, unsigned size, bool strided)
{
    const std::size_t rows = matrix.rows.size(), layers = rows / size;
    const std::size_t in_order = strided ? matrix.columns - rows : matrix.columns;
    quasi_cyclic_form form{{size, unsigned(matrix.columns / size), {}}, {}};
    for (std::size_t column = 0; column < matrix.columns; ++column) {
        const std::size_t parity = column - in_order;
        form.positions.push_back(
            column < in_order ? column : in_order + parity % layers * size + parity / layers);
    }

    bool has_missing_edge = false;
    for (std::size_t layer = 0; layer < layers; ++layer) {
        struct tally {
            unsigned count = 0;
            uint64_t sum = 0;
        };
        std::map<std::pair<uint32_t, uint32_t>, tally> diagonals;
        for (unsigned t = 0; t < size; ++t) {
            const auto& row = matrix.rows[strided ? t * layers + layer : layer * size + t];
            for (const uint32_t column : row) {
                const uint32_t position = form.positions[column];
                tally& seen = diagonals[{position / size, (position % size + size - t) % size}];
                ++seen.count;
                seen.sum += t;
            }
            if (diagonals.size() > row.size() + 1)
                return {};
        }
        auto& edges = form.graph.layers.emplace_back();
        for (const auto& [key, seen] : diagonals) {
            edges.push_back({key.first, key.second});
            if (seen.count == size)
                continue;
            const auto shares_column = [&, column = key.first](const auto& other) {
                return other.first.first == column;
            };
            if (seen.count + 1 < size || has_missing_edge ||
                std::count_if(diagonals.begin(), diagonals.end(), shares_column) > 1)
                return {};
            has_missing_edge = true;
            edges.back().missing_row = uint64_t(size) * (size - 1) / 2 - seen.sum;
        }
    }
    return form;
}

} // namespace

quasi_cyclic_form find_circulants(const parity_checks& matrix)
{
    const std::size_t common = std::gcd(matrix.columns, matrix.rows.size());
    for (std::size_t size = common; size >= min_circulant_size; --size)
        for (const bool strided : {false, true})
            if (common % size == 0 && (!strided || matrix.rows.size() < matrix.columns))
                if (auto form = try_size(matrix, size, strided))
                    return *std::move(form);
    return *try_size(matrix, 1, false);
}

} // namespace gr::learnphy
