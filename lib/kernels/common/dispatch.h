// Include this before any Highway header.
#pragma once

// Scalable vectors cannot be kept in arrays, and those CPUs all have NEON. The x86 variants left
// out would add compile time and no speed.
#include <hwy/base.h>
#if HWY_ARCH_X86
#define HWY_DISABLED_TARGETS ((HWY_AVX3 - 1) | HWY_SSSE3)
#elif HWY_ARCH_ARM
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#endif
#include <hwy/targets.h>

#include <gnuradio/learnphy/simd.h>

#if HWY_ARCH_X86
#include <xmmintrin.h>
#endif

namespace gr::learnphy {

//! An entry of a Highway dispatch table, chosen without touching Highway's global choice.
template <class Function, std::size_t Size>
Function pick(Function const (&table)[Size], simd_target target)
{
    if constexpr (Size == 1)
        return table[0];
    hwy::ChosenTarget chosen;
    chosen.Update(target.highway_bit());
    return table[chosen.GetIndex()];
}

#define LEARNPHY_ON(target, function) pick(HWY_DISPATCH_TABLE(function), target)

//! Flushes subnormal floats to zero within a scope: x86 takes a hundred cycles over each.
class flush_subnormals
{
#if HWY_ARCH_X86
public:
    flush_subnormals() { _mm_setcsr(d_saved | flush_results | flush_operands); }
    ~flush_subnormals() { _mm_setcsr(d_saved); }

private:
    static constexpr unsigned flush_results = 0x8000, flush_operands = 0x40;
    const unsigned d_saved = _mm_getcsr();
#else
public:
    flush_subnormals() {}
#endif
};

} // namespace gr::learnphy
