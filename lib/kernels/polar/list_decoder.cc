// Tal and Vardy, "List decoding of polar codes", with the path metric of Balatsoukas-Stimming,
// Bastani Parizi and Burg, "LLR-based successive cancellation list decoding of polar codes".
#include "../common/dispatch.h"

#include "list_decoder.h"

#include "../common/checks.h"

#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "polar/list_decoder.cc"
#include <hwy/foreach_target.h>

#include "../common/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! The lanes hold paths. No path is ever copied: a node tells its parent where each survivor came
//! from, and the parent reads its own rows in that order.
template <unsigned Paths>
class list_recursion
{
public:
    explicit list_recursion(polar_list& list) : self(list) {}

    void run(const float* channel)
    {
        for (std::size_t i = 0; i < self.length; ++i)
            std::fill_n(&self.llrs[(self.length + i) * Paths], Paths, -channel[i]);
        std::fill_n(self.penalties.data(), Paths, 1e30f); // one path at first
        self.penalties[0] = 0;
        ancestry ignored;
        node(0, self.length, ignored);
        for (std::size_t i = 0; i < self.length; ++i) {
            uint32_t word = 0;
            for (unsigned p = 0; p < Paths; p += width) {
                const auto bits = hn::BitCast(integers, hn::Load(d, sums(i) + p));
                word |= mask_bits(integers, hn::Lt(bits, hn::Zero(integers))) << p;
            }
            self.inputs[i] = word;
        }
    }

private:
    static constexpr hn::CappedTag<float, Paths> d{};
    static constexpr hn::RebindToSigned<decltype(d)> integers{};
    static constexpr unsigned width = hn::MaxLanes(d);

    //! For each path after a node, its place before it.
    struct ancestry {
        HWY_ALIGN int32_t of[Paths];
    };

    float* sums(std::size_t position) const { return &self.partial_sums[position * Paths]; }

    static HWY_INLINE auto inherited(const float* row, const ancestry& parents, unsigned p)
    {
        const auto places = hn::Load(integers, parents.of + p);
        if constexpr (width == Paths && Paths >= 4)
            return hn::TableLookupLanes(hn::Load(d, row), hn::IndicesFromVec(d, places));
        else
            return hn::GatherIndex(d, row, places);
    }

    //! Decodes the inputs from `first` on, and writes their partial sums.
    void node(std::size_t first, std::size_t size, ancestry& parents)
    {
        const uint32_t* before = &self.information_before[first];
        if (before[size - 1] == before[0])
            return repetition(first, size, before[size] == before[0], parents);

        const std::size_t half = size / 2 * Paths;
        float *child = &self.llrs[half], *left = sums(first), *right = left + half;
        const float *upper = child + half, *lower = upper + half;
        for (std::size_t i = 0; i < half; i += width) { // the check-node rule, as min-sum
            const auto a = hn::Load(d, upper + i), b = hn::Load(d, lower + i);
            hn::Store(hn::CopySignToAbs(hn::Min(hn::Abs(a), hn::Abs(b)), hn::Xor(a, b)), d,
                      child + i);
        }
        ancestry after_left, after_right;
        node(first, size / 2, after_left);
        for (std::size_t i = 0; i < half; i += Paths) // the variable-node rule
            for (unsigned p = 0; p < Paths; p += width) {
                const auto flipped =
                    hn::Xor(inherited(upper + i, after_left, p), hn::Load(d, left + i + p));
                hn::Store(hn::Add(flipped, inherited(lower + i, after_left, p)), d, child + i + p);
            }
        node(first + size / 2, size / 2, after_right);
        for (std::size_t i = 0; i < half; i += Paths) {
            HWY_ALIGN float row[Paths];
            std::copy_n(left + i, Paths, row);
            for (unsigned p = 0; p < Paths; p += width)
                hn::Store(hn::Xor(inherited(row, after_right, p), hn::Load(d, right + i + p)), d,
                          left + i + p);
        }
        for (unsigned p = 0; p < Paths; ++p)
            parents.of[p] = after_left.of[after_right.of[p]];
    }

