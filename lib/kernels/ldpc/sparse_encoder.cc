#include "sparse_encoder.h"

#include "../common/checks.h"

#include <algorithm>

namespace gr::learnphy {

sparse_encoder::sparse_encoder(const parity_checks& matrix)
{
    const std::vector<uint32_t> gap_checks = peel(matrix);
    if (gap_checks.size() > max_dense_checks)
        refuse("the encoder would need ", gap_checks.size(), " dense checks, over the limit of ",
               max_dense_checks, ": order the columns so that the parity part is near triangular");
    d_pivot_rows.resize(d_free_columns.size());
    d_free_bits.resize(d_free_columns.size() / 64 + 1);
    for (std::size_t first = 0; first < gap_checks.size(); first += 64) {
        const std::size_t count = std::min<std::size_t>(64, gap_checks.size() - first);
        for (bit_row& row : in_free_bits(matrix, {&gap_checks[first], count}))
            eliminate(std::move(row));
    }
    for (std::size_t i = 0; i < d_pivot_rows.size(); ++i)
        if (d_pivot_rows[i].empty())
            d_message_columns.push_back(d_free_columns[i]);
}

//! Returns the gap: the checks that determined no bit.
std::vector<uint32_t> sparse_encoder::peel(const parity_checks& matrix)
{
    std::vector<std::vector<uint32_t>> checks_of(matrix.columns);
    std::vector<uint32_t> unknowns, ready, gap_checks;
    for (uint32_t check = 0; check < matrix.rows.size(); ++check) {
        for (const uint32_t column : matrix.rows[check])
            checks_of[column].push_back(check);
        unknowns.push_back(matrix.rows[check].size());
        if (unknowns.back() == 1)
            ready.push_back(check);
    }
    std::vector<bool> known(matrix.columns);
    const auto resolve = [&](uint32_t column) {
        known[column] = true;
        for (const uint32_t check : checks_of[column])
            if (--unknowns[check] == 1)
                ready.push_back(check);
    };

    for (uint32_t next = 0; next < matrix.columns || !ready.empty();) {
        if (ready.empty()) {
            if (!known[next]) {
                d_free_columns.push_back(next);
                resolve(next);
            }
            ++next;
            continue;
        }
        const uint32_t check = ready.back();
        ready.pop_back();
        if (unknowns[check] == 0) {
            gap_checks.push_back(check);
            continue;
        }
        d_steps.push_back({0, uint32_t(matrix.rows[check].size() - 1)});
        for (const uint32_t column : matrix.rows[check])
            if (known[column])
                d_sources.push_back(column);
            else
                d_steps.back().column = column;
        resolve(d_steps.back().column);
    }
    return gap_checks;
}

//! Rewrites up to 64 checks at once, one in each bit of a word, by undoing the steps.
std::vector<sparse_encoder::bit_row> sparse_encoder::in_free_bits(const parity_checks& matrix,
                                                                  span<const uint32_t> checks) const
{
    std::vector<uint64_t> involved(matrix.columns);
    for (std::size_t i = 0; i < checks.size(); ++i)
        for (const uint32_t column : matrix.rows[checks[i]])
            involved[column] |= uint64_t(1) << i;
    auto source = d_sources.rbegin();
    for (auto undone = d_steps.rbegin(); undone != d_steps.rend(); ++undone)
        for (uint32_t i = 0; i < undone->count; ++i)
            involved[*source++] ^= involved[undone->column];

    std::vector<bit_row> rows(checks.size(), bit_row(d_free_bits.size()));
    for (std::size_t free = 0; free < d_free_columns.size(); ++free)
        for (uint64_t rest = involved[d_free_columns[free]]; rest; rest &= rest - 1)
            rows[__builtin_ctzll(rest)][free / 64] |= uint64_t(1) << free % 64;
    return rows;
}

//! Gaussian elimination, with the rightmost free bit as the pivot. A row that reduces to zero was
//! linearly dependent.
void sparse_encoder::eliminate(bit_row row)
{
    while (!row.empty()) {
        if (row.back() == 0) {
            row.pop_back();
            continue;
        }
        bit_row& pivot_row = d_pivot_rows[64 * row.size() - 1 - __builtin_clzll(row.back())];
        if (pivot_row.empty()) {
            pivot_row = std::move(row);
            return;
        }
        std::transform(row.begin(), row.end(), pivot_row.begin(), row.begin(), std::bit_xor());
    }
}

void sparse_encoder::encode(const uint8_t* message, uint8_t* word)
{
    std::fill(d_free_bits.begin(), d_free_bits.end(), 0);
    for (std::size_t free = 0; free < d_pivot_rows.size(); ++free) {
        const bit_row& pivot_row = d_pivot_rows[free];
        uint64_t sum = pivot_row.empty() ? *message++ & 1 : 0;
        for (std::size_t i = 0; i < pivot_row.size(); ++i)
            sum ^= pivot_row[i] & d_free_bits[i];
        const uint64_t bit = __builtin_parityll(sum);
        d_free_bits[free / 64] |= bit << free % 64;
        word[d_free_columns[free]] = bit;
    }
    const uint32_t* source = d_sources.data();
    for (const step next : d_steps) {
        uint8_t sum = 0;
        for (uint32_t i = 0; i < next.count; ++i)
            sum ^= word[*source++];
        word[next.column] = sum;
    }
}

} // namespace gr::learnphy
