#include "../common/dispatch.h"

#include "../common/complex_math.h"
#include "demapper.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mapping/demapper.cc"
#include <hwy/foreach_target.h>

#include "../common/semiring-inl.h"
#include "symbol_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

constexpr unsigned max_bits = 10;
static_assert(1 << max_bits == constellation::max_points);

/*!
 * Demaps a group of vectors of symbols, one stage at a time, since a single vector would be one
 * long dependency chain. `Bits` of 0 is any number; the others have their loops unrolled. With two
 * `Axes`, the constellation is separable: I and Q are each a PAM of `Bits`, and the label takes its
 * bits from them in turn.
 */
template <unsigned Bits, unsigned Axes = 1>
class symbol_lanes
{
public:
    explicit symbol_lanes(const demap_job& job)
        : d_job(job), d_precision(precision_of(job.received.noise_var))
    {
        for (std::size_t label = 0; label < count(); ++label)
            d_energies[label] = power(job.points[label]);
    }

    void run()
    {
        const observation& received = d_job.received;
        const auto* symbols = reinterpret_cast<const float*>(received.symbols.data());
        const auto* gains = received.gains.empty()
                                ? nullptr
                                : reinterpret_cast<const float*>(received.gains.data());
        const std::size_t group =
            std::clamp<std::size_t>(group_metrics / count() / Axes, 1, max_group);
        const std::size_t total = received.symbols.size(), whole = total / lanes * lanes;
        const auto at = [](const float* array, std::size_t index) {
            return array ? array + index : nullptr;
        };
        for (std::size_t i = 0; i < whole; i += group * lanes)
            demap(std::min(group, (whole - i) / lanes), symbols + 2 * i, at(gains, 2 * i),
                  at(d_job.prior, width() * i), d_job.llrs + width() * i,
                  i + 2 * group * lanes <= whole ? symbols + 2 * (i + group * lanes) : nullptr);
        if (whole == total)
            return;

        // The last symbols go through padded copies, by the same code and so the same rounding.
        float padded[4][max_bits * lanes] = {};
        const auto rest = [&](const float* array, std::size_t magnitude, float* copy) {
            if (array)
                std::copy(array + whole * magnitude, array + total * magnitude, copy);
            return array ? copy : nullptr;
        };
        demap(1, rest(symbols, 2, padded[0]), rest(gains, 2, padded[1]),
              rest(d_job.prior, width(), padded[2]), padded[3]);
        std::copy_n(padded[3], (total - whole) * width(), d_job.llrs + whole * width());
    }

private:
    static constexpr std::size_t max_group = 16;
    //! The vectors of metrics in a group, few enough for the L1 cache.
    static constexpr std::size_t group_metrics = 128;
    static constexpr std::size_t capacity = Bits ? group_metrics : constellation::max_points;

    HWY_INLINE unsigned bits() const { return Bits ? Bits : d_job.bits; }
    HWY_INLINE unsigned width() const { return Axes * bits(); }
    HWY_INLINE std::size_t count() const { return std::size_t(1) << bits(); }

    HWY_NOINLINE void demap(std::size_t vectors, const float* symbols, const float* gains,
                            const float* prior, float* out, const float* next_symbols = nullptr)
    {
        const std::size_t sets = Axes * vectors, llr_count = sets * bits();
        for (std::size_t v = 0; v < vectors; ++v) {
            prefetch(next_symbols ? next_symbols + 2 * lanes * v : nullptr,
                     out + width() * lanes * v);
            log_likelihoods(symbols + 2 * lanes * v, gains ? gains + 2 * lanes * v : nullptr,
                            d_metrics + v * Axes * count());
        }
        for (std::size_t set = 0; prior && set < sets; ++set)
            add_prior(prior + set / Axes * width() * lanes + set % Axes, d_priors + set * bits(),
                      d_metrics + set * count());

        if (d_job.rule == soft_rule::exact)
            exact_llrs(sets);
        else
            marginalise<max_log>(sets, d_metrics);

        for (std::size_t i = 0; prior && i < llr_count; ++i)
            d_llrs[i] = hn::Sub(d_llrs[i], d_priors[i]);
        for (std::size_t i = 0; i < llr_count; i += width())
            interleave(d_llrs + i, out + i * lanes);
    }

    HWY_INLINE void log_likelihoods(const float* symbols, const float* gains, floats* metrics)
    {
        const matched_symbols y(symbols, gains, d_precision);
        for (std::size_t label = 0; label < count(); ++label)
            if constexpr (Axes == 2) {
                const floats level = splat(d_job.points[label].real());
                const floats energy_term = hn::Mul(y.snr, splat(d_energies[label]));
                metrics[label] = hn::MulSub(y.real, level, energy_term);
                metrics[count() + label] = hn::MulSub(y.imag, level, energy_term);
            } else
                metrics[label] = y.log_likelihood(d_job.points[label], d_energies[label]);
    }

    //! In a flowgraph the streams come from another core's cache. Fetching the next group's symbols
    //! and the place of this group's LLRs hides that behind the arithmetic.
    HWY_INLINE void prefetch(const float* next_symbols, float* out) const
    {
        constexpr std::size_t line = 64 / sizeof(float);
        for (std::size_t i = 0; i < 2 * lanes && next_symbols; i += line)
            __builtin_prefetch(next_symbols + i);
        for (std::size_t i = 0; i < width() * lanes; i += line)
            __builtin_prefetch(out + i, 1);
    }

