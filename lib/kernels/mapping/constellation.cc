#include <gnuradio/learnphy/constellation.h>

#include "../common/bit_packing.h"
#include "../common/checks.h"
#include "demapper.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy {

using complex = std::complex<float>;

namespace {

//! The PAM levels, if the constellation is separable: a label's even bits choose I and its odd bits
//! Q. Otherwise none.
std::vector<complex> pam_levels(const std::vector<complex>& points, unsigned bits)
{
    const auto every_other = [](std::size_t label) {
        std::size_t kept = 0;
        for (unsigned position = 0; label; label >>= 2)
            kept |= (label & 1) << position++;
        return kept;
    };
    if (bits % 2)
        return {};
    std::vector<complex> levels(std::size_t(1) << bits / 2);
    for (std::size_t label = 0; label < points.size(); ++label)
        levels[every_other(label)] = points[label].imag();
    for (std::size_t label = 0; label < points.size(); ++label)
        if (points[label] !=
            complex(levels[every_other(label >> 1)].real(), levels[every_other(label)].real()))
            return {};
    return levels;
}

} // namespace

void check_noise_var(double noise_var)
{
    if (!(noise_var >= 0 && noise_var <= 1e30f))
        refuse("noise_var = ", noise_var, " is out of range: it must be from 0 to 1e30");
}

constellation::constellation(std::vector<complex> points, soft_rule rule, simd_target target)
    : d_points(std::move(points)), d_rule(rule), d_target(target)
{
    const std::size_t count = d_points.size();
    if (count < 2 || count > max_points || (count & (count - 1)))
        refuse("a constellation needs 2, 4, 8, ... or ", max_points, " points, not ", count);
    for (const complex point : d_points)
        if (!(std::abs(point) <= 1000))
            refuse("the point ", point, " is out of range: its magnitude must be at most 1000");
    while (count >> (d_bits + 1))
        ++d_bits;
    d_axis = pam_levels(d_points, d_bits);
}

void constellation::map(span<const uint8_t> bits, std::size_t frame_bits,
                        span<complex> symbols) const
{
    const std::size_t frames = whole_frames("bits", bits.size(), frame_bits);
    check_size("symbols", symbols.size(), frames * frame_symbols(frame_bits));
    const uint8_t* in = bits.data();
    complex* out = symbols.data();
    const complex* points = d_points.data();
    const unsigned width = d_bits;
    for (std::size_t frame = 0; frame < frames; ++frame) {
        std::size_t left = frame_bits;
        for (; left >= 8 && width <= 8; left -= width, in += width)
            *out++ = points[pack_byte(in) >> (8 - width)];
        while (left > 0) {
            const unsigned taken = std::min<std::size_t>(width, left);
            unsigned label = 0;
            for (unsigned bit = 0; bit < taken; ++bit)
                label = 2 * label + (*in++ & 1);
            *out++ = points[label << (width - taken)];
            left -= taken;
        }
    }
}

void constellation::demap_whole_symbols(const observation& received, float* llrs,
                                        const float* prior) const
{
    const bool is_square = !d_axis.empty();
    demap_symbols({is_square ? d_axis : d_points, is_square ? d_bits / 2 : d_bits, is_square,
                   d_rule, received, prior, llrs},
                  d_target);
}

void constellation::demap(const observation& received, std::size_t frame_bits, span<float> llrs,
                          span<const float> prior) const
{
    check_noise_var(received.noise_var);
    const std::size_t length = frame_symbols(frame_bits);
    const std::size_t frames = whole_frames("symbols", received.symbols.size(), length);
    check_optional_size("gains", received.gains.size(), received.symbols.size());
    check_size("llrs", llrs.size(), frames * frame_bits);
    check_optional_size("prior", prior.size(), llrs.size());

    const std::size_t padded_bits = length * d_bits;
    if (padded_bits == frame_bits)
        return demap_whole_symbols(received, llrs.data(), prior.empty() ? nullptr : prior.data());

    // Few enough LLRs at a time for the L1 cache.
    constexpr std::size_t batch_llrs = 4096;
    const std::size_t batch = std::min(frames, batch_llrs / padded_bits + 1);
    std::vector<float> padded(batch * padded_bits), padded_prior(prior.empty() ? 0 : padded.size());
    for (std::size_t first = 0; first < frames; first += batch) {
        const std::size_t count = std::min(batch, frames - first);
        for (std::size_t i = 0; i < count && !prior.empty(); ++i)
            std::copy_n(&prior[(first + i) * frame_bits], frame_bits,
                        &padded_prior[i * padded_bits]);
        demap_whole_symbols(received.part(first * length, count * length), padded.data(),
                            prior.empty() ? nullptr : padded_prior.data());
        for (std::size_t i = 0; i < count; ++i)
            std::copy_n(&padded[i * padded_bits], frame_bits, &llrs[(first + i) * frame_bits]);
    }
}

} // namespace gr::learnphy
