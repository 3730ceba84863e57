// The check-node updates, for one vector of checks. Inside a decoder an LLR is ln P(0)/P(1), the
// reverse of the interface's sign, so that a product of signs is an XOR.
#if defined(LEARNPHY_CHECK_RULES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LEARNPHY_CHECK_RULES_INL_H
#undef LEARNPHY_CHECK_RULES_INL_H
#else
#define LEARNPHY_CHECK_RULES_INL_H
#endif

#include "../common/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

/*
 * A rule updates a check node in two halves. `variable_to_check` takes each soft bit (the
 * a-posteriori LLR) from edges.soft_bit(edge), subtracts the old check-to-variable message
 * edges.message(edge), and reduces the results to a `check_state`. `check_to_variable` then gives
 * the new ones to edges.write(edge, soft_bit, message). `Degree` is edges.degree(), or 0 if that is
 * not a constant.
 */

constexpr unsigned vector_registers = lanes == 16 || HWY_ARCH_ARM ? 32 : 16;

//! Calls `body` for every `step`th edge from `first`. With a constant degree it is unrolled.
template <unsigned Degree, class Body>
HWY_INLINE void for_edges(unsigned first, unsigned degree, unsigned step, const Body& body)
{
    if constexpr (Degree > 0) {
#pragma GCC unroll 19
        for (unsigned e = first; e < Degree; e += step)
            body(e);
    } else
        for (unsigned e = first; e < degree; e += step)
            body(e);
}

//! Min-sum on 8 bits, corrected by the box-plus of the three smallest magnitudes.
struct min_sum_rule {
    using value = int8_t;
    using tag = hn::ScalableTag<value>;
    using vector = hn::Vec<tag>;
    using magnitudes = hn::Vec<hn::RebindToUnsigned<tag>>;
    static constexpr std::size_t scratch_vectors = 0;
    static constexpr bool gains_by_unrolling = HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2;
    static constexpr value max_llr = 127;

    //! Quantisation steps to a unit of LLR. Messages take under half the range, so subtracting one
    //! from a saturated soft bit never flips its sign.
    static constexpr float scale = 4;
    static constexpr uint8_t message_limit = 63;

    //! Channel LLRs are clipped below the largest message, so that a check can overrule any one.
    static HWY_INLINE void quantise(floats llrs, value* out)
    {
        const hn::Rebind<uint8_t, float_tag> narrow;
        const floats limited = sanitise(llrs, (message_limit - 1) / scale);
        const auto steps =
            hn::BitCast(du, hn::MulAdd(limited, splat(-scale), splat(rounding_bias)));
        hn::StoreU(hn::TruncateTo(narrow, steps), narrow, reinterpret_cast<uint8_t*>(out));
    }

    static HWY_INLINE vector add_update(vector soft_bit, vector before, vector after)
    {
        return hn::SaturatedAdd(soft_bit, hn::SaturatedSub(after, before));
    }

    //! With a constant degree the messages wait in registers, and so do the soft bits if there is
    //! room. Otherwise, recomputing them is cheaper than a store and a load.
    template <unsigned Degree>
    struct check_state {
        static constexpr bool keeps_soft_bits = Degree > 0 && 3 * Degree < vector_registers;
        vector min1, to_min1, to_others;
        vector to_check[std::max(Degree, 1u)], before[keeps_soft_bits ? Degree : 1];

        //! GCC would compile an implicit constructor for another SIMD target, which fails on ARM.
        HWY_INLINE check_state() {}
        //! For a degree that is not constant. An assignment would copy the arrays too.
        HWY_INLINE void take(const check_state& other)
        {
            min1 = other.min1, to_min1 = other.to_min1, to_others = other.to_others;
        }
    };

