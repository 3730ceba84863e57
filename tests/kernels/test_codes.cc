#include "../../lib/kernels/polar/crc_aided_polar.h"
#include "../../lib/kernels/trellis/tail_biting.h"
#include "support.h"

#include <doctest.h>
#include <gnuradio/learnphy/bcjr.h>
#include <gnuradio/learnphy/codebook.h>
#include <gnuradio/learnphy/interleaver.h>
#include <gnuradio/learnphy/ldpc.h>
#include <gnuradio/learnphy/rsc.h>
#include <gnuradio/learnphy/rsc_urc.h>
#include <gnuradio/learnphy/turbo.h>

#include <algorithm>
#include <numeric>

namespace {

std::size_t differences(const bytes& first, const bytes& second)
{
    std::size_t count = 0;
    for (std::size_t i = 0; i < first.size(); ++i)
        count += first[i] != second[i];
    return count;
}

//! An odd number of frames through noise that the code must mend, then one alone, then nonsense.
void check_mends(codec& code, float variance)
{
    const std::size_t frames = 19, k = code.k(), n = code.n();
    const bytes message = bits_of(1, frames * k);
    bytes coded(frames * n), decoded(frames * k), hard(frames * n), lone(k);
    code.encode(message, coded);
    const auto llrs = noisy_llrs(coded, variance);
    std::transform(llrs.begin(), llrs.end(), hard.begin(), [](float llr) { return llr > 0; });
    code.decode(llrs, decoded);
    CHECK(differences(hard, coded) > 10);
    CHECK(differences(decoded, message) == 0);
    code.decode(std::vector<float>(llrs.end() - n, llrs.end()), lone);
    CHECK(std::equal(lone.begin(), lone.end(), message.end() - k));

    std::vector<float> extrinsic(code.has_soft_output() ? n : 0);
    code.decode_soft(extremes(n), lone, extrinsic);
    CHECK(*std::max_element(lone.begin(), lone.end()) <= 1);
    CHECK(
        std::all_of(extrinsic.begin(), extrinsic.end(), [](float x) { return std::isfinite(x); }));
}

void check_mends(symbol_codec& code, float noise_var)
{
    const std::size_t frames = 19;
    const bytes message = bits_of(1, frames * code.k());
    std::vector<complex> sent(frames * code.symbols());
    bytes decoded(message.size());
    code.encode(message, sent);
    code.decode({with_noise(sent, noise_var), noise_var}, decoded);
    CHECK(differences(decoded, message) == 0);

    const auto parts = extremes(2 * sent.size());
    const span<const complex> nonsense(reinterpret_cast<const complex*>(parts.data()), sent.size());
    code.decode({nonsense, noise_var, nonsense}, decoded);
    CHECK(*std::max_element(decoded.begin(), decoded.end()) <= 1);
}

//! An array code, which has circulants of `size`. Shuffling its columns hides them.
parity_checks array_code(uint32_t size, bool shuffled)
{
    parity_checks matrix{8 * size, {}};
    const auto order = random_permutation(matrix.columns, 3);
    for (uint32_t row = 0; row < 4 * size; ++row) {
        auto& columns = matrix.rows.emplace_back();
        for (uint32_t block = 0; block < 8; ++block) {
            const uint32_t column = block * size + (row + row / size * block) % size;
            columns.push_back(shuffled ? order[column] : column);
        }
    }
    return matrix;
}

} // namespace

TEST_CASE("trellis codes mend noise")
{
    FOR_EACH_TARGET(target)
    for (const auto& [rule, fixed_point] : {std::pair{soft_rule::exact, false},
                                            {soft_rule::max_log, false},
                                            {soft_rule::max_log, true}}) {
        CAPTURE(target.name());
        check_mends(*rsc_urc::make({481, 0, 16, true, rule, fixed_point}, target), 0.4f);
        check_mends(*rsc_urc::make({480, 300, 16, true, rule, fixed_point}, target), 0.25f);
        check_mends(
            *make_turbo({turbo_components::lte, 104, 6, true, rule, false, fixed_point}, target),
            0.6f);
        check_mends(*make_turbo({turbo_components::rsc_757, 101, 6, true, rule, false, fixed_point},
                                target),
                    0.6f);
        if (!fixed_point)
            check_mends(*make_rsc({300, 0, 0133, {0171}, true, "", true, rule}, target), 0.25f);
    }
}

