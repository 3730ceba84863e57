// For each packet a wrapper calls set_frame_size(), and then:
//
//   tagged           get_output_size() for the room it needs, generic_work(), and
//                    get_output_size() for the length
//   packed async     get_output_size(), which it cuts to whole bytes, get_input_conversion(),
//                    generic_work()
//   unpacked async   the same, but after a false it first calls get_input_size()
//
// So the size is padded to whole bytes until a call shows that the wrapper is not a packed one.
#include "fec_definitions.h"

#include <algorithm>
#include <atomic>

namespace gr::learnphy {
namespace {

class fec_encoder : public fec_definition<fec::generic_encoder>
{
public:
    explicit fec_encoder(codec::sptr code)
        : fec_definition("learnphy"), d_frame(code), d_code(std::move(code))
    {
    }

    double exact_rate() const override { return double(d_code.n()) / d_code.k(); }

    double rate() override
    {
        // The packed wrapper sizes its buffer from this, and the longest packet has padding too.
        // The tagged one, which asks straight after setting a size, moves tags by it.
        const bool is_tagged = d_was_sized.exchange(false);
        return exact_rate() + (is_tagged || d_code.n() % d_code.k() == 0 ? 0 : 1.0 / 128);
    }

    bool set_frame_size(unsigned bits) override
    {
        if (!is_scheduler_thread()) {
            d_was_sized = true;
            return false;
        }
        packet& now = current() = {true, bits, d_code.code_bits(bits)};
        // The decoder would take this length for padded codewords. One more bit may tell them
        // apart.
        now.coded += carried_bits(d_code, now.coded) != bits;
        if (d_code.n() < d_code.k() && bits % d_code.k() != 0)
            refuse(now, "a code with n < k takes only whole frames");
        else if (carried_bits(d_code, now.coded) != bits)
            refuse(now, "it would be as long as whole frames padded to bytes");
        now.may_be_packed = bits % 8 == 0 && now.coded % 8 != 0;
        return !now.may_be_packed;
    }

    int get_input_size() override
    {
        packet& now = current();
        now.may_be_packed = false;
        return now.is_set ? now.bits : d_code.k();
    }

    int get_output_size() override
    {
        const packet& now = current();
        return !now.is_set ? d_code.n() : now.may_be_packed ? whole_bytes(now.coded) : now.coded;
    }

    const char* get_input_conversion() override
    {
        current().is_async = true;
        return "none";
    }

    void generic_work(void* in, void* out) { generic_work(static_cast<const void*>(in), out); }
    void generic_work(const void* in, void* out)
    {
        const auto bits = static_cast<const uint8_t*>(in);
        const auto coded = static_cast<uint8_t*>(out);
        packet& now = current();
        if (!now.is_set)
            return d_frame->encode({bits, d_code.k()}, {coded, d_code.n()});
        now.may_be_packed &= now.is_async;
        const std::size_t size = get_output_size();
        if (now.may_be_packed && size > async_capacity(out))
            throw std::runtime_error("learnphy: the padded packet needs an MTU one byte larger");
        if (size > 0)
            encode({bits, now.bits}, {coded, size});
    }

private:
    struct packet {
        bool is_set = false;
        std::size_t bits = 0, coded = 0;
        bool may_be_packed = false, is_async = false;
    };

    packet& current() { return state_in_this_thread<packet>(this); }

    //! With no output, the tagged wrapper sends nothing and the async one an empty PDU.
    void refuse(packet& refused, const char* cause)
    {
        d_logger->error("refused a packet of {:d} bits: {:s}", refused.bits, cause);
        refused.coded = 0;
    }

    void encode(span<const uint8_t> bits, span<uint8_t> coded)
    {
        // Padding to bytes makes room for a few more message bits, which are zeros.
        std::vector<uint8_t> message(bits.begin(), bits.end());
        message.resize(carried_bits(d_code, coded.size()));
        const uint8_t* in = message.data();
        uint8_t* out = coded.data();
        for (const auto& [code, frames, is_substitute] : d_code.segments(message.size())) {
            if (is_substitute && !d_has_substituted.exchange(true))
                d_logger->info("this code has no block for a packet of {:d} bits, so the end of "
                               "such a packet uses the 5G LDPC code at the same rate, or "
                               "repetition if it is too short for that",
                               bits.size());
            code->encode({in, frames * code->k()}, {out, frames * code->n()});
            in += frames * code->k();
            out += frames * code->n();
        }
        std::fill(out, coded.end(), 0);
    }

    const codec::sptr d_frame;
    any_length_code d_code;
    std::atomic<bool> d_was_sized{false}, d_has_substituted{false};
};

} // namespace

fec::generic_encoder::sptr make_fec_encoder(codec::sptr code)
{
    return std::make_shared<fec_encoder>(std::move(code));
}

} // namespace gr::learnphy