    template <unsigned Degree, class Edges>
    static HWY_INLINE void variable_to_check(const Edges& edges, vector*,
                                             check_state<Degree>& check)
    {
        const tag d;
        const hn::RebindToUnsigned<tag> u;
        const unsigned degree = edges.degree();
        vector sign_product = hn::Zero(d);
        const auto magnitude_of = [&](unsigned e) HWY_ATTR {
            const vector before = edges.soft_bit(e),
                         to_check = hn::SaturatedSub(before, edges.message(e));
            if (check.keeps_soft_bits)
                check.before[e] = before;
            if (Degree > 0)
                check.to_check[e] = to_check;
            sign_product = hn::Xor(sign_product, to_check);
            return hn::BitCast(u, hn::Abs(to_check));
        };

        // The smaller of each pair competes for min1 and min2, and the larger for min3. That finds
        // the two smallest magnitudes, and nearly always the third, at the cost of finding two.
        const magnitudes none = hn::Set(u, 255 - table_bias);
        magnitudes min1 = magnitude_of(0), min3 = degree > 1 ? magnitude_of(1) : none;
        magnitudes min2 = degree > 2 ? magnitude_of(2) : none;
        sort_pair(min1, min3);
        if (degree > 3) {
            magnitudes larger = magnitude_of(3);
            sort_pair(min2, larger);
            min3 = hn::Min(min3, larger);
        }
        sort_pair(min1, min2);
        for_edges<Degree>(4, degree, 2, [&](unsigned e) HWY_ATTR {
            magnitudes smaller = magnitude_of(e);
            if (e + 1 < degree) {
                magnitudes larger = magnitude_of(e + 1);
                sort_pair(smaller, larger);
                min3 = hn::Min(min3, larger);
            }
            sort_pair(min1, smaller);
            min2 = hn::Min(min2, smaller);
        });
        sort_pair(min2, min3);

        // Those three are combined by box-plus. In a check of high degree, an offset of one or two
        // steps stands for the other edges, as in offset min-sum.
        constexpr unsigned first_offset_degree = 5, second_offset_degree = 20;
        magnitudes without_min1 = box_plus(min2, min3);
        const uint8_t offset = (degree > first_offset_degree) + (degree > second_offset_degree);
        if (Degree == 0 || offset > 0)
            without_min1 = hn::SaturatedSub(without_min1, hn::Set(u, offset));
        without_min1 = hn::Min(without_min1, hn::Set(u, message_limit));
        const magnitudes with_min1 =
            box_plus(hn::Min(min1, without_min1), hn::Max(min1, without_min1));
        check.min1 = hn::BitCast(d, min1);
        check.to_min1 = apply_sign(sign_product, hn::BitCast(d, without_min1));
        check.to_others = apply_sign(sign_product, hn::BitCast(d, with_min1));
    }

    template <unsigned Degree, class Edges>
    static HWY_INLINE void check_to_variable(const Edges& edges, const vector*,
                                             const check_state<Degree>& check)
    {
        const tag d;
        for_edges<Degree>(0, edges.degree(), 1, [&](unsigned e) HWY_ATTR {
            const vector before = check.keeps_soft_bits ? check.before[e] : edges.soft_bit(e);
            vector to_check =
                Degree == 0 ? hn::SaturatedSub(before, edges.message(e)) : check.to_check[e];
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
            if (Degree > 0 && !check.keeps_soft_bits)
                asm("" : "+v"(to_check.raw)); // or the compiler spills the magnitude to keep it
#endif
            const auto is_min1 = hn::Eq(hn::Abs(to_check), check.min1);
            const vector message =
                apply_sign(to_check, hn::IfThenElse(is_min1, check.to_min1, check.to_others));
            // A saturated soft bit is no longer the sum of its messages, so it is frozen. Otherwise
            // two messages could flip it, and a few errors would spread through the frame. Adding 1
            // wraps 127 to -128, so one comparison finds both limits.
            const auto unsaturated = hn::Gt(hn::Add(before, hn::Set(d, 1)), hn::Set(d, -127));
            edges.write(e, add_or(before, unsaturated, to_check, message), message);
        });
    }

    static HWY_INLINE auto is_negative(vector x) { return hn::Lt(x, hn::Zero(tag())); }

    //! A value that is 0 where either is.
    static HWY_INLINE vector either_zero(vector a, vector b)
    {
        const hn::RebindToUnsigned<tag> u;
        return hn::BitCast(tag(), hn::Min(hn::BitCast(u, a), hn::BitCast(u, b)));
    }

private:
    static HWY_INLINE void sort_pair(magnitudes& low, magnitudes& high)
    {
        const magnitudes least = hn::Min(low, high);
        high = hn::Max(low, high);
        low = least;
    }

    //! With this added, an index past 15 has its top bit set, for which x86's lookup gives 0.
    static constexpr uint8_t table_bias = 128 - 16;

    //! The Jacobian correction ln(1 + e^-x) of x + `table_bias`, in quantisation steps.
    static HWY_INLINE magnitudes jacobian_correction(magnitudes biased)
    {
        HWY_ALIGN static constexpr uint8_t table[16] = {3, 2, 2, 2, 1, 1, 1, 1, 1};
        const hn::RebindToUnsigned<tag> u;
#if HWY_TARGET == HWY_SCALAR
        return hn::Set(u, table[std::min(hn::GetLane(biased) - table_bias, 15)]);
#elif HWY_ARCH_X86 && HWY_TARGET != HWY_EMU128
        return hn::TableLookupBytesOr0(hn::LoadDup128(u, table), biased);
#else
        const magnitudes x = hn::Sub(biased, hn::Set(u, table_bias));
        return hn::TableLookupBytes(hn::LoadDup128(u, table), hn::Min(x, hn::Set(u, 15)));
#endif
    }

    //! The magnitude of the LLR of the XOR of two bits, exact but for rounding.
    static HWY_INLINE magnitudes box_plus(magnitudes low, magnitudes high)
    {
        high = hn::Add(high, hn::Set(hn::RebindToUnsigned<tag>(), table_bias));
        return hn::SaturatedSub(hn::Add(low, jacobian_correction(hn::SaturatedAdd(low, high))),
                                jacobian_correction(hn::Sub(high, low)));
    }