    //! A node whose inputs are frozen but for the last, or all frozen. All its bits are equal.
    HWY_INLINE void repetition(std::size_t first, std::size_t size, bool is_frozen,
                               ancestry& parents)
    {
        const float* llrs = &self.llrs[size * Paths];
        HWY_ALIGN float candidates[2 * Paths], bits[Paths];
        auto worst_kept = hn::Zero(d), best_other = hn::Set(d, 1e38f);
        for (unsigned p = 0; p < Paths; p += width) {
            auto if_zero = hn::Load(d, &self.penalties[p]), if_one = if_zero;
            for (std::size_t i = 0; i < size; ++i) {
                const auto llr = hn::Load(d, llrs + i * Paths + p);
                if_zero = hn::Sub(if_zero, hn::Min(llr, hn::Zero(d)));
                if_one = hn::Add(if_one, hn::Max(llr, hn::Zero(d)));
            }
            if (is_frozen)
                if_one = hn::Set(d, 1e38f);
            const auto kept = hn::Min(if_zero, if_one), other = hn::Max(if_zero, if_one);
            hn::Store(kept, d, candidates + p);
            hn::Store(other, d, candidates + Paths + p);
            hn::Store(kept, d, &self.penalties[p]);
            hn::Store(hn::IfThenElseZero(hn::Lt(if_one, if_zero), hn::Set(d, -0.0f)), d, bits + p);
            worst_kept = hn::Max(worst_kept, kept);
            best_other = hn::Min(best_other, other);
        }
        std::iota(parents.of, parents.of + Paths, 0);
        if (!is_frozen && !hn::AllTrue(d, hn::Le(worst_kept, hn::MinOfLanes(d, best_other))))
            prune(candidates, bits, parents);
        for (std::size_t i = 0; i < size; ++i)
            std::copy_n(bits, Paths, sums(first + i));
    }

    //! Keeps the best half of the candidates: each path with its likelier bit, then with the other.
    HWY_INLINE void prune(const float* candidates, float* bits, ancestry& parents)
    {
        // A positive float sorts as its integer does. The index in the low bits breaks ties.
        HWY_ALIGN int32_t keys[2 * Paths], ranks[2 * Paths];
        for (unsigned c = 0; c < 2 * Paths; c += width) {
            const auto penalty = hn::BitCast(integers, hn::Load(d, candidates + c));
            hn::Store(hn::Or(hn::AndNot(hn::Set(integers, 2 * Paths - 1), penalty),
                             hn::Iota(integers, c)),
                      integers, keys + c);
        }
        for (unsigned c = 0; c < 2 * Paths; c += width) {
            auto rank = hn::Zero(integers);
            const auto own = hn::Load(integers, keys + c);
            for (const int32_t key : keys)
                rank =
                    hn::Sub(rank, hn::VecFromMask(integers, hn::Lt(hn::Set(integers, key), own)));
            hn::Store(rank, integers, ranks + c);
        }
        int32_t sorted[2 * Paths];
        float likelier[Paths];
        std::copy_n(bits, Paths, likelier);
        for (unsigned c = 0; c < 2 * Paths; ++c)
            sorted[ranks[c]] = c;
        for (unsigned p = 0; p < Paths; ++p) {
            const unsigned c = sorted[p];
            parents.of[p] = c % Paths;
            self.penalties[p] = candidates[c];
            bits[p] = likelier[c % Paths] * (1 - 2 * int(c / Paths));
        }
    }

    polar_list& self;
};

template <unsigned Paths>
void decode_with(polar_list& list, const float* channel)
{
    if constexpr (Paths > 1)
        if (list.paths < Paths)
            return decode_with<Paths / 2>(list, channel);
    list_recursion<Paths>(list).run(channel);
}

void polar_list_decode(polar_list& list, const float* channel)
{
    decode_with<polar_list::max_paths>(list, channel);
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(polar_list_decode);

polar_list::polar_list(std::size_t size, const std::vector<uint32_t>& information,
                       unsigned list_size)
    : length(in_range("the mother code's length", size, 2, 1 << 16)),
      paths(in_range("list_size", list_size, 1, max_paths)), information_before(length + 1),
      llrs(2 * length * paths), partial_sums(length * paths), penalties(paths), inputs(length)
{
    if (paths & (paths - 1))
        refuse("list_size must be 1, 2, 4, 8, 16 or 32, not ", paths);
    if (length & (length - 1))
        refuse("the mother code's length must be a power of two, not ", length);
    for (const uint32_t position : information)
        information_before[in_range("an information position", position, 0, length - 1) + 1] = 1;
    std::partial_sum(information_before.begin(), information_before.end(),
                     information_before.begin());
}

void polar_list::decode(const float* channel, simd_target target)
{
    LEARNPHY_ON(target, polar_list_decode)(*this, channel);
    polar_transform(inputs.data(), length);
}

} // namespace gr::learnphy
#endif
