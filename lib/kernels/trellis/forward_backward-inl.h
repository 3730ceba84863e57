// The BCJR recursion, which every trellis decoder here uses. Each lane holds one frame,
// or one window of a frame.
// Bahl, Cocke, Jelinek and Raviv, "Optimal decoding of linear codes for minimizing symbol error
// rate", IEEE Trans. Inf. Theory 20(2), 1974.
#if defined(LEARNPHY_FORWARD_BACKWARD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LEARNPHY_FORWARD_BACKWARD_INL_H
#undef LEARNPHY_FORWARD_BACKWARD_INL_H
#else
#define LEARNPHY_FORWARD_BACKWARD_INL_H
#endif

#include "../common/semiring-inl.h"
#include "fixed_point-inl.h"

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! State metrics up to this size stay in the cache, and are stored whole.
constexpr std::size_t max_stored_bytes = 4 << 20;
//! Beyond it, a segment between two checkpoints has this many vectors in each direction.
constexpr std::size_t segment_vectors = 1024;

//! The trellis steps, from each end, whose state metrics are stored at once.
constexpr std::size_t segment_steps(std::size_t steps, unsigned states)
{
    return steps * states * sizeof(floats) <= max_stored_bytes ? steps / 2 + 1
                                                               : segment_vectors / states;
}

//! The vectors that forward_backward::run() needs: one segment, and a checkpoint for each segment.
constexpr std::size_t stored_metric_vectors(std::size_t steps, unsigned states)
{
    const std::size_t segment = segment_steps(steps, states);
    return 2 * (segment + steps / 2 / segment + 1) * states;
}

//! The optional members of a Section, which do nothing.
struct plain_section {
    //! Whether to call prefetch(), for data that an interleaver has scattered beyond the cache.
    HWY_INLINE bool prefetches() const { return false; }
    HWY_INLINE void prefetch(std::size_t /*step*/, bool /*writes*/) const {}

    //! Sees, and may round, the running metrics when both are `distance` steps from an end.
    template <class Vector>
    HWY_INLINE void between_steps(std::size_t /*distance*/, Vector* /*alpha*/,
                                  Vector* /*beta*/) const
    {
    }
};

/*!
 * The Semiring sets the number type and the max rule.
 *
 * A Trellis numbers the branches as gr::learnphy::trellis does, and gives each a label. Branches
 * with one label share a branch metric. Where its functions are constexpr, the metrics stay in
 * registers.
 *
 * A Section derives from plain_section, and connects the recursion to its data:
 * - branch_metrics(step, gamma) writes each label's branch metric;
 * - soft_output(step, alpha_beta) takes, for each label, alpha times beta summed over its branches,
 *   which leaves out that step's gamma. On a trellis of four labels it may overwrite the step's
 *   inputs.
 */
template <class Semiring, class Trellis>
class forward_backward
{
public:
    using vector = decltype(Semiring::one());
    using number = hn::TFromD<hn::DFromV<vector>>;

    //! The forward state metrics before the first step, and the backward ones after the last. run()
    //! and acquire() leave each at the other end.
    vector alpha[Trellis::max_states], beta[Trellis::max_states];

    //! Starts in state 0, and ends there or anywhere.
    HWY_INLINE forward_backward(const Trellis& graph, bool terminated) : d_graph(graph)
    {
        for (unsigned s = 0; s < graph.states(); ++s) {
            alpha[s] = s == 0 ? Semiring::one() : Semiring::zero();
            beta[s] = terminated ? alpha[s] : Semiring::one();
        }
    }

    /*!
     * Each step depends on the last, so the forward and backward recursions are interleaved to keep
     * the CPU busy. Each stores its metrics up to the middle, and from there on combines with those
     * that the other stored. A long frame stores only a checkpoint for each segment, and recomputes
     * the segment when it is needed, which is faster than main memory.
     */
    template <class Section>
    HWY_INLINE void run(std::size_t steps, number* HWY_RESTRICT stored_metrics, Section& section)
    {
        const std::size_t half = steps / 2, size = segment_steps(steps, d_graph.states());
        const std::size_t middle = half / size;
        save(alpha, stored_metrics, 2 * size);
        save(beta, stored_metrics, 2 * size + 1);
        for (std::size_t pass = 0; pass <= 2 * middle; ++pass) {
            const std::size_t segment = std::min(pass, 2 * middle - pass), first = segment * size;
            const std::size_t count = std::min(size, half - first), last = steps - 1 - first;
            vector inward_alpha[Trellis::max_states], inward_beta[Trellis::max_states];
            restore(inward_alpha, stored_metrics, 2 * (size + segment));
            restore(inward_beta, stored_metrics, 2 * (size + segment) + 1);
            for (std::size_t i = 0; i < count; ++i) {
                if (pass >= middle) {
                    save(inward_alpha, stored_metrics, 2 * i);
                    save(inward_beta, stored_metrics, 2 * i + 1);
                }
                if (section.prefetches() && pass <= middle)
                    prefetch(steps, first + i + prefetch_distance, false, section);
                advance<true>(inward_alpha, first + i, section);
                advance<false>(inward_beta, last - i, section);
                section.between_steps(first + i + 1, inward_alpha, inward_beta);
            }
            if (pass <= middle) {
                const std::size_t slot = 2 * (pass < middle ? size + segment + 1 : count);
                save(inward_alpha, stored_metrics, slot);
                save(inward_beta, stored_metrics, slot + 1);
                if (pass < middle)
                    continue;
                cross_middle(steps, stored_metrics, slot, section);
            }
            for (std::size_t i = count; i-- > 0;) {
                if (section.prefetches()) // the next segment is read at once, to recompute it
                    prefetch(steps, first + i - (middle ? size : prefetch_distance), true, section);
                output_and_advance<true>(alpha, stored_metrics, 2 * i + 1, last - i, section);
                output_and_advance<false>(beta, stored_metrics, 2 * i, first + i, section);
                section.between_steps(first + i, alpha, beta);
            }
        }
    }