    // GCC does not fold a selection into a masked operation on bytes, so it is spelt out.
#if HWY_TARGET == HWY_AVX3
    static HWY_INLINE vector apply_sign(vector negative, vector x)
    {
        return {_mm512_mask_sub_epi8(x.raw, _mm512_movepi8_mask(negative.raw),
                                     _mm512_setzero_si512(), x.raw)};
    }

    static HWY_INLINE vector add_or(vector otherwise, hn::Mask<tag> where, vector a, vector b)
    {
        return {_mm512_mask_adds_epi8(otherwise.raw, where.raw, a.raw, b.raw)};
    }
#else
    static HWY_INLINE vector apply_sign(vector negative, vector x)
    {
        return hn::IfNegativeThenElse(negative, hn::Neg(x), x);
    }

    static HWY_INLINE vector add_or(vector otherwise, hn::Mask<tag> where, vector a, vector b)
    {
        return hn::IfThenElse(where, hn::SaturatedAdd(a, b), otherwise);
    }
#endif
};

//! Sum-product (belief propagation) on floats.
struct sum_product_rule {
    using value = float;
    using tag = float_tag;
    using vector = floats;
    static constexpr std::size_t scratch_vectors = 5;
    static constexpr bool gains_by_unrolling = false;
    static constexpr value max_llr = 1000, scale = 1;

    static HWY_INLINE void quantise(floats llrs, value* out)
    {
        hn::StoreU(sanitise(hn::Neg(llrs), max_llr), df, out);
    }

    static HWY_INLINE vector add_update(vector soft_bit, vector before, vector after)
    {
        return hn::Add(soft_bit, hn::Sub(after, before));
    }

    static HWY_INLINE auto is_negative(vector x)
    {
        return hn::RebindMask(df, hn::Lt(hn::BitCast(di, x), hn::Zero(di)));
    }

    static HWY_INLINE vector either_zero(vector a, vector b)
    {
        return hn::Min(hn::Abs(a), hn::Abs(b));
    }

    template <unsigned>
    struct check_state {
        vector sign_product;

        HWY_INLINE check_state() {}
        HWY_INLINE void take(const check_state& other) { sign_product = other.sign_product; }
    };

    //! A forward-backward pass over the probabilities of an even and an odd number of errors.
    //! Unlike the tanh rule's terms, they never round to 1.
    template <unsigned Degree, class Edges>
    static HWY_INLINE void variable_to_check(const Edges& edges, vector* HWY_RESTRICT scratch,
                                             check_state<Degree>& check)
    {
        const unsigned degree = edges.degree();
        // e^-60 is far above the smallest normal float.
        constexpr float max_magnitude = 60;
        vector *to_check = scratch, *p_correct = to_check + degree, *p_error = p_correct + degree;
        vector *even = p_error + degree, *odd = even + degree;
        vector sign_product = splat(0);
        for (unsigned e = 0; e < degree; ++e) {
            to_check[e] = hn::Sub(edges.soft_bit(e), edges.message(e));
            sign_product = hn::Xor(sign_product, to_check[e]);
            const vector error_ratio =
                fast_exp(hn::Neg(hn::Min(hn::Abs(to_check[e]), splat(max_magnitude))));
            p_correct[e] = hn::Div(splat(1), hn::Add(error_ratio, splat(1)));
            p_error[e] = hn::Mul(error_ratio, p_correct[e]);
        }
        parity_probabilities before, after;
        for (unsigned e = 0; e < degree; ++e) {
            even[e] = before.even, odd[e] = before.odd;
            before = before.with(p_correct[e], p_error[e]);
        }
        for (unsigned e = degree; e-- > 0;) {
            const parity_probabilities others = after.with(even[e], odd[e]);
            even[e] = others.even, odd[e] = others.odd;
            after = after.with(p_correct[e], p_error[e]);
        }
        check.sign_product = sign_product;
    }

    template <unsigned Degree, class Edges>
    static HWY_INLINE void check_to_variable(const Edges& edges, const vector* HWY_RESTRICT scratch,
                                             const check_state<Degree>& check)
    {
        const unsigned degree = edges.degree();
        const vector *to_check = scratch, *even = scratch + 3 * degree, *odd = even + degree;
        for (unsigned e = 0; e < degree; ++e) {
            const vector magnitude = log_ratio(even[e], hn::Add(odd[e], splat(1e-30f)));
            const vector message = hn::Xor(
                magnitude, hn::And(hn::Xor(check.sign_product, to_check[e]), hn::SignBit(df)));
            edges.write(e, hn::Add(to_check[e], message), message);
        }
    }

private:
    struct parity_probabilities {
        vector even, odd;

        HWY_INLINE parity_probabilities() : even(splat(1)), odd(splat(0)) {}
        HWY_INLINE parity_probabilities with(vector more_even, vector more_odd) const
        {
            parity_probabilities result;
            result.even = hn::MulAdd(even, more_even, hn::Mul(odd, more_odd));
            result.odd = hn::MulAdd(even, more_odd, hn::Mul(odd, more_even));
            return result;
        }
    };
};

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
