#include "status.h"

#include "kernels/mapping/neural_demapper.h"

#include <gnuradio/learnphy/channel.h>
#include <gnuradio/learnphy/codec.h>
#include <gnuradio/learnphy/constellation.h>
#include <gnuradio/learnphy/interleaver.h>
#include <gnuradio/learnphy/random.h>

#include <chrono>

using namespace gr::learnphy;
using complex = std::complex<float>;

namespace {

void bind_random(py::module& module)
{
    module.def("random_word", &random_word);
    module.def("random_bits", [](uint64_t seed, std::size_t count) {
        output<uint8_t> bits(count);
        without_gil([&] { random_bits(seed, bits.span); });
        return bits.array;
    });
    module.def(
        "complex_gaussian", [](uint64_t seed, uint64_t first, float variance, std::size_t count) {
            output<complex> samples(count);
            const simd_target target;
            without_gil([&] { complex_gaussian(seed, first, variance, samples.span, target); });
            return samples.array;
        });
    module.def("random_permutation", [](std::size_t size, uint64_t seed) {
        return copy_of(random_permutation(size, seed));
    });
    module.def("s_random", [](std::size_t size, uint64_t seed) {
        const auto made = without_gil([&] { return make_s_random(size, seed); });
        return py::make_tuple(copy_of(made.order), made.spread);
    });
}

void bind_codec(py::module& module)
{
    py::class_<codec, codec::sptr>(module, "codec")
        .def_property_readonly("k", &codec::k)
        .def_property_readonly("n", &codec::n)
        .def("encode",
             [](codec& self, const input<uint8_t>& bits) {
                 output<uint8_t> coded(bits.size() / self.k() * self.n());
                 without_gil([&, in = view(bits)] { self.encode(in, coded.span); });
                 return coded.array;
             })
        .def("has_soft_output", &codec::has_soft_output)
        .def("decode_bits",
             [](codec& self, const input<float>& llrs) {
                 output<uint8_t> bits(llrs.size() / self.n() * self.k());
                 without_gil([&, in = view(llrs)] { self.decode(in, bits.span); });
                 return bits.array;
             })
        .def("decode_soft",
             [](codec& self, const input<float>& llrs) {
                 std::vector<decode_status> status(llrs.size() / self.n());
                 output<uint8_t> bits(status.size() * self.k());
                 output<float> extrinsic(llrs.size());
                 without_gil([&, in = view(llrs)] {
                     self.decode_soft(in, bits.span, extrinsic.span, status);
                 });
                 return py::make_tuple(with_status(bits.array, status), extrinsic.array);
             })
        .def("decode", [](codec& self, const input<float>& llrs) {
            std::vector<decode_status> status(llrs.size() / self.n());
            output<uint8_t> bits(status.size() * self.k());
            without_gil([&, in = view(llrs)] { self.decode(in, bits.span, status); });
            return with_status(bits.array, status);
        });
    module.def("make_uncoded", &make_uncoded);
}

void bind_symbols(py::module& module)
{
    module.def("check_noise_var", &check_noise_var);
    py::class_<constellation>(module, "constellation")
        .def(py::init([](const input<complex>& points, soft_rule rule) {
            return constellation({points.data(), points.data() + points.size()}, rule);
        }))
        .def("map",
             [](const constellation& self, const input<uint8_t>& bits, std::size_t frames,
                std::size_t frame_bits) {
                 output<complex> symbols(frames * self.frame_symbols(frame_bits));
                 without_gil([&, in = view(bits)] { self.map(in, frame_bits, symbols.span); });
                 return symbols.array;
             })
        .def("demap", [](const constellation& self, const input<complex>& symbols, float noise_var,
                         const std::optional<input<complex>>& gains,
                         const std::optional<input<float>>& prior, std::size_t frames,
                         std::size_t frame_bits) {
            output<float> llrs(frames * frame_bits);
            const observation received{view(symbols), noise_var, view(gains)};
            without_gil(
                [&, known = view(prior)] { self.demap(received, frame_bits, llrs.span, known); });
            return llrs.array;
        });

    py::enum_<disturbance>(module, "disturbance")
        .value("gaussian", disturbance::gaussian)
        .value("student_t", disturbance::student_t)
        .value("markov", disturbance::markov)
        .value("noncoherent", disturbance::noncoherent)
        .value("bsc", disturbance::bsc)
        .value("bec", disturbance::bec);
    py::class_<flat_channel>(module, "flat_channel")
        .def(py::init<float, uint64_t, uint64_t, disturbance, double>())
        .def("apply", [](const flat_channel& self, uint64_t first, const input<complex>& sent) {
            output<complex> received(sent.size()), gains(self.coherence ? sent.size() : 0);
            without_gil([&, in = view(sent)] { self.apply(first, in, received.span, gains.span); });
            return py::make_tuple(received.array, gains.array);
        });
}

void bind_neural_demapper(py::module& module)
{
    using layer_arrays = std::vector<std::pair<input<float>, input<float>>>;
    py::enum_<demapper_features>(module, "demapper_features")
        .value("equalised", demapper_features::equalised)
        .value("likelihoods", demapper_features::likelihoods);
    py::class_<neural_demapper>(module, "neural_demapper")
        .def(py::init([](const constellation& points, demapper_features features,
                         const layer_arrays& arrays) {
            std::vector<neural_demapper::layer> layers;
            for (const auto& [weights, biases] : arrays)
                layers.push_back({{weights.data(), weights.data() + weights.size()},
                                  {biases.data(), biases.data() + biases.size()}});
            return neural_demapper(points, features, layers);
        }))
        .def("demap", [](const neural_demapper& self, const input<complex>& symbols,
                         float noise_var, const std::optional<input<complex>>& gains) {
            output<float> llrs(symbols.size() * self.bits_per_symbol());
            const observation received{view(symbols), noise_var, view(gains)};
            without_gil([&] { self.demap(received, llrs.span); });
            return llrs.array;
        });
}

//! Each XOR waits one cycle for the last. Virtual machines often have no counter of cycles.
double clock_hertz()
{
    constexpr unsigned rounds = 1 << 18, steps = 16;
    const auto started = std::chrono::steady_clock::now();
    unsigned value = 0;
    for (unsigned round = 0; round < rounds; ++round)
#pragma GCC unroll 16
        for (unsigned step = 0; step < steps; ++step) {
            value ^= round;
            asm volatile("" : "+r"(value));
        }
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - started;
    return rounds * steps / taken.count();
}

} // namespace

void bind_basics(py::module& module)
{
    module.def("clock_hertz", &clock_hertz);
    module.def("simd_targets", &simd_target::available);
    module.def("simd_target", [] { return simd_target().name(); });
    py::enum_<soft_rule>(module, "soft_rule")
        .value("exact", soft_rule::exact)
        .value("max_log", soft_rule::max_log);
    bind_random(module);
    bind_codec(module);
    bind_symbols(module);
    bind_neural_demapper(module);
}
