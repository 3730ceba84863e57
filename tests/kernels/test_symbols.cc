#include "support.h"

#include "../../lib/kernels/mapping/neural_demapper.h"

#include <doctest.h>
#include <gnuradio/learnphy/burst.h>
#include <gnuradio/learnphy/channel.h>
#include <gnuradio/learnphy/constellation.h>

#include <algorithm>

namespace {

//! Scattered points, or a square whose label gives its bits to I and Q in turn.
std::vector<complex> points_of(unsigned bits, bool is_square)
{
    auto points = with_noise(std::vector<complex>(1 << bits), 1, bits);
    for (unsigned label = 0; is_square && label < points.size(); ++label) {
        float levels[2] = {};
        for (unsigned bit = 0; bit < bits; ++bit)
            levels[bit % 2] += (label >> bit & 1 ? -0.7f : 0.7f) / (1 << bit / 2);
        points[label] = {levels[1], levels[0]};
    }
    return points;
}

double brute_force_llr(const std::vector<complex>& points, complex y, complex gain,
                       const float* prior, unsigned bits, unsigned bit)
{
    double sums[2] = {};
    for (unsigned label = 0; label < points.size(); ++label) {
        double weight = -std::norm(y - gain * points[label]) / 0.2;
        for (unsigned other = 0; other < bits; ++other)
            weight += other != bit && label >> (bits - 1 - other) & 1 ? prior[other] : 0;
        sums[label >> (bits - 1 - bit) & 1] += std::exp(weight);
    }
    return std::log(sums[1] / sums[0]);
}

} // namespace

TEST_CASE("a network that is made by hand gives the LLRs of QPSK")
{
    // An LLR is -2 sqrt(2) y h* / N0, and x = relu(x) - relu(-x). The fifth unit is never used.
    const float a = std::sqrt(0.5f), g = 4 * a;
    const std::vector<neural_demapper::layer> layers{
        {{1, 0, 0, -1, 0, 0, 0, 1, 0, 0, -1, 0, 1, 1, 1}, {0, 0, 0, 0, 1}},
        {{-g, g, 0, 0, 0, 0, 0, -g, g, 0}, {0, 0}}};
    const auto y = with_noise(std::vector<complex>(101), 1), gains = with_noise(y, 1, 2);
    FOR_EACH_TARGET(target)
    {
        const constellation qpsk({{a, a}, {a, -a}, {-a, a}, {-a, -a}}, soft_rule::exact, target);
        std::vector<float> expected(2 * y.size()), llrs(expected.size());
        qpsk.demap({y, 0.5f, gains}, 2, expected);
        neural_demapper(qpsk, demapper_features::equalised, layers, target)
            .demap({y, 0.5f, gains}, llrs);
        for (std::size_t i = 0; i < llrs.size(); ++i)
            REQUIRE(llrs[i] == doctest::Approx(expected[i]).epsilon(1e-3));

        // Summing the features of the points that have a 1, less the others, gives the sign.
        neural_demapper(qpsk, demapper_features::likelihoods,
                        {{{-1, -1, 1, 1, -1, 1, -1, 1}, {0, 0}}}, target)
            .demap({y, 0.5f, gains}, llrs);
        for (std::size_t i = 0; i < llrs.size(); ++i)
            REQUIRE(llrs[i] * expected[i] > 0);
        CHECK_THROWS(neural_demapper(qpsk, demapper_features::likelihoods, layers, target));
    }
}

TEST_CASE("the demapper agrees with brute force")
{
    FOR_EACH_TARGET(target)
    for (unsigned bits = 1; bits <= 10; ++bits)
        for (const bool is_square : {false, bits % 2 == 0}) {
            CAPTURE(bits);
            const std::size_t count = bits < 8 ? 301 : 19;
            const auto points = points_of(bits, is_square);
            const constellation set(points, soft_rule::exact, target);
            const bytes sent = bits_of(1, count * bits);
            std::vector<complex> y(count), gains(count);
            set.map(sent, sent.size(), y);
            flat_channel{0.2f, 1, 7}.apply(0, y, y, gains);
            const auto prior = noisy_llrs(sent, 4);
            std::vector<float> llrs(sent.size());
            set.demap({y, 0.2f, gains}, sent.size(), llrs, prior);
            for (std::size_t i = 0; i < llrs.size(); ++i) {
                const std::size_t s = i / bits;
                const double exact =
                    brute_force_llr(points, y[s], gains[s], &prior[s * bits], bits, i % bits);
                REQUIRE(llrs[i] == doctest::Approx(exact).epsilon(1e-3));
            }
        }
}

