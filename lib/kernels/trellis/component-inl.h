// The component decoders of the turbo and RSC-URC codes, on the one BCJR recursion.
#if defined(LEARNPHY_COMPONENT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LEARNPHY_COMPONENT_INL_H
#undef LEARNPHY_COMPONENT_INL_H
#else
#define LEARNPHY_COMPONENT_INL_H
#endif

#include "component_kernels.h"
#include "forward_backward-inl.h"
#include "message-inl.h"

#include <gnuradio/learnphy/trellis.h>

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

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
    using vector = decltype(Semiring::one());
    vector input, output;

    HWY_INLINE void branch_metrics(vector* gamma) const
    {
        gamma[0] = Semiring::one();
        gamma[1] = input;
        gamma[2] = output;
        gamma[3] = Semiring::times(input, output);
    }
    HWY_INLINE vector input_extrinsic(const vector* alpha_beta) const
    {
        return Semiring::ratio(Semiring::times_plus(alpha_beta[3], output, alpha_beta[1]),
                               Semiring::times_plus(alpha_beta[2], output, alpha_beta[0]));
    }
    HWY_INLINE vector output_extrinsic(const vector* alpha_beta) const
    {
        return Semiring::ratio(Semiring::times_plus(alpha_beta[3], input, alpha_beta[2]),
                               Semiring::times_plus(alpha_beta[1], input, alpha_beta[0]));
    }
};

template <class Tag>
HWY_INLINE lane_set lanes_of(Tag tag, hn::Mask<Tag> mask)
{
    lane_set set = 0; // little-endian, as Highway requires
    hn::StoreMaskBits(tag, mask, reinterpret_cast<uint8_t*>(&set));
    return set;
}

template <class Tag>
HWY_INLINE hn::Mask<Tag> mask_of(Tag tag, lane_set set)
{
    return hn::LoadMaskBits(tag, reinterpret_cast<const uint8_t*>(&set));
}

/*!
 * Gives probabilities a form that no longer shows where the recursion started, once it has
 * forgotten that. So a window can find the very metrics that a pass over the whole frame would
 * bring to its boundary. Max-log metrics have such a form already, with the largest at 0.
 *
 * They are made to sum to 1, and rounded to 11 significant bits, which moves an LLR by under 0.001.
 * The floor hides the one in probability::normalise(), which depends on the scale.
 */
template <unsigned States>
HWY_INLINE void round_metrics(floats* metrics)
{
    constexpr uint32_t quantum = 1 << (mantissa_bits - 10);
    constexpr float boundary_floor = 1e-24f;
    floats sum = metrics[0];
    for (unsigned s = 1; s < States; ++s)
        sum = hn::Add(sum, metrics[s]);
    const floats factor = hn::Div(splat(1), sum);
    for (unsigned s = 0; s < States; ++s) {
        const floats share = hn::Max(hn::Mul(metrics[s], factor), splat(boundary_floor));
        const auto biased = hn::Add(hn::BitCast(du, share), hn::Set(du, quantum / 2));
        metrics[s] = hn::BitCast(df, hn::And(biased, hn::Set(du, ~(quantum - 1))));
    }
}

//! A code's place in its concatenation, which says what extrinsic values it gives.
enum class role { parallel, inner, outer };

template <class Semiring, class Trellis, role Role>
struct component_section : plain_section {
    using messages = message<Semiring>;
    using number = typename messages::number;
    using vector = decltype(Semiring::one());
    static constexpr hn::ScalableTag<number> tag{};

    //! The stopping rule wants this |LLR| of every bit: an error probability of 6e-6.
    static constexpr float reliable_llr = 12;

    const step_ports* ports;
    number* soft_bits;
    lane_set* decisions;
    bool outgrows_cache;
    hn::Mask<decltype(tag)> unreliable;

    HWY_INLINE explicit component_section(const component_pass<number>& pass)
        : ports(pass.ports), soft_bits(pass.soft_bits), decisions(pass.decisions),
          outgrows_cache(pass.prefetches), unreliable(hn::FirstN(tag, 0))
    {
    }

