// The BCJR recursion, which every trellis decoder here uses. Each lane holds one frame.
// Bahl, Cocke, Jelinek and Raviv, "Optimal decoding of linear codes for minimizing symbol error
// rate", IEEE Trans. Inf. Theory 20(2), 1974.
#if defined(LEARNPHY_FORWARD_BACKWARD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LEARNPHY_FORWARD_BACKWARD_INL_H
#undef LEARNPHY_FORWARD_BACKWARD_INL_H
#else
#define LEARNPHY_FORWARD_BACKWARD_INL_H
#endif

#include "../common/semiring-inl.h"

#include <gnuradio/learnphy/trellis.h>

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! State metrics up to this size stay in the cache, and are stored whole.
constexpr std::size_t max_stored_bytes = 4 << 20;
//! Beyond it, a window has this many vectors in each direction.
constexpr std::size_t window_vectors = 1024;

//! The trellis steps, from each end, whose state metrics are stored at once.
constexpr std::size_t window_steps(std::size_t steps, unsigned states)
{
    return steps * states * lanes * sizeof(float) <= max_stored_bytes ? steps / 2 + 1
                                                                      : window_vectors / states;
}

//! The floats that forward_backward::run() needs: one window, and a checkpoint for each window.
constexpr std::size_t stored_metric_floats(std::size_t steps, unsigned states)
{
    const std::size_t window = window_steps(steps, states);
    return 2 * (window + steps / 2 / window + 1) * states * lanes;
}

/*!
 * A Trellis numbers the branches as gr::learnphy::trellis does, and gives each a label. Branches
 * with one label share a branch metric. Where its functions are constexpr, the metrics stay in
 * registers.
 *
 * A Section connects the recursion to its data:
 * - branch_metrics(step, gamma) writes each label's branch metric;
 * - soft_output(step, alpha_beta) takes, for each label, alpha times beta summed over its branches,
 * which leaves out that step's gamma;
 * - prefetch(step, writes), which is optional, prefetches data that an interleaver has scattered.
 */
template <class Semiring, class Trellis>
class forward_backward
{
public:
    //! The forward state metrics before the first step, and the backward ones after the last. run()
    //! leaves each at the other end.
    floats alpha[Trellis::max_states], beta[Trellis::max_states];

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
     * that the other stored. A long frame stores only a checkpoint for each window, and recomputes
     * the window when it is needed, which is faster than main memory.
     */
    template <class Section>
    HWY_INLINE void run(std::size_t steps, float* HWY_RESTRICT stored_metrics, Section& section)
    {
        const std::size_t half = steps / 2, size = window_steps(steps, d_graph.states());
        const std::size_t middle = half / size;
        save(alpha, stored_metrics, 2 * size);
        save(beta, stored_metrics, 2 * size + 1);
        for (std::size_t pass = 0; pass <= 2 * middle; ++pass) {
            const std::size_t window = std::min(pass, 2 * middle - pass), first = window * size;
            const std::size_t count = std::min(size, half - first), last = steps - 1 - first;
            floats window_alpha[Trellis::max_states], window_beta[Trellis::max_states];
            restore(window_alpha, stored_metrics, 2 * (size + window));
            restore(window_beta, stored_metrics, 2 * (size + window) + 1);
            for (std::size_t i = 0; i < count; ++i) {
                save(window_alpha, stored_metrics, 2 * i);
                save(window_beta, stored_metrics, 2 * i + 1);
                if (middle) {
                    prefetch(section, first + i + prefetch_distance, pass >= middle, 0);
                    prefetch(section, last - i - prefetch_distance, pass >= middle, 0);
                }
                recurse<true>(window_alpha, first + i, section);
                recurse<false>(window_beta, last - i, section);
            }
            if (pass <= middle) {
                const std::size_t slot = 2 * (pass < middle ? size + window + 1 : count);
                save(window_alpha, stored_metrics, slot);
                save(window_beta, stored_metrics, slot + 1);
                if (pass < middle)
                    continue;
                cross_middle(steps, stored_metrics, slot, section);
            }
            for (std::size_t i = count; i-- > 0;) {
                soft_output<true>(alpha, stored_metrics, 2 * i + 1, last - i, section);
                recurse<true>(alpha, last - i, section);
                soft_output<false>(beta, stored_metrics, 2 * i, first + i, section);
                recurse<false>(beta, first + i, section);
            }
        }
    }

private:
    static constexpr std::size_t prefetch_distance = 24;

    template <class Section>
    static HWY_INLINE auto prefetch(const Section& section, std::size_t step, bool writes,
                                    int) -> decltype(section.prefetch(step, writes))
    {
        section.prefetch(step, writes);
    }

    template <class Section>
    static HWY_INLINE void prefetch(const Section&, std::size_t, bool, long)
    {
    }

    template <class Section>
    HWY_INLINE void cross_middle(std::size_t steps, const float* stored_metrics, std::size_t slot,
                                 Section& section)
    {
        restore(alpha, stored_metrics, slot);
        restore(beta, stored_metrics, slot + 1);
        if (steps % 2) {
            soft_output<true>(alpha, stored_metrics, slot + 1, steps / 2, section);
            recurse<true>(alpha, steps / 2, section);
            recurse<false>(beta, steps / 2, section);
        }
    }