TEST_CASE("LDPC codes mend noise")
{
    FOR_EACH_TARGET(target)
    for (const ldpc_rule rule : {ldpc_rule::min_sum, ldpc_rule::sum_product}) {
        CAPTURE(target.name());
        const ldpc_decoding decoding{rule, 20};
        for (const unsigned qm : {1, 2, 3, 4, 6, 8})
            check_mends(*nr_ldpc::make({200, 480, 0, 0, qm, decoding}, target), 0.4f);
        check_mends(*nr_ldpc::make({4000, 6000, 1, 0, 1, decoding}, target), 0.3f);
        check_mends(*nr_ldpc::make({21, 600, 2, 2, 2, decoding}, target), 2.0f);
        for (const bool shuffled : {false, true})
            check_mends(*ldpc::make(array_code(37, shuffled), decoding, target), 0.3f);
    }
}

TEST_CASE("short codes mend noise")
{
    polar_layout layout{128, {}, std::vector<uint32_t>(128), {}};
    std::iota(layout.sent.begin(), layout.sent.end(), 0);
    for (const uint32_t input : layout.sent)
        if (__builtin_popcount(input) >= 5) // a Reed-Muller code
            layout.information.push_back(input);
    FOR_EACH_TARGET(target)
    {
        CAPTURE(target.name());
        for (const unsigned paths : {1, 2, 4, 8, 16, 32})
            check_mends(*make_crc_aided_polar(layout, paths, target), 0.5f);
        check_mends(*make_tail_biting(64, {0133, 0171}, layout.sent, target), 0.3f);
        check_mends(*make_tail_biting(43, {0133, 0171, 0165}, layout.sent, target), 0.4f);
    }
}

TEST_CASE("codes that make their own symbols mend noise")
{
    std::vector<std::vector<float>> tables;
    for (const unsigned taps : {027, 031, 035}) {
        auto& table = tables.emplace_back();
        for (unsigned window = 0; window < 32; ++window)
            table.push_back(__builtin_parity(window & taps) ? 1 : -1);
    }
    FOR_EACH_TARGET(target)
    {
        CAPTURE(target.name());
        for (const bool heavy_tails : {false, true})
            check_mends(*make_table_turbo(
                            {tables, 2, make_s_random(41, 4).order, 6, true, heavy_tails}, target),
                        0.3f);
        check_mends(*make_table_turbo({tables,
                                       2,
                                       make_s_random(41, 4).order,
                                       6,
                                       true,
                                       false,
                                       {tables, tables, tables, tables}},
                                      target),
                    0.15f);
        check_mends(*make_table_turbo(
                        {tables, 2, make_s_random(41, 4).order, 6, true, false, {}, true}, target),
                    0.1f);
        for (const unsigned k : {1, 5, 10})
            check_mends(*make_codebook(gaussian_words(k, 4 * k + 3, 0), k, 2, target), 0.1f);
    }
}

TEST_CASE("the BCJR agrees with its plain reference")
{
    FOR_EACH_TARGET(target)
    for (const unsigned feedback : {03, 013, 0133})
        for (const bool terminated : {false, true}) {
            bcjr decoder(trellis(feedback, {feedback, feedback - 1}), 23, terminated,
                         soft_rule::exact, target);
            const auto llrs = noisy_llrs(bits_of(2, 3 * decoder.coded_bits()), 1);
            const auto prior = noisy_llrs(bits_of(3, 3 * 23), 2, 4);
            std::vector<float> fast(prior.size()), plain(prior.size());
            decoder.decode({llrs, prior, fast, {}});
            decoder.decode_reference({llrs, prior, plain, {}});
            for (std::size_t i = 0; i < fast.size(); ++i)
                REQUIRE(std::abs(fast[i] - plain[i]) < 2e-3);
        }
}
