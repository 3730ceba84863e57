// The loop over one layer's vectors of checks.
#if defined(LEARNPHY_LAYER_UPDATE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LEARNPHY_LAYER_UPDATE_INL_H
#undef LEARNPHY_LAYER_UPDATE_INL_H
#else
#define LEARNPHY_LAYER_UPDATE_INL_H
#endif

#include "check_rules-inl.h"

#include <utility>

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! Where one vector of checks reads and writes. It moves backwards through a layer, so that the
//! copy of the first vector covers what the last one spills.
template <class Rule>
struct check_cursor {
    typename Rule::value *soft_bits, *written;
    const uint32_t *reads, *writes;
    typename Rule::vector* messages;
    const typename Rule::vector* old_messages;
    bool is_first_iteration; //!< then all vectors of checks share their `old_messages`
    unsigned edges;
};

//! The edges of those checks, as a rule sees them. With `Wraps`, it writes a copy at `wrap` too.
template <class Rule, unsigned Degree, bool Wraps = false>
struct edge_access {
    using vector = typename Rule::vector;
    static constexpr typename Rule::tag d{};

    check_cursor<Rule> at;
    std::size_t wrap = 0;

    HWY_INLINE unsigned degree() const { return Degree ? Degree : at.edges; }
    HWY_INLINE vector soft_bit(unsigned e) const
    {
        return hn::LoadU(d, at.soft_bits + at.reads[e]);
    }
    HWY_INLINE vector message(unsigned e) const { return at.old_messages[e]; }

    HWY_INLINE void write(unsigned e, vector new_soft_bit, vector new_message) const
    {
        auto* const to = at.written + at.writes[e];
        at.messages[e] = new_message;
        hn::Store(new_soft_bit, d, to);
        if (Wraps)
            hn::StoreU(new_soft_bit, d, to + wrap);
    }

    HWY_INLINE bool is_last() const { return at.written == at.soft_bits; }

    HWY_INLINE edge_access next() const
    {
        check_cursor<Rule> moved = at;
        moved.written -= hn::Lanes(d);
        moved.reads += degree();
        moved.messages += degree();
        moved.old_messages += at.is_first_iteration ? 0 : degree();
        return {moved};
    }
};

//! For any degree. The next vector's variable-to-check half runs before this one's
//! check-to-variable half, which hides the latency between the two.
template <class Rule>
HWY_INLINE void update_pipelined(const check_cursor<Rule>& at, std::size_t wrap,
                                 typename Rule::vector* scratch)
{
    edge_access<Rule, 0> edges{at};
    auto* next_scratch = scratch + at.edges * Rule::scratch_vectors;
    typename Rule::template check_state<0> check, next_check;
    Rule::variable_to_check(edges, scratch, check);
    for (; !edges.is_last(); edges = edges.next()) {
        Rule::variable_to_check(edges.next(), next_scratch, next_check);
        Rule::check_to_variable(edges, scratch, check);
        std::swap(scratch, next_scratch);
        check.take(next_check);
    }
    Rule::check_to_variable(edge_access<Rule, 0, true>{edges.at, wrap}, scratch, check);
}

template <unsigned Degree, class Rule>
HWY_INLINE void update_unrolled(const check_cursor<Rule>& at, std::size_t wrap)
{
    const typename Rule::tag d;
    for (edge_access<Rule, Degree> edges{at};; edges = edges.next()) {
        typename Rule::template check_state<Degree> check;
        Rule::variable_to_check(edges, nullptr, check);
        Rule::check_to_variable(edges, nullptr, check);
        if (edges.is_last())
            break;
    }
    if (wrap > 0)
        for_edges<Degree>(0, Degree, 1, [&](unsigned e) HWY_ATTR {
            auto* const column = at.soft_bits + at.writes[e];
            hn::StoreU(hn::Load(d, column), d, column + wrap);
        });
}

//! The degrees of 5G NR's base graphs, which cover many other codes too. An unoptimised build takes
//! long over each, so it has only one.
#ifdef __OPTIMIZE__
using unrolled_degrees = std::integer_sequence<unsigned, 3, 4, 5, 6, 7, 8, 9, 10, 19>;
#else
using unrolled_degrees = std::integer_sequence<unsigned, 6>;
#endif

template <class Rule, unsigned... Degrees>
HWY_INLINE bool try_unrolled(const check_cursor<Rule>& at, std::size_t wrap,
                             std::integer_sequence<unsigned, Degrees...>)
{
    return ((at.edges == Degrees && (update_unrolled<Degrees>(at, wrap), true)) || ...);
}

//! `at` is the layer's last vector. Each column's first vector is copied to `wrap`, unless that is
//! 0.
template <bool MayUnroll, class Rule>
HWY_INLINE void update_layer(const check_cursor<Rule>& at, std::size_t wrap,
                             typename Rule::vector* scratch)
{
    if constexpr (MayUnroll)
        if (try_unrolled(at, wrap, unrolled_degrees()))
            return;
    update_pipelined(at, wrap, scratch);
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
