#include "../common/dispatch.h"

#include "bcjr_state.h"
#include "../common/checks.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "trellis/bcjr.cc"
#include <hwy/foreach_target.h>

#include "forward_backward-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! A trellis known only at run time. Its labels number the bit patterns that occur.
struct runtime_trellis {
    static constexpr unsigned max_states = 1 << trellis::max_memory, max_labels = 2 * max_states;

    explicit runtime_trellis(const trellis& code)
        : state_count(code.states()), width(code.outputs() + 1)
    {
        for (unsigned branch = 0; branch < 2 * state_count; ++branch) {
            const unsigned bits = code.label(branch);
            labels[branch] = std::find(patterns, patterns + label_count, bits) - patterns;
            firsts[branch] = labels[branch] == label_count;
            if (firsts[branch])
                patterns[label_count++] = bits;
        }
    }

    unsigned states() const { return state_count; }
    unsigned label(unsigned branch) const { return labels[branch]; }
    bool first_of_label(unsigned branch) const { return firsts[branch]; }

    unsigned state_count, width, label_count = 0;
    unsigned labels[max_labels], patterns[max_labels];
    bool firsts[max_labels];
};

template <class Semiring>
struct llr_section : plain_section {
    const runtime_trellis& graph;
    const float* llrs;
    float* extrinsic;
    unsigned bits_wanted;

    //! The branch metric without bit `skipped`. A bit that agrees with its LLR adds 0, so that a
    //! huge LLR does not swamp the others in the sum.
    HWY_INLINE floats branch_metric(std::size_t step, unsigned label, unsigned skipped) const
    {
        floats sum = splat(0);
        for (unsigned bit = 0; bit < graph.width; ++bit) {
            const floats llr = load_at(llrs, step * graph.width + bit);
            if (bit != skipped)
                sum = hn::Add(
                    sum, hn::Min(graph.patterns[label] >> bit & 1 ? llr : hn::Neg(llr), splat(0)));
        }
        return sum;
    }

    HWY_INLINE void branch_metrics(std::size_t step, floats* gamma) const
    {
        for (unsigned label = 0; label < graph.label_count; ++label)
            gamma[label] = branch_metric(step, label, graph.width);
    }

    HWY_INLINE void soft_output(std::size_t step, const floats* alpha_beta) const
    {
        for (unsigned bit = 0; bit < bits_wanted; ++bit) {
            floats sums[2] = {Semiring::zero(), Semiring::zero()};
            for (unsigned label = 0; label < graph.label_count; ++label) {
                floats& sum = sums[graph.patterns[label] >> bit & 1];
                sum = Semiring::times_plus(alpha_beta[label], branch_metric(step, label, bit), sum);
            }
            store_at(sanitise(Semiring::llr(sums[1], sums[0]), bcjr::llr_limit), extrinsic,
                     step * graph.width + bit);
        }
    }
};

template <class Semiring>
HWY_NOINLINE void run_lanes(bcjr::state& self, const runtime_trellis& graph, unsigned bits_wanted)
{
    llr_section<Semiring> section{{}, graph, self.llrs.data(), self.extrinsic.data(), bits_wanted};
    forward_backward<Semiring, runtime_trellis>(graph, self.terminated)
        .run(self.steps, self.stored_metrics.data(), section);
}

void bcjr_decode(bcjr::state& self, const bcjr_frames& io, std::size_t frames)
{
    const runtime_trellis graph(self.code);
    const std::size_t width = graph.width, outputs = width - 1, k = self.message_bits;
    self.llrs.resize(self.steps * width * lanes);
    self.extrinsic.resize(self.llrs.size());
    self.stored_metrics.resize(stored_metric_vectors(self.steps, graph.states()) * lanes);

    for (std::size_t first = 0; first < frames; first += lanes) {
        const std::size_t used = std::min(lanes, frames - first);
        for (std::size_t step = 0; step < self.steps; ++step) {
            float* at = &self.llrs[step * width * lanes];
            for (std::size_t lane = 0, frame = first; lane < used; ++lane, ++frame) {
                at[lane] = step < k && !io.prior.empty() ? io.prior[frame * k + step] : 0;
                for (std::size_t i = 0; i < outputs; ++i)
                    at[(i + 1) * lanes + lane] =
                        io.coded[(frame * self.steps + step) * outputs + i];
            }
        }
        for (std::size_t i = 0; i < self.steps * width; ++i)
            store_at(sanitise(load_at(self.llrs.data(), i), bcjr::llr_limit), self.llrs.data(), i);

        const unsigned bits_wanted = io.coded_extrinsic.empty() ? 1 : width;
        if (self.rule == soft_rule::exact)
            run_lanes<log_map>(self, graph, bits_wanted);
        else
            run_lanes<max_log>(self, graph, bits_wanted);

        for (std::size_t step = 0; step < self.steps; ++step) {
            const float* at = &self.extrinsic[step * width * lanes];
            for (std::size_t lane = 0, frame = first; lane < used; ++lane, ++frame) {
                if (step < k)
                    io.message_extrinsic[frame * k + step] = at[lane];
                for (std::size_t i = 0; i + 1 < bits_wanted; ++i)
                    io.coded_extrinsic[(frame * self.steps + step) * outputs + i] =
                        at[(i + 1) * lanes + lane];
            }
        }
    }
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(bcjr_decode);

bcjr::bcjr(const trellis& code, std::size_t message_bits, bool terminated, soft_rule rule,
           simd_target target)
    : d_state(new state{code, in_range("k", message_bits, 1, max_message_bits),
                        code.steps(message_bits, terminated), terminated, rule, target})
{
}

bcjr::~bcjr() = default;

std::size_t bcjr::message_bits() const { return d_state->message_bits; }
std::size_t bcjr::coded_bits() const { return d_state->steps * d_state->code.outputs(); }

std::size_t bcjr::count(const bcjr_frames& frames) const
{
    const std::size_t total = whole_frames("coded", frames.coded.size(), coded_bits());
    check_optional_size("prior", frames.prior.size(), total * message_bits());
    check_size("message_extrinsic", frames.message_extrinsic.size(), total * message_bits());
    check_optional_size("coded_extrinsic", frames.coded_extrinsic.size(), frames.coded.size());
    return total;
}

void bcjr::decode(const bcjr_frames& frames)
{
    const flush_subnormals guard;
    LEARNPHY_ON(d_state->target, bcjr_decode)(*d_state, frames, count(frames));
}

} // namespace gr::learnphy
#endif
