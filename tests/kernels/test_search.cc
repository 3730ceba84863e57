// The preamble search against its definition, computed directly in doubles.
#include "support.h"

#include "../../lib/kernels/modem/burst_layout.h"
#include "../../lib/kernels/modem/matched_filter.h"
#include "../../lib/kernels/modem/preamble_search.h"

#include <doctest.h>

#include <map>

using namespace gr::learnphy::burst;

namespace {

double metric_at(const complex* samples, double frequency)
{
    const std::vector<float> taps = matched_filter::short_taps(preamble_search::lead);
    std::complex<double> sum, previous;
    double energy = 0;
    for (std::size_t first = 0; first < preamble_size; first += segment_size) {
        std::complex<double> own;
        for (std::size_t i = first; i < first + segment_size; ++i) {
            std::complex<double> symbol;
            for (std::size_t t = 0; t < taps.size(); ++t)
                symbol += std::complex<double>(samples[2 * i + t] * taps[t]) *
                          std::polar(1.0, -M_PI * frequency * (2 * i + t));
            own += symbol * double(preamble()[i]), energy += std::norm(symbol);
        }
        sum += own * std::conj(previous), previous = own;
    }
    return std::abs(sum) / energy / 7.5;
}

//! Weak preambles every 301 samples, after noise that is 60 dB louder.
std::vector<complex> weak_preambles(std::size_t count, double frequency)
{
    std::vector<complex> samples =
        with_noise(std::vector<complex>(count + preamble_search::margin), 1);
    for (std::size_t start = 301; start < count; start += 301)
        for (std::size_t i = 0; i < preamble_size; ++i) {
            const std::size_t place = start + preamble_search::lead + 2 * i;
            samples[place] += complex(std::polar(0.8, M_PI * frequency * place)) * preamble()[i];
        }
    for (std::size_t i = 0; i < 100; ++i)
        samples[i] *= 1000;
    return samples;
}

} // namespace

TEST_CASE("the preamble is the bits of its seed")
{
    for (std::size_t i = 0; i < preamble_size; ++i)
        REQUIRE(preamble_bit(i) == bool(random_word(10, i / 64) >> i % 64 & 1));
}

TEST_CASE("the narrow search lists exactly the starts whose metric passes the threshold")
{
    constexpr std::size_t count = 1003;
    const std::vector<complex> samples = weak_preambles(count, 0.01);
    std::vector<double> metrics;
    for (std::size_t start = 0; start < count; ++start)
        metrics.push_back(metric_at(&samples[start], 0));
    FOR_EACH_TARGET(target)
    {
        preamble_search search(0.025, target);
        std::map<int64_t, float> found;
        for (const crossing& one : search.find(samples.data(), 0, count, 1))
            found[one.start] = one.metric;
        CHECK(found.size() >= 3);
        for (std::size_t start = 0; start < count; ++start)
            if (found.count(start))
                REQUIRE(std::abs(found[start] - metrics[start]) < 1e-4);
            else
                REQUIRE(metrics[start] < 0.1251);
    }
}

TEST_CASE("the wide search loses no metric between its bins")
{
    FOR_EACH_TARGET(target)
    for (const double frequency : {-0.2, -0.12, 0.0, 0.04, 0.1, 0.17}) {
        const std::vector<complex> samples = weak_preambles(302, frequency);
        preamble_search search(0.2, target);
        crossing best{};
        for (const crossing& one : search.find(samples.data(), 0, 302, 1))
            best = one.start == 301 && one.metric > best.metric ? one : best;
        CHECK(std::abs(best.frequency - frequency) < 0.015);
        CHECK(best.metric > 0.9 * metric_at(&samples[301], frequency));
    }
}