    //! Adds the a-priori LLRs. Clipping them keeps the precision of the extrinsic LLR, from which
    //! they are subtracted again.
    HWY_INLINE void add_prior(const float* prior, floats* priors, floats* metrics)
    {
        constexpr float prior_limit = 1000;
        d_sums[0] = splat(0);
        for (unsigned bit = bits(), filled = 1; bit-- > 0; filled *= 2) {
            HWY_ALIGN float column[lanes];
            for (std::size_t lane = 0; lane < lanes; ++lane)
                column[lane] = prior[lane * width() + Axes * bit];
            priors[bit] = sanitise(hn::Load(df, column), prior_limit);
            for (unsigned label = 0; label < filled; ++label)
                d_sums[filled + label] = hn::Add(d_sums[label], priors[bit]);
        }
        for (std::size_t label = 0; label < count(); ++label)
            metrics[label] = hn::Add(metrics[label], d_sums[label]);
    }

    //! Sums out the first bit, then the next: 3 operations a point, however many bits there are.
    template <class Semiring>
    HWY_INLINE void marginalise(std::size_t vectors, floats* terms)
    {
        for (std::size_t v = 0; v < vectors; ++v, terms += count())
            for (std::size_t bit = 0, half = count() / 2; bit < bits(); ++bit, half /= 2) {
                floats zero = terms[0], one = terms[half];
                terms[0] = Semiring::plus(zero, one);
                for (std::size_t i = 1; i < half; ++i) {
                    zero = Semiring::plus(zero, terms[i]);
                    one = Semiring::plus(one, terms[half + i]);
                    terms[i] = Semiring::plus(terms[i], terms[half + i]);
                }
                d_zeros[v * bits() + bit] = zero;
                d_llrs[v * bits() + bit] = one;
            }
        for (std::size_t i = 0; i < vectors * bits(); ++i)
            d_llrs[i] = Semiring::llr(d_llrs[i], d_zeros[i]);
    }

    HWY_INLINE void exact_llrs(std::size_t vectors)
    {
        // The likeliest point is scaled to e^78, not 1, which doubles the range of LLRs that floats
        // can hold: 1024 such terms stay under e^88, and fast_exp() stops at e^-86. Larger LLRs
        // than `max_accurate_llr` feel that floor, and are recomputed.
        constexpr float headroom = 78, max_accurate_llr = 145;
        for (std::size_t first = 0; first < vectors * count(); first += count()) {
            floats even = d_metrics[first], odd = d_metrics[first + 1];
            for (std::size_t label = 2; label < count(); label += 2) {
                even = hn::Max(even, d_metrics[first + label]);
                odd = hn::Max(odd, d_metrics[first + label + 1]);
            }
            const floats best = hn::Max(even, odd);
            for (std::size_t label = 0; label < count(); ++label)
                d_sums[first + label] =
                    hn::Add(hn::Sub(d_metrics[first + label], best), splat(headroom));
        }
        exp_in_place(d_sums, vectors * count());
        marginalise<probability>(vectors, d_sums);
        for (std::size_t i = 0; i < vectors * bits(); ++i) {
            const auto too_large = hn::Gt(hn::Abs(d_llrs[i]), splat(max_accurate_llr));
            if (HWY_UNLIKELY(!hn::AllFalse(df, too_large))) {
                const floats large = large_llr(d_metrics + i / bits() * count(), i % bits());
                d_llrs[i] = hn::IfThenElse(too_large, large, d_llrs[i]);
            }
        }
    }

    //! Log-sum-exp for each value of the bit, relative to its own largest term.
    HWY_NOINLINE floats large_llr(const floats* metrics, unsigned bit) const
    {
        const std::size_t mask = count() >> (bit + 1);
        floats best_zero = metrics[0], best_one = metrics[mask];
        for (std::size_t label = 0; label < count(); label = ((label | mask) + 1) & ~mask) {
            best_zero = hn::Max(best_zero, metrics[label]);
            best_one = hn::Max(best_one, metrics[label | mask]);
        }
        floats zero = splat(0), one = splat(0);
        for (std::size_t label = 0; label < count(); label = ((label | mask) + 1) & ~mask) {
            zero = hn::Add(zero, fast_exp(hn::Sub(metrics[label], best_zero)));
            one = hn::Add(one, fast_exp(hn::Sub(metrics[label | mask], best_one)));
        }
        return hn::Add(hn::Sub(best_one, best_zero), log_ratio(one, zero));
    }

    HWY_INLINE void interleave(const floats* llrs, float* out) const
    {
        const auto of = [&](unsigned bit)
                            HWY_ATTR { return llrs[bit % Axes * bits() + bit / Axes]; };
        store_llrs(width(), of, out);
    }

    const demap_job d_job;
    const float d_precision;
    float d_energies[capacity];
    floats d_metrics[capacity], d_sums[capacity];
    floats d_priors[4 * max_group], d_zeros[4 * max_group], d_llrs[4 * max_group];
};

void demap_on_target(const demap_job& job)
{
    if (job.is_square)
        switch (job.bits) {
        case 1:
            return symbol_lanes<1, 2>(job).run();
        case 2:
            return symbol_lanes<2, 2>(job).run();
        default:
            return symbol_lanes<0, 2>(job).run();
        }
    switch (job.bits) {
    case 1:
        return symbol_lanes<1>(job).run();
    case 2:
        return symbol_lanes<2>(job).run();
    case 3:
        return symbol_lanes<3>(job).run();
    case 4:
        return symbol_lanes<4>(job).run();
    default:
        return symbol_lanes<0>(job).run();
    }
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(demap_on_target);

void demap_symbols(const demap_job& job, simd_target target)
{
    const flush_subnormals guard;
    LEARNPHY_ON(target, demap_on_target)(job);
}

} // namespace gr::learnphy
#endif