    HWY_INLINE void restore(floats* metrics, const float* stored_metrics, std::size_t slot) const
    {
        for (unsigned s = 0; s < d_graph.states(); ++s)
            metrics[s] = load_at(stored_metrics, slot * d_graph.states() + s);
    }

    HWY_INLINE void save(const floats* metrics, float* stored_metrics, std::size_t slot) const
    {
        for (unsigned s = 0; s < d_graph.states(); ++s)
            store_at(metrics[s], stored_metrics, slot * d_graph.states() + s);
    }

    //! One step of the alpha recursion, or of the beta recursion, with normalisation.
    template <bool Forward, class Section>
    HWY_INLINE void recurse(floats* metrics, std::size_t step, Section& section) const
    {
        const unsigned states = d_graph.states(), last = states - 1;
        if (states < 2)
            __builtin_unreachable();
        floats gamma[Trellis::max_labels], next[Trellis::max_states];
        section.branch_metrics(step, gamma);
        for (unsigned s = 0; s < states; ++s) {
            const unsigned a = Forward ? s : 2 * s, b = Forward ? s + states : 2 * s + 1;
            next[s] = Semiring::times_plus(
                metrics[Forward ? a / 2 : a & last], gamma[d_graph.label(a)],
                Semiring::times(metrics[Forward ? b / 2 : b & last], gamma[d_graph.label(b)]));
        }
        floats even = next[0], odd = next[1];
        for (unsigned s = 2; s < states; s += 2) {
            even = Semiring::accumulate_norm(even, next[s]);
            odd = Semiring::accumulate_norm(odd, next[s + 1]);
        }
        const floats factor = Semiring::normaliser(Semiring::accumulate_norm(even, odd));
        for (unsigned s = 0; s < states; ++s)
            metrics[s] = Semiring::normalise(next[s], factor);
    }

    //! Combines the running metrics with the stored ones of the other direction.
    template <bool Forward, class Section>
    HWY_INLINE void soft_output(const floats* metrics, const float* stored_metrics,
                                std::size_t slot, std::size_t step, Section& section) const
    {
        const unsigned states = d_graph.states();
        floats alpha_beta[Trellis::max_labels];
        for (unsigned b = 0; b < 2 * states; ++b) {
            const unsigned from = b / 2, to = b & (states - 1), label = d_graph.label(b);
            const floats running = metrics[Forward ? from : to];
            const floats opposite = load_at(stored_metrics, slot * states + (Forward ? to : from));
            alpha_beta[label] = d_graph.first_of_label(b)
                                    ? Semiring::times(running, opposite)
                                    : Semiring::times_plus(running, opposite, alpha_beta[label]);
        }
        section.soft_output(step, alpha_beta);
    }

    const Trellis& d_graph;
};

//! A trellis known when compiling. Bit 0 of a label is the input, and bit 1 the one output.
template <unsigned Memory, unsigned Feedback, unsigned Output>
struct static_trellis {
    static constexpr unsigned max_states = 1 << Memory, max_labels = 4;

    static constexpr unsigned states() { return max_states; }
    static constexpr unsigned label(unsigned branch) { return (table.labels >> 2 * branch) & 3; }
    static constexpr bool first_of_label(unsigned branch) { return (table.firsts >> branch) & 1; }

private:
    static_assert(Memory <= 4, "the labels must fit one word");
    struct packed {
        uint64_t labels = 0, firsts = 0;
    };
    static constexpr packed table = [] {
        packed result;
        for (unsigned branch = 0, seen = 0; branch < 2 * max_states; ++branch) {
            const uint64_t bits =
                trellis::tap(Feedback, Memory, branch) | trellis::tap(Output, Memory, branch) << 1;
            result.labels |= bits << 2 * branch;
            result.firsts |= uint64_t(~seen >> bits & 1) << branch;
            seen |= 1u << bits;
        }
        return result;
    }();
};

//! The two bits of a static_trellis's label, each as its likelihood ratio P(1)/P(0) in the
//! semiring.
template <class Semiring>
struct bit_pair {
    floats input, output;

    HWY_INLINE void branch_metrics(floats* gamma) const
    {
        gamma[0] = Semiring::one();
        gamma[1] = input;
        gamma[2] = output;
        gamma[3] = Semiring::times(input, output);
    }
    HWY_INLINE floats input_extrinsic(const floats* alpha_beta) const
    {
        return Semiring::ratio(Semiring::times_plus(alpha_beta[3], output, alpha_beta[1]),
                               Semiring::times_plus(alpha_beta[2], output, alpha_beta[0]));
    }
    HWY_INLINE floats output_extrinsic(const floats* alpha_beta) const
    {
        return Semiring::ratio(Semiring::times_plus(alpha_beta[3], input, alpha_beta[2]),
                               Semiring::times_plus(alpha_beta[1], input, alpha_beta[0]));
    }
};

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
