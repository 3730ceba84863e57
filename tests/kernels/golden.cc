// Prints what the kernels put on the air, a line of "name hexadecimal" each, for check_golden.py.
#include "../../lib/kernels/modem/burst_layout.h"
#include "support.h"

#include <gnuradio/learnphy/aic.h>
#include <gnuradio/learnphy/codebook.h>
#include <gnuradio/learnphy/ldpc.h>
#include <gnuradio/learnphy/rsc.h>
#include <gnuradio/learnphy/rsc_urc.h>
#include <gnuradio/learnphy/turbo.h>

#include <cstdio>

namespace {

template <class Value>
void print(const char* name, const std::vector<Value>& values)
{
    std::printf("%s ", name);
    for (std::size_t i = 0; i < values.size() * sizeof(Value); ++i)
        std::printf("%02x", reinterpret_cast<const uint8_t*>(values.data())[i]);
    std::puts("");
}

void print(const char* name, const std::vector<complex>& symbols)
{
    std::vector<int32_t> rounded;
    for (const complex symbol : symbols)
        for (const float part : {symbol.real(), symbol.imag()})
            rounded.push_back(std::lrint(1024 * part));
    print(name, rounded);
}

void print_codewords(const char* spec, const codec::sptr& code)
{
    bytes coded(2 * code->n());
    code->encode(bits_of(1, 2 * code->k()), coded);
    print(spec, coded);
}

void print_codebook(const char* spec, unsigned k, std::size_t n, uint64_t seed)
{
    const auto book = make_codebook(gaussian_words(k, n, seed), k);
    std::vector<complex> sent(2 * book->symbols());
    book->encode(bits_of(1, 2 * k), sent);
    print(spec, sent);
}

//! Every round and every feedback of a message, from LLRs that are whole numbers.
void print_exchange(const char* name, source_coding coding)
{
    aic_sender sender({500, coding});
    aic_receiver receiver({500, coding}, {{0.5f, 1.5f, 3.5f}, {12, 30, 52}, {90, 130, 180}});
    bytes exchanged;
    sender.start(bits_of(1, 500));
    while (sender.status() == aic_sender::state::waiting) {
        std::vector<float> llrs;
        for (const uint8_t bit : sender.round()) {
            llrs.push_back((bit ? 1 : -1) * (int(random_word(2, exchanged.size()) % 9) - 1));
            exchanged.push_back(bit);
        }
        const bytes feedback = receiver.receive(llrs);
        exchanged.insert(exchanged.end(), feedback.begin(), feedback.end());
        if (!sender.advance(feedback))
            break;
    }
    print(name, exchanged);
}

} // namespace

int main()
{
    print_codewords("rsc-urc:n=48", rsc_urc::make({48}));
    print_codewords("rsc-urc:n=960", rsc_urc::make({960}));
    print_codewords("rsc-urc:n=961", rsc_urc::make({961}));
    print_codewords("rsc-urc:n=960,k=640", rsc_urc::make({960, 640}));
    print_codewords("rsc", make_rsc({}));
    print_codewords("rsc:interleave=yes", make_rsc({960, 0, 013, {015}, true, "", true}));
    print_codewords("rsc:n=300,puncture=1110", make_rsc({300, 0, 013, {015}, true, "1110"}));
    print_codewords("nr-ldpc", nr_ldpc::make({}));
    print_codewords("nr-ldpc:k=8448,n=9504,rv=3,qm=8", nr_ldpc::make({8448, 9504, 0, 3, 8}));
    print_codewords("nr-ldpc:k=54,n=600,rv=2", nr_ldpc::make({54, 600, 0, 2}));
    print_codewords("turbo-lte", make_turbo({}));
    print_codewords("turbo-lte:k=1024", make_turbo({turbo_components::lte, 1024}));
    print_codewords("turbo-757", make_turbo({turbo_components::rsc_757}));
    print_codebook("gaussian", 8, 16, 0);
    print_codebook("gaussian:k=5,n=7,seed=9", 5, 7, 9);
    print_exchange("aic-huffman", source_coding::huffman);
    print_exchange("aic-arithmetic", source_coding::arithmetic);

    std::vector<complex> head(burst::head_size);
    burst::header_code(simd_target())
        .write_head({1, 12345, {9, 8, 7, 6, 5, 4, 3, 2, 1}}, head.data());
    print("burst-head", head);
}
