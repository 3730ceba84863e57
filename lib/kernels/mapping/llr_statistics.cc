#include "../common/dispatch.h"

#include "../common/checks.h"
#include "llr_statistics.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mapping/llr_statistics.cc"
#include <hwy/foreach_target.h>

#include "../common/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! Few enough for sums in floats to keep their digits.
constexpr std::size_t chunk = 1024;
constexpr float max_llr = 1e4f;

void add_chunk(const float* llrs, const uint8_t* bits, llr_statistics& total)
{
    const hn::Rebind<uint8_t, float_tag> bytes;
    floats errors = splat(0), nats = splat(0);
    for (std::size_t i = 0; i < chunk; i += lanes) {
        const floats llr = sanitise(hn::LoadU(df, llrs + i), max_llr);
        const floats sent = hn::ConvertTo(df, hn::PromoteTo(di, hn::LoadU(bytes, bits + i)));
        const floats decided = hn::IfThenElseZero(hn::Gt(llr, splat(0)), splat(1));
        const floats is_wrong = hn::Abs(hn::Sub(decided, sent)), size = hn::Abs(llr);
        // ln(1 + e^-size) as an atanh, and a wrong decision costs the size as well.
        const floats odds = fast_exp(hn::Neg(size));
        const floats softplus = twice_atanh(hn::Div(odds, hn::Add(odds, splat(2))));
        errors = hn::Add(errors, is_wrong);
        nats = hn::Add(nats, hn::MulAdd(is_wrong, size, softplus));
    }
    total.errors += uint64_t(hn::GetLane(hn::SumOfLanes(df, errors)));
    total.uncertainty += hn::GetLane(hn::SumOfLanes(df, nats)) / ln_2;
}

llr_statistics compare_on_target(const float* llrs, const uint8_t* bits, std::size_t count)
{
    llr_statistics total;
    std::size_t done = 0;
    for (; done + chunk <= count; done += chunk)
        add_chunk(llrs + done, bits + done, total);
    float last_llrs[chunk];
    uint8_t last_bits[chunk] = {};
    std::fill(std::copy(llrs + done, llrs + count, last_llrs), last_llrs + chunk, -max_llr);
    std::copy(bits + done, bits + count, last_bits);
    add_chunk(last_llrs, last_bits, total);
    return total;
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(compare_on_target);

llr_statistics compare_llrs(span<const float> llrs, span<const uint8_t> bits, simd_target target)
{
    if (llrs.size() != bits.size())
        refuse("there are ", llrs.size(), " LLRs for ", bits.size(), " bits");
    const flush_subnormals guard;
    return LEARNPHY_ON(target, compare_on_target)(llrs.data(), bits.data(), llrs.size());
}

} // namespace gr::learnphy
#endif
