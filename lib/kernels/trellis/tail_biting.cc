#include "../common/dispatch.h"

#include "tail_biting.h"

#include "../common/aligned.h"
#include "../common/checks.h"
#include "../common/rate_matched.h"

#include <gnuradio/learnphy/trellis.h>

#include <array>

#ifndef LEARNPHY_TAIL_BITING_STATE
#define LEARNPHY_TAIL_BITING_STATE
namespace gr::learnphy {

struct viterbi_state {
    static constexpr unsigned memory = 6, states = 1 << memory, butterflies = states / 2;

    std::size_t outputs;
    //! [outputs][butterflies]: +1 or -1 for the code bits of branch 2 s. The other three branches
    //! of its butterfly have the same bits or their complement.
    aligned_vector<float> signs;
    //! The metrics that a pass is given at the frame's end, and those that it finds at the start.
    std::array<float, states> at_end, at_start;
    //! For each step, bit s is the input on the best path from state s.
    std::vector<uint64_t> decisions;
};

} // namespace gr::learnphy
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "trellis/tail_biting.cc"
#include <hwy/foreach_target.h>

#include "../common/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! Add-compare-select, from the frame's end back to its start. The lanes hold states.
template <std::size_t Outputs>
void add_compare_select(viterbi_state& self, const float* llrs)
{
    constexpr unsigned states = viterbi_state::states, butterflies = viterbi_state::butterflies;
    HWY_ALIGN float metrics[2][states];
    const float* signs = self.signs.data();
    std::copy(self.at_end.begin(), self.at_end.end(), metrics[self.decisions.size() % 2]);
    for (std::size_t step = self.decisions.size(); step-- > 0;) {
        const float *step_llrs = llrs + step * Outputs, *after = metrics[(step + 1) % 2];
        // Less the hard decisions' correlation, a good path's metric stays near 0, and so precise.
        float most = 0;
        for (std::size_t i = 0; i < Outputs; ++i)
            most += std::abs(step_llrs[i]);
        uint64_t decisions = 0;
        const auto select = [&](unsigned s, floats if_zero, floats if_one) HWY_ATTR {
            hn::Store(hn::Max(if_zero, if_one), df, metrics[step % 2] + s);
            decisions |= uint64_t(mask_bits(df, hn::Gt(if_one, if_zero))) << s;
        };
        for (unsigned s = 0; s < butterflies; s += lanes) {
            floats correlation = splat(0), after_zero, after_one;
            for (std::size_t i = 0; i < Outputs; ++i)
                correlation = hn::MulAdd(hn::Load(df, signs + i * butterflies + s),
                                         splat(step_llrs[i]), correlation);
            const floats same = hn::Sub(correlation, splat(most));
            const floats opposite = hn::Sub(splat(-most), correlation);
            hn::LoadInterleaved2(df, after + 2 * s, after_zero, after_one);
            select(s, hn::Add(after_zero, same), hn::Add(after_one, opposite));
            select(butterflies + s, hn::Add(after_zero, opposite), hn::Add(after_one, same));
        }
        self.decisions[step] = decisions;
    }
    std::copy_n(metrics[0], states, self.at_start.begin());
}

void viterbi_pass(viterbi_state& self, const float* llrs)
{
    self.outputs == 2 ? add_compare_select<2>(self, llrs) : add_compare_select<3>(self, llrs);
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(viterbi_pass);

namespace {

constexpr unsigned memory = viterbi_state::memory, states = viterbi_state::states,
                   butterflies = viterbi_state::butterflies;

class tail_biting : public rate_matched
{
public:
    tail_biting(std::size_t k, const std::vector<unsigned>& polynomials, std::vector<uint32_t> sent,
                simd_target target)
        : rate_matched(in_range("k", k, memory, 8192), k * polynomials.size(), std::move(sent)),
          d_code(states, polynomials), d_target(target), d_extended(memory + k),
          d_coded((memory + k) * polynomials.size()), d_survivor(k)
    {
        d_viterbi.outputs = in_range("the number of polynomials", polynomials.size(), 2, 3);
        d_viterbi.decisions.resize(k);
        for (std::size_t i = 0; i < polynomials.size(); ++i) {
            if (!(polynomials[i] & 1 && polynomials[i] & states))
                refuse("the polynomial ", std::oct, polynomials[i], " lacks a tap at one end");
            for (unsigned s = 0; s < butterflies; ++s)
                d_viterbi.signs.push_back(d_code.label(2 * s) >> (1 + i) & 1 ? 1 : -1);
        }
    }

private:
    void encode_mother(const uint8_t* message, uint8_t* codeword) override
    {
        // The last bits go in first, so that the frame starts in the state that it will end in.
        std::copy_n(message, k(), std::copy_n(message + k() - memory, memory, d_extended.begin()));
        d_code.encode(d_extended, false, d_coded);
        std::copy(d_coded.begin() + memory * d_code.outputs(), d_coded.end(), codeword);
    }

    /*!
     * Branch and bound over the starting state. Whatever metrics a pass begins with, a state's gain
     * over the frame is an upper bound on its best tail-biting path, and equals it if the survivor
     * returns to that state. The first passes are the wrap-around Viterbi algorithm, which settles
     * most frames. Each later one forces the end to the state with the highest bound.
     */
    decode_status decode_mother(float* llrs, uint8_t* message) override
    {
        constexpr int wrap_around_passes = 2;
        constexpr float unreachable = -1e30f;
        auto &first = d_viterbi.at_start, &last = d_viterbi.at_end;
        std::array<float, states> bounds{};
        float best = unreachable;
        last.fill(0);
        for (int pass = 1;; ++pass) {
            LEARNPHY_ON(d_target, viterbi_pass)(d_viterbi, llrs);
            for (unsigned s = 0; s < states; ++s)
                bounds[s] = std::min(bounds[s], first[s] - last[s]);
            unsigned start;
            while (true) {
                start = std::max_element(bounds.begin(), bounds.end()) - bounds.begin();
                if (bounds[start] <= best)
                    return {pass, true};
                if (follow_survivor(start) != start)
                    break;
                if (first[start] - last[start] > best) {
                    best = first[start] - last[start];
                    std::copy(d_survivor.begin(), d_survivor.end(), message);
                }
                bounds[start] = unreachable;
            }
            for (unsigned s = 0; s < states; ++s)
                last[s] = pass < wrap_around_passes ? first[s] : s == start ? 0 : unreachable;
        }
    }

    //! Writes the input bits of the best path from `state`, and returns its last state.
    unsigned follow_survivor(unsigned state)
    {
        const uint64_t* decisions = d_viterbi.decisions.data();
        for (uint8_t& bit : d_survivor) {
            const unsigned input = *decisions++ >> state & 1;
            state = (2 * state + input) % states;
            bit = input;
        }
        return state;
    }

    const trellis d_code;
    const simd_target d_target;
    viterbi_state d_viterbi;
    std::vector<uint8_t> d_extended, d_coded, d_survivor;
};

} // namespace

codec::sptr make_tail_biting(std::size_t k, const std::vector<unsigned>& polynomials,
                             std::vector<uint32_t> sent, simd_target target)
{
    return std::make_shared<tail_biting>(k, polynomials, std::move(sent), target);
}

} // namespace gr::learnphy
#endif
