#include "../common/dispatch.h"

#include "../common/aligned.h"
#include "../common/checks.h"
#include "../common/complex_math.h"
#include "neural_demapper.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mapping/neural_demapper.cc"
#include <hwy/foreach_target.h>

#include "symbol_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! A symbol in each lane. The activations of a group of vectors are laid out [unit][group].
class network_lanes
{
public:
    //! With a tile, 12 sums: enough to hide the latency of a multiply-add, in 16 registers.
    static constexpr std::size_t group = 3, tile = neural_demapper::network::tile;

    network_lanes(const neural_demapper::network& network, float noise_var)
        : d_network(network), d_precision(precision_of(noise_var)),
          d_units(round_up(*std::max_element(network.widths.begin(), network.widths.end()), tile)),
          d_activations(2 * d_units * group * lanes)
    {
    }

    HWY_NOINLINE void demap_group(const float* symbols, const float* gains, float* llrs)
    {
        floats *in = reinterpret_cast<floats*>(d_activations.data()), *out = in + d_units * group;
        floats scales[group];
        for (std::size_t v = 0; v < group; ++v) {
            const matched_symbols y(symbols + 2 * lanes * v,
                                    gains ? gains + 2 * lanes * v : nullptr, d_precision);
            const floats scale = d_network.features == demapper_features::equalised
                                     ? equalise(y, in + v)
                                     : log_posteriors(y, in + v);
            scales[v] = hn::IfThenElseZero(hn::Gt(y.snr, splat(0)), scale);
        }

        const auto& widths = d_network.widths;
        const float* parameters = d_network.parameters.data();
        for (std::size_t layer = 1; layer < widths.size(); ++layer, std::swap(in, out)) {
            const float floor = layer + 1 < widths.size() ? 0 : -max_llr;
            parameters = dense(parameters, in, widths[layer - 1], out, widths[layer], floor);
        }

        const unsigned bits = d_network.bits;
        for (std::size_t v = 0; v < group; ++v) {
            const auto llr = [&](unsigned bit) HWY_ATTR {
                return sanitise(hn::Mul(in[bit * group + v], scales[v]), max_llr);
            };
            store_llrs(bits, llr, llrs + v * lanes * bits);
        }
    }

private:
    static constexpr float max_llr = 1e36f;

    // These two write the features, and return what the outputs are multiplied by.

    HWY_INLINE floats equalise(const matched_symbols& y, floats* features) const
    {
        const floats scale = hn::Add(y.snr, splat(1)), inverse = hn::Div(splat(1), scale);
        features[0] = hn::Mul(hn::Mul(y.real, splat(0.5f)), inverse);
        features[group] = hn::Mul(hn::Mul(y.imag, splat(0.5f)), inverse);
        features[2 * group] = hn::Sqrt(inverse);
        return scale;
    }

    HWY_INLINE floats log_posteriors(const matched_symbols& y, floats* features) const
    {
        constexpr float feature_range = 12, output_scale = 4;
        const auto* points = d_network.points.data();
        const std::size_t count = d_network.points.size();
        floats best = splat(-INFINITY), sum = splat(0);
        for (std::size_t i = 0; i < count; ++i) {
            features[i * group] = y.log_likelihood(points[i], power(points[i]));
            best = hn::Max(best, features[i * group]);
        }
        for (std::size_t i = 0; i < count; ++i) {
            features[i * group] = hn::Sub(features[i * group], best);
            sum = hn::Add(sum, fast_exp(features[i * group]));
        }
        const floats slope = splat(1 / feature_range);
        const floats offset = hn::NegMulAdd(log_ratio(sum, splat(1)), slope, splat(1));
        for (std::size_t i = 0; i < count; ++i)
            features[i * group] = hn::Max(hn::MulAdd(features[i * group], slope, offset), splat(0));
        return splat(output_scale);
    }

    //! One layer, whose outputs are at least `floor`. Returns the next layer's parameters.
    static HWY_INLINE const float* dense(const float* parameters, const floats* in,
                                         std::size_t inputs, floats* out, std::size_t outputs,
                                         float floor)
    {
        for (std::size_t first = 0; first < outputs; first += tile, out += tile * group) {
            floats sums[tile * group];
            for (std::size_t i = 0; i < tile * group; ++i)
                sums[i] = splat(parameters[i / group]);
            parameters += tile;
            const floats *x = in, *const end = in + inputs * group;
            do {
                for (std::size_t i = 0; i < tile * group; ++i)
                    sums[i] = hn::MulAdd(x[i % group], splat(parameters[i / group]), sums[i]);
                parameters += tile;
            } while ((x += group) != end);
            for (std::size_t i = 0; i < tile * group; ++i)
                out[i] = hn::Max(sums[i], splat(floor));
        }
        return parameters;
    }

    const neural_demapper::network& d_network;
    const float d_precision;
    const std::size_t d_units;
    aligned_vector<float> d_activations;
};

void run_network(const neural_demapper::network& network, const observation& received, float* llrs)
{
    constexpr std::size_t step = network_lanes::group * lanes;
    network_lanes demapper(network, received.noise_var);
    const auto reals = [](span<const complex> values) {
        return values.empty() ? nullptr : reinterpret_cast<const float*>(values.data());
    };
    const std::size_t total = received.symbols.size(), whole = total / step * step;
    for (std::size_t first = 0; first < whole; first += step) {
        const observation part = received.part(first, step);
        demapper.demap_group(reals(part.symbols), reals(part.gains), llrs + first * network.bits);
    }
    if (whole == total)
        return;

    // The last symbols go through padded copies, by the same code and so the same rounding.
    const observation rest = received.part(whole, total - whole);
    complex symbols[step] = {}, gains[step] = {};
    std::vector<float> padded(step * network.bits);
    std::copy(rest.symbols.begin(), rest.symbols.end(), symbols);
    std::copy(rest.gains.begin(), rest.gains.end(), gains);
    demapper.demap_group(reals({symbols, step}), reals({gains, rest.gains.size()}), padded.data());
    std::copy_n(padded.data(), (total - whole) * network.bits, llrs + whole * network.bits);
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(run_network);

neural_demapper::neural_demapper(const constellation& points, demapper_features features,
                                 const std::vector<layer>& layers, simd_target target)
    : d_network{points.points(), points.bits_per_symbol(), features}, d_target(target)
{
    auto& widths = d_network.widths;
    widths.push_back(features == demapper_features::equalised ? 3 : points.points().size());
    in_range("the number of layers", layers.size(), 1, 64);
    for (const auto& [weights, biases] : layers) {
        const std::size_t inputs = widths.back();
        const std::size_t outputs = in_range("a layer's width", biases.size(), 1, 4096);
        check_size("weights", weights.size(), outputs * inputs);
        widths.push_back(outputs);
        for (std::size_t first = 0; first < outputs; first += network::tile)
            for (std::size_t row = 0; row <= inputs; ++row)
                for (std::size_t unit = first; unit < first + network::tile; ++unit)
                    d_network.parameters.push_back(unit >= outputs ? 0
                                                   : row == 0      ? biases[unit]
                                                              : weights[unit * inputs + row - 1]);
    }
    check_size("the last layer's biases", widths.back(), d_network.bits);
}

void neural_demapper::demap(const observation& received, span<float> llrs) const
{
    check_noise_var(received.noise_var);
    check_optional_size("gains", received.gains.size(), received.symbols.size());
    check_size("llrs", llrs.size(), received.symbols.size() * d_network.bits);
    const flush_subnormals guard;
    LEARNPHY_ON(d_target, run_network)(d_network, received, llrs.data());
}

} // namespace gr::learnphy
#endif
