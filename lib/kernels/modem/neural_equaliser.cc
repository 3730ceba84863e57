#include "../common/dispatch.h"

#include "../common/aligned.h"
#include "../common/checks.h"
#include "burst_layout.h"
#include "neural_equaliser.h"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/neural_equaliser.cc"
#include <hwy/foreach_target.h>

#include "../common/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! Each lane is a symbol. `real` and `imag` begin `reach` symbols early, and all are padded.
void run_network(const burst::neural_equaliser::weights& net, const float* real, const float* imag,
                 std::size_t count, float* out, float* precisions)
{
    using shape = burst::neural_equaliser;
    constexpr std::size_t group = 4; // branches at once, whose sums fit any target's registers
    for (std::size_t i = 0; i < count; i += lanes) {
        floats branches[shape::branches][2], sizes[shape::branches], hidden[shape::hidden];
        for (std::size_t first = 0; first < shape::branches; first += group) {
            floats sums[group][2];
            for (auto& sum : sums)
                sum[0] = sum[1] = splat(0);
            for (std::size_t t = 0; t < shape::taps; ++t) {
                const floats x = hn::LoadU(df, real + i + t), y = hn::LoadU(df, imag + i + t);
                for (std::size_t k = 0; k < group; ++k) {
                    const floats a = splat(net.filters[t][first + k][0]),
                                 b = splat(net.filters[t][first + k][1]);
                    sums[k][0] = hn::NegMulAdd(b, y, hn::MulAdd(a, x, sums[k][0]));
                    sums[k][1] = hn::MulAdd(b, x, hn::MulAdd(a, y, sums[k][1]));
                }
            }
            for (std::size_t k = 0; k < group; ++k) {
                const floats x = branches[first + k][0] = sums[k][0],
                             y = branches[first + k][1] = sums[k][1];
                sizes[first + k] = hn::Sqrt(hn::MulAdd(x, x, hn::Mul(y, y)));
            }
        }
        for (std::size_t h = 0; h < shape::hidden; ++h) {
            floats sum = splat(net.first_bias[h]);
            for (std::size_t k = 0; k < shape::branches; ++k)
                sum = hn::MulAdd(splat(net.first[h][k]), sizes[k], sum);
            hidden[h] = hn::Max(sum, splat(0));
        }
        floats gains[shape::outputs];
        constexpr std::size_t output_group = 5;
        for (std::size_t first = 0; first < shape::outputs; first += output_group) {
            floats sums[output_group];
            for (std::size_t k = 0; k < output_group; ++k)
                sums[k] = splat(net.second_bias[first + k]);
            for (std::size_t h = 0; h < shape::hidden; ++h)
                for (std::size_t k = 0; k < output_group; ++k)
                    sums[k] = hn::MulAdd(splat(net.second[h][first + k]), hidden[h], sums[k]);
            std::copy_n(sums, output_group, gains + first);
        }

        floats x = splat(net.offset[0]), y = splat(net.offset[1]);
        const auto add = [&](floats a, floats b, floats c, floats d) HWY_ATTR {
            x = hn::NegMulAdd(b, d, hn::MulAdd(a, c, x));
            y = hn::MulAdd(b, c, hn::MulAdd(a, d, y));
        };
        add(splat(net.image[0]), splat(net.image[1]), hn::LoadU(df, real + i + shape::reach),
            hn::Neg(hn::LoadU(df, imag + i + shape::reach)));
        for (std::size_t k = 0; k < shape::branches; ++k)
            add(gains[2 * k], gains[2 * k + 1], branches[k][0], branches[k][1]);
        hn::StoreInterleaved2(x, y, df, out + 2 * i);
        hn::StoreU(fast_exp(hn::Neg(clamp(gains[shape::outputs - 1], -4, 8))), df, precisions + i);
    }
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(run_network);

std::vector<complex> burst::insert_pilots(span<const complex> symbols, std::size_t first)
{
    std::vector<complex> result;
    result.reserve(symbols.size() + pilots_for(symbols.size()));
    for (std::size_t i = 0, count; i < symbols.size(); i += count) {
        count = std::min(pilot_spacing - (first + i) % pilot_spacing, symbols.size() - i);
        result.insert(result.end(), &symbols[i], &symbols[i] + count);
        if ((first + i + count) % pilot_spacing == 0)
            result.push_back(pilot(header_groups + (first + i) / pilot_spacing));
    }
    return result;
}

burst::neural_equaliser::neural_equaliser(span<const float> values, simd_target target)
    : d_target(target)
{
    check_size("the weights", values.size(), sizeof(weights) / sizeof(float));
    std::memcpy(&d_weights, values.data(), sizeof(weights));
}

void burst::neural_equaliser::run(span<const complex> symbols, std::size_t first, float level,
                                  span<complex> out, span<float> precisions) const
{
    check_size("out", out.size(), symbols.size());
    check_size("precisions", precisions.size(), symbols.size());
    const flush_subnormals guard;
    weights net = d_weights;
    for (std::size_t h = 0; h < hidden; ++h)
        net.first_bias[h] += level * net.by_level[h];

    // A symbol far outside any constellation is noise, and must not spoil its neighbours.
    constexpr float max_power = 16;
    std::vector<complex> stream = insert_pilots(symbols, first);
    const std::size_t count = stream.size(),
                      padded = round_up(count, max_vector_bytes / sizeof(float));
    std::vector<float> real(padded + taps), imag(padded + taps), factors(padded);
    for (std::size_t i = 0; i < count; ++i) {
        const bool is_usable = power(stream[i]) < max_power;
        real[reach + i] = is_usable ? stream[i].real() : 0;
        imag[reach + i] = is_usable ? stream[i].imag() : 0;
    }
    stream.resize(padded);
    LEARNPHY_ON(d_target, run_network)
    (net, real.data(), imag.data(), count, reinterpret_cast<float*>(stream.data()), factors.data());

    for (std::size_t i = 0, n = 0, phase = first % pilot_spacing; i < symbols.size(); ++i, ++n) {
        out[i] = stream[n];
        precisions[i] = power(symbols[i]) < max_power ? factors[n] : 0;
        if (++phase == pilot_spacing)
            phase = 0, ++n;
    }
}

} // namespace gr::learnphy
#endif
