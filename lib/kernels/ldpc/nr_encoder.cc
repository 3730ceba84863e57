#include "../common/dispatch.h"

#include "../common/aligned.h"
#include "nr_encoder.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ldpc/nr_encoder.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

//! Whole vectors are stored, from left to right, so that each store covers the last one's spill.
void run_encoder(nr_encoder::program& self, span<const uint8_t> head, span<const uint8_t> tail)
{
    const hn::ScalableTag<uint8_t> d;
    const std::size_t size = self.size, stride = self.stride, width = hn::Lanes(d);
    uint8_t *doubled = self.doubled.data(), *word = self.word.data();
    const auto copy = [&](const uint8_t* from, uint8_t* to) HWY_ATTR {
        for (std::size_t i = 0; i < size; i += width)
            hn::StoreU(hn::And(hn::LoadU(d, from + i), hn::Set(d, 1)), d, to + i);
    };
    const auto store_doubled = [&](const uint8_t* from, std::size_t column) HWY_ATTR {
        copy(from, doubled + column * stride);
        copy(from, doubled + column * stride + size);
    };

    const auto lowest = [](uint8_t bit) { return bit & 1; };
    std::transform(head.begin(), head.end(), word, lowest);
    std::transform(tail.begin(), tail.end(), word + head.size(), lowest);
    for (std::size_t column = 0; column * size < self.k; ++column)
        store_doubled(word + column * size, column);

    const uint32_t* sources = self.sources.data();
    for (const auto step : self.steps) {
        uint8_t* out = word + step.column * size;
        for (std::size_t i = 0; i < size; i += width) {
            auto sum = hn::Zero(d);
            for (uint32_t term = 0; term < step.count; ++term)
                sum = hn::Xor(sum, hn::LoadU(d, doubled + sources[term] + i));
            hn::StoreU(sum, d, out + i);
        }
        sources += step.count;
        if (step.column < self.message_columns + nr_base_graph::core_rows ||
            step.column >= self.word_columns)
            store_doubled(out, step.column);
    }
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(run_encoder);

nr_encoder::nr_encoder(const nr_layout& layout, simd_target target)
    : d_program{layout.k, layout.size,
                round_up(2 * layout.size, max_vector_bytes) + max_vector_bytes,
                layout.base.message_columns, layout.base.message_columns + layout.base.rows},
      d_target(target)
{
    constexpr unsigned core = nr_base_graph::core_rows;
    const uint32_t first_parity = d_program.message_columns, sums = d_program.word_columns;
    d_program.doubled.resize((sums + core) * d_program.stride);
    d_program.word.resize((sums + core) * layout.size + max_vector_bytes);

    auto [graph, columns] = layout.reduce(layout.sent_rows);
    std::vector<circulant> all_sums;
    uint32_t unpaired_shift = 0;
    for (uint32_t row = 0; row < graph.layers.size(); ++row) {
        auto& terms = graph.layers[row];
        for (circulant& term : terms)
            term.column = columns[term.column];
        if (row >= core)
            continue;
        // The message's part of a core row is summed once, into a column past the codeword.
        const auto parity = std::find_if(terms.begin(), terms.end(), [&](const circulant& term) {
            return term.column >= first_parity;
        });
        if (parity->column == first_parity)
            unpaired_shift ^= parity->shift;
        add_step(sums + row, 0, {terms.begin(), parity});
        terms.insert(terms.erase(terms.begin(), parity), {sums + row, 0});
        all_sums.push_back({sums + row, 0});
    }

    // The core's parity part is dual-diagonal, so in the sum of its rows all parity terms cancel
    // but one of the first column. The others follow by back-substitution: each row has one
    // unknown, which is its last term.
    add_step(first_parity, unpaired_shift, all_sums);
    for (uint32_t row = 0; row < graph.layers.size(); ++row) {
        const auto& terms = graph.layers[row];
        if (!terms.empty() && row != core - 1)
            add_step(terms.back().column, terms.back().shift, {terms.begin(), terms.end() - 1});
    }
}

void nr_encoder::add_step(uint32_t column, uint32_t shift, const std::vector<circulant>& terms)
{
    const std::size_t size = d_program.size;
    d_program.steps.push_back({column, uint32_t(terms.size())});
    for (const circulant& term : terms)
        d_program.sources.push_back(term.column * d_program.stride +
                                    (term.shift + size - shift) % size);
}

const uint8_t* nr_encoder::encode(span<const uint8_t> head, span<const uint8_t> tail)
{
    LEARNPHY_ON(d_target, run_encoder)(d_program, head, tail);
    return d_program.word.data();
}

} // namespace gr::learnphy
#endif