    //! The recursions alone, with no output: alpha over the last `count` steps, and beta over the
    //! first.
    template <class Section>
    HWY_INLINE void acquire(std::size_t steps, std::size_t count, Section& section)
    {
        for (std::size_t i = count; i-- > 0;) {
            advance<true>(alpha, steps - 1 - i, section);
            advance<false>(beta, i, section);
            section.between_steps(i, alpha, beta);
        }
    }

    HWY_INLINE void restore(vector* metrics, const number* stored_metrics, std::size_t slot) const
    {
        for (unsigned s = 0; s < d_graph.states(); ++s)
            metrics[s] = load_at(stored_metrics, slot * d_graph.states() + s);
    }

    HWY_INLINE void save(const vector* metrics, number* stored_metrics, std::size_t slot) const
    {
        for (unsigned s = 0; s < d_graph.states(); ++s)
            store_at(metrics[s], stored_metrics, slot * d_graph.states() + s);
    }

private:
    static constexpr std::size_t prefetch_distance = 24;

    //! The steps that are `distance` from either end, if the frame has them.
    template <class Section>
    static HWY_INLINE void prefetch(std::size_t steps, std::size_t distance, bool writes,
                                    const Section& section)
    {
        if (distance < steps) {
            section.prefetch(distance, writes);
            section.prefetch(steps - 1 - distance, writes);
        }
    }

    template <class Section>
    HWY_INLINE void cross_middle(std::size_t steps, const number* stored_metrics, std::size_t slot,
                                 Section& section)
    {
        restore(alpha, stored_metrics, slot);
        restore(beta, stored_metrics, slot + 1);
        if (steps % 2) {
            advance<false>(beta, steps / 2, section);
            output_and_advance<true>(alpha, stored_metrics, slot + 1, steps / 2, section);
        }
    }

    template <bool Forward, class Section>
    HWY_INLINE void advance(vector* metrics, std::size_t step, Section& section) const
    {
        vector gamma[Trellis::max_labels];
        section.branch_metrics(step, gamma);
        recurse<Forward>(metrics, gamma);
    }

    template <bool Forward, class Section>
    HWY_INLINE void output_and_advance(vector* metrics, const number* stored_metrics,
                                       std::size_t slot, std::size_t step, Section& section) const
    {
        if constexpr (Trellis::max_labels <= 4) { // so few branch metrics can wait in registers
            vector gamma[Trellis::max_labels];
            section.branch_metrics(step, gamma);
            soft_output<Forward>(metrics, stored_metrics, slot, step, section);
            recurse<Forward>(metrics, gamma);
        } else {
            soft_output<Forward>(metrics, stored_metrics, slot, step, section);
            advance<Forward>(metrics, step, section);
        }
    }

    //! One step of the alpha recursion, or of the beta recursion, with normalisation.
    template <bool Forward>
    HWY_INLINE void recurse(vector* metrics, const vector* gamma) const
    {
        const unsigned states = d_graph.states(), last = states - 1;
        if (states < 2)
            __builtin_unreachable();
        vector next[Trellis::max_states];
        for (unsigned s = 0; s < states; ++s) {
            const unsigned a = Forward ? s : 2 * s, b = Forward ? s + states : 2 * s + 1;
            next[s] = Semiring::times_plus(
                metrics[Forward ? a / 2 : a & last], gamma[d_graph.label(a)],
                Semiring::times(metrics[Forward ? b / 2 : b & last], gamma[d_graph.label(b)]));
        }
        vector even = next[0], odd = next[1];
        for (unsigned s = 2; s < states; s += 2) {
            even = Semiring::accumulate_norm(even, next[s]);
            odd = Semiring::accumulate_norm(odd, next[s + 1]);
        }
        const vector factor = Semiring::normaliser(Semiring::accumulate_norm(even, odd));
        for (unsigned s = 0; s < states; ++s)
            metrics[s] = Semiring::normalise(next[s], factor);
    }

    //! Combines the running metrics with the stored ones of the other direction.
    template <bool Forward, class Section>
    HWY_INLINE void soft_output(const vector* metrics, const number* stored_metrics,
                                std::size_t slot, std::size_t step, Section& section) const
    {
        const unsigned states = d_graph.states();
        vector alpha_beta[Trellis::max_labels];
        for (unsigned b = 0; b < 2 * states; ++b) {
            const unsigned from = b / 2, to = b & (states - 1), label = d_graph.label(b);
            const vector running = metrics[Forward ? from : to];
            const vector opposite = load_at(stored_metrics, slot * states + (Forward ? to : from));
            alpha_beta[label] = d_graph.first_of_label(b)
                                    ? Semiring::times(running, opposite)
                                    : Semiring::times_plus(running, opposite, alpha_beta[label]);
        }
        section.soft_output(step, alpha_beta);
    }

    const Trellis& d_graph;
};

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