TEST_CASE("noise has a Gaussian's moments, and does not depend on where a call begins")
{
    FOR_EACH_TARGET(target)
    {
        std::vector<complex> whole(100003), part(77);
        complex_gaussian(1, 0, 2, whole, target);
        complex_gaussian(1, 1001, 2, part, target);
        CHECK(std::equal(part.begin(), part.end(), whole.begin() + 1001));
        double second = 0, fourth = 0;
        for (const complex x : whole)
            second += std::pow(x.real(), 2), fourth += std::pow(x.imag(), 4);
        CHECK(second / whole.size() == doctest::Approx(1).epsilon(0.01));
        CHECK(fourth / whole.size() == doctest::Approx(3).epsilon(0.03));
    }
}

TEST_CASE("every other channel leaves most signs alone")
{
    for (const auto kind : {disturbance::student_t, disturbance::markov, disturbance::noncoherent,
                            disturbance::bsc, disturbance::bec}) {
        std::vector<complex> y(5001, complex(0.7f, 0.7f));
        flat_channel{0.5f, 0, 1, kind}.apply(3, y, y);
        const auto lost =
            std::count_if(y.begin(), y.end(), [](complex x) { return !(x.real() > 0); });
        CHECK((lost > 100 && lost < 1200));
    }
}

TEST_CASE("echoes, a tone and impulses are equalised, and known symbols then help")
{
    FOR_EACH_TARGET(target)
    for (const std::size_t size : {1, 3000}) {
        std::vector<complex> payload(size), burst;
        constellation(points_of(2, true)).map(bits_of(size, 2 * size), 2 * size, payload);
        burst_modulator(2, 1 / 3.0f, target).modulate({}, payload, burst);
        std::vector<complex> stream(burst.size() + 200);
        for (std::size_t i = 0; i < burst.size(); ++i)
            stream[i + 20] += burst[i], stream[i + 61] += burst[i] * std::polar(0.7f, 2e-4f * i);
        for (std::size_t i = 0; i < stream.size(); ++i)
            stream[i] = std::conj(stream[i]) + std::polar(i % 700 ? 1.0f : 50.0f, 0.9f * i);
        const auto heard = burst_synchroniser(0.025, target).push(with_noise(stream, 1e-3f));
        REQUIRE(heard.size() == 1);
        CHECK(heard[0].mirrored);

        burst_equaliser equaliser(heard[0], target);
        const received_burst& again = equaliser.refine(payload, std::vector<float>(size));
        float error = 0;
        for (std::size_t i = 0; i < size; ++i)
            error += std::norm(again.symbols[i] - payload[i]) / size;
        CHECK(error < 0.03);

        received_burst spoiled = heard[0];
        const std::vector<float> wild = extremes(spoiled.capture.size());
        for (const auto& capture :
             {std::vector<complex>(wild.begin(), wild.end()), std::vector<complex>(wild.size())}) {
            spoiled.capture = capture;
            burst_equaliser hopeless(spoiled, target);
            const received_burst& result = hopeless.refine(payload, std::vector<float>(size, 0.5f));
            for (std::size_t i = 0; i < size; ++i)
                REQUIRE(std::isfinite(std::norm(result.symbols[i]) + 1 / result.noise_vars[i]));
        }
    }
}

TEST_CASE("bursts come through offsets and noise, in pieces of any size, after nonsense")
{
    FOR_EACH_TARGET(target)
    for (const double offset : {0.02, -0.11}) {
        burst_modulator modulator(2, 0.25f, target);
        std::vector<std::vector<complex>> payloads;
        std::vector<complex> stream(3001), burst;
        for (const std::size_t size : {1, 24, 2500, 97}) {
            auto& payload = payloads.emplace_back(size);
            constellation(points_of(2, true)).map(bits_of(size, 2 * size), 2 * size, payload);
            modulator.modulate({1, 2, 3, 4, 5, 6, 7, 8, uint8_t(size)}, payload, burst);
            stream.insert(stream.end(), burst.begin(), burst.end());
        }
        stream.resize(stream.size() + 1000);
        for (std::size_t i = 0; i < stream.size(); ++i)
            stream[i] *= std::polar(3.0, M_PI * offset * i);
        stream = with_noise(stream, 0.02f);
        std::copy_n(extremes(200).begin(), 200, stream.begin());

        burst_synchroniser synchroniser(std::abs(offset) + 0.005, target);
        std::vector<received_burst> heard;
        for (std::size_t first = 0, size; first < stream.size(); first += size) {
            size = std::min<std::size_t>(1 + random_word(1, first) % 3000, stream.size() - first);
            for (auto& one : synchroniser.push({&stream[first], size}))
                heard.push_back(std::move(one));
        }
        REQUIRE(heard.size() == payloads.size());
        for (std::size_t b = 0; b < heard.size(); ++b) {
            CHECK(heard[b].format[8] == uint8_t(payloads[b].size()));
            CHECK(std::abs(heard[b].frequency_offset - offset) < 1e-4);
            REQUIRE(heard[b].symbols.size() == payloads[b].size());
            for (std::size_t i = 0; i < payloads[b].size(); ++i)
                REQUIRE(std::abs(heard[b].symbols[i] - payloads[b][i]) < 0.6);
        }
    }
}