    HWY_INLINE bit_pair<Semiring> soft_inputs(std::size_t step) const
    {
        return {load_at(soft_bits, ports[step].input), load_at(soft_bits, ports[step].output)};
    }

    HWY_INLINE bool prefetches() const { return outgrows_cache; }

    HWY_INLINE void prefetch(std::size_t step, bool writes) const
    {
        constexpr std::size_t width = hn::MaxLanes(tag);
        __builtin_prefetch(soft_bits + ports[step].input * width);
        __builtin_prefetch(soft_bits + ports[step].output * width);
        if (writes && Role == role::parallel)
            __builtin_prefetch(soft_bits + ports[step].systematic * width);
        if (writes && Role == role::inner)
            __builtin_prefetch(soft_bits + ports[step].input_extrinsic * width, 1);
    }

    HWY_INLINE void between_steps(std::size_t distance, [[maybe_unused]] vector* alpha,
                                  [[maybe_unused]] vector* beta) const
    {
        if constexpr (std::is_same_v<Semiring, probability>)
            if (HWY_UNLIKELY(ports[distance].rounds_metrics)) {
                round_metrics<Trellis::states()>(alpha);
                round_metrics<Trellis::states()>(beta);
            }
    }

    HWY_INLINE void branch_metrics(std::size_t step, vector* gamma) const
    {
        soft_inputs(step).branch_metrics(gamma);
    }

    HWY_INLINE void soft_output(std::size_t step, const vector* alpha_beta)
    {
        const step_ports& port = ports[step];
        const bit_pair<Semiring> bits = soft_inputs(step);
        const vector extrinsic = bits.input_extrinsic(alpha_beta);
        const vector scaled = messages::scale_extrinsic(extrinsic);
        if constexpr (Role == role::parallel)
            store_at(Semiring::times(load_at(soft_bits, port.systematic), scaled), soft_bits,
                     port.input_extrinsic);
        else
            store_at(scaled, soft_bits, port.input_extrinsic);
        if constexpr (Role == role::outer)
            store_at(messages::scale_extrinsic(bits.output_extrinsic(alpha_beta)), soft_bits,
                     port.output_extrinsic);
        if (Role != role::inner && decisions)
            decide(port, Semiring::times(Role == role::parallel ? scaled : extrinsic, bits.input));
    }

    HWY_INLINE void decide(const step_ports& port, vector posterior)
    {
        decisions[port.decision] = lanes_of(tag, hn::Gt(posterior, Semiring::one()));
        unreliable = hn::Or(unreliable, hn::And(hn::Gt(posterior, messages::of_llr(-reliable_llr)),
                                                hn::Lt(posterior, messages::of_llr(reliable_llr))));
    }
};

template <class Semiring, class Trellis, role Role>
struct component_decoder {
    using section_type = component_section<Semiring, Trellis, Role>;
    using number = typename section_type::number;

    static lane_set run(const component_pass<number>& pass) { return sweep<true>(pass, 0); }
    static void acquire(const component_pass<number>& pass, std::size_t count)
    {
        sweep<false>(pass, count);
    }

    static typename component_kernels<number>::component entry()
    {
        return {Trellis::states(), Role != role::inner, run, acquire};
    }

private:
    template <bool Outputs>
    static HWY_INLINE lane_set sweep(const component_pass<number>& pass, std::size_t count)
    {
        section_type section(pass);
        const Trellis graph;
        forward_backward<Semiring, Trellis> recursion(graph, false);
        recursion.restore(recursion.alpha, pass.boundaries, alpha_in);
        recursion.restore(recursion.beta, pass.boundaries, beta_in);
        if constexpr (Outputs)
            recursion.run(pass.steps, pass.stored_metrics, section);
        else
            recursion.acquire(pass.steps, count, section);
        recursion.save(recursion.alpha, pass.boundaries, alpha_out);
        recursion.save(recursion.beta, pass.boundaries, beta_out);
        return lanes_of(section.tag, section.unreliable);
    }
};

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
