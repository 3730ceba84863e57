#include "network_io.h"

#include "../common/checks.h"
#include "../common/complex_math.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::learnphy {
namespace {

//! Larger values would overflow in a network's layers.
constexpr float max_value = 1e15f;

complex equalised(complex symbol, complex gain) { return times_conj(symbol, gain) / power(gain); }

/*!
 * Scales and copies `width` values of each row. Whole vectors are copied, and the next row
 * overwrites the excess, so only the last rows need a loop of exact length.
 */
void copy_rows(span<const float> from, std::size_t from_width, span<float> to, std::size_t to_width,
               float scale)
{
    using vector = float __attribute__((vector_size(16)));
    constexpr std::size_t lanes = sizeof(vector) / sizeof(float);
    const std::size_t rows = from.size() / from_width, width = std::min(from_width, to_width);
    for (std::size_t row = 0; row < rows; ++row) {
        const float* in = from.data() + row * from_width;
        float* out = to.data() + row * to_width;
        if (row + lanes < rows)
            for (std::size_t i = 0; i < width; i += lanes) {
                vector values;
                std::memcpy(&values, in + i, sizeof values);
                values *= scale;
                std::memcpy(out + i, &values, sizeof values);
            }
        else
            std::transform(in, in + width, out, [scale](float x) { return scale * x; });
        if (to_width > width)
            out[width] = 0;
    }
}

} // namespace

void pair_reals(span<const float> reals, std::size_t n, span<complex> symbols)
{
    const std::size_t width = n + n % 2;
    check_size("symbols", symbols.size(), whole_frames("reals", reals.size(), n) * width / 2);
    copy_rows(reals, n, {reinterpret_cast<float*>(symbols.data()), 2 * symbols.size()}, width,
              float(M_SQRT1_2));
}

void equalised_reals(const observation& received, std::size_t n, span<float> reals)
{
    const std::size_t width = n + n % 2, count = received.symbols.size();
    check_size("reals", reals.size(), whole_frames("symbols", count, width / 2) * n);
    check_optional_size("gains", received.gains.size(), count);
    std::vector<complex> divided(received.gains.size());
    for (std::size_t i = 0; i < divided.size(); ++i)
        divided[i] = equalised(received.symbols[i], received.gains[i]);
    const complex* symbols = divided.empty() ? received.symbols.data() : divided.data();
    copy_rows({reinterpret_cast<const float*>(symbols), 2 * count}, width, reals, n,
              float(M_SQRT2));
    for (float& value : reals)
        value = std::abs(value) < max_value ? value : 0;
}

std::vector<uint32_t> demapper_inputs(const observation& received, span<float> rows)
{
    check_size("rows", rows.size(), 3 * received.symbols.size());
    check_optional_size("gains", received.gains.size(), received.symbols.size());
    // Keeps a division by the variance finite on a noiseless channel.
    const float noise_var = std::max(received.noise_var, 1e-12f);
    std::vector<uint32_t> erased;
    for (std::size_t i = 0; i < received.symbols.size(); ++i) {
        complex symbol = received.symbols[i];
        float variance = noise_var;
        if (!received.gains.empty()) {
            symbol = equalised(symbol, received.gains[i]);
            variance /= power(received.gains[i]);
        }
        if (!(power(symbol) + variance < max_value && variance > 0)) {
            symbol = 0, variance = 1;
            erased.push_back(i);
        }
        rows[3 * i] = symbol.real(), rows[3 * i + 1] = symbol.imag(), rows[3 * i + 2] = variance;
    }
    return erased;
}

void count_wrong_bits(span<const uint8_t> decided, span<const uint8_t> sent, std::size_t k,
                      span<int64_t> counts)
{
    check_size("decided", decided.size(), sent.size());
    check_size("counts", counts.size(), whole_frames("sent", sent.size(), k));
    for (std::size_t frame = 0; frame < counts.size(); ++frame) {
        const uint8_t *ours = &decided[frame * k], *theirs = &sent[frame * k];
        uint32_t wrong = 0;
        for (std::size_t i = 0; i < k; ++i)
            wrong += ours[i] != theirs[i];
        counts[frame] = wrong;
    }
}

} // namespace gr::learnphy
