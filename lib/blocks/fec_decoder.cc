// A wrapper tells a decoder only its packet's length times rate(), rounded down or to the nearest
// by wrapper and version. For each packet it calls:
//
//   packed async, early 3.10   rate(), set_frame_size(), generic_work()
//   any other async            rate() and both sizes for an offset, rate(), set_frame_size(),
//                              rate() for the length of its output, generic_work()
//   tagged                     rate() for the MTU, in later versions the offset too, rate(),
//                              set_frame_size(), get_output_size(), generic_work()
//
// So every rate() after a packet's first is 1 and the sizes are 0, which makes the frame size the
// packet's own length. Rounding could otherwise give two lengths one size.
#include "fec_definitions.h"
#include "soft_input.h"

#include <algorithm>
#include <atomic>

namespace gr::learnphy {
namespace {

class fec_decoder : public fec_definition<fec::generic_decoder>
{
public:
    fec_decoder(codec::sptr code, std::optional<float> scale)
        : fec_definition("learnphy"), d_frame(code), d_code(std::move(code)), d_input(scale)
    {
    }

    double exact_rate() const override { return double(d_code.k()) / d_code.n(); }

    //! The async wrapper's constructor calls this and then rate().
    int get_history() override
    {
        if (!is_scheduler_thread())
            d_was_asked_for_history = true;
        return 0;
    }

    double rate() override
    {
        // The wrappers refuse a length whose product with the rate is over the MTU, as that of the
        // longest packet is once it is rounded up.
        const double with_margin = exact_rate() * 7 / 8;
        if (!is_scheduler_thread()) {
            if (!d_was_asked_for_history.exchange(false))
                return exact_rate();
            d_is_in_async = true;
            return with_margin;
        }
        if (!d_is_in_async && !d_is_in_tagged)
            return exact_rate();
        packet& now = current();
        if (now.is_set && !now.is_tagged && !now.is_done)
            return (now.bits + 0.25) / std::max<std::size_t>(now.coded, 1); // rounds to `bits`
        if (now.is_set)
            now = {};
        if (++now.rate_calls > 1)
            return 1;
        return d_is_in_async ? exact_rate() * (1 + 1e-12) : with_margin;
    }

    bool set_frame_size(unsigned size) override
    {
        if (!is_scheduler_thread()) { // the tagged wrapper's constructor
            d_was_asked_for_history = false;
            d_is_in_tagged = true;
            return false;
        }
        packet& now = current();
        const unsigned calls = now.is_set ? 0 : now.rate_calls;
        now = {calls, true, size, size};
        if (calls > 1)
            now.bits = carried_bits(d_code, size);
        else if (calls == 1 && size / 8 * 8 % d_code.k() == 0 && size >= 8)
            now.bits = size / 8 * 8; // whole frames, padded
        return true;
    }

    int get_input_size() override
    {
        const packet& now = current();
        if (!now.is_set)
            return now.rate_calls ? 0 : d_code.n();
        return now.rate_calls > 1 ? now.coded : d_code.code_bits(now.bits);
    }

    int get_output_size() override
    {
        packet& now = current();
        if (!now.is_set)
            return now.rate_calls ? 0 : d_code.k();
        now.is_tagged = true; // or about to work, in a later async wrapper
        return now.bits;
    }

    float get_iterations() override { return d_iterations; }

    void generic_work(void* in, void* out) { generic_work(static_cast<const void*>(in), out); }
    void generic_work(const void* in, void* out)
    {
        const auto values = static_cast<const float*>(in);
        const auto bits = static_cast<uint8_t*>(out);
        packet& now = current();
        const std::lock_guard lock(d_mutex);
        if (!now.is_set) {
            d_iterations = decode(*d_frame, 1, values, bits);
            return;
        }
        now.is_done = true;
        decode_packet(values, now.bits);
        std::size_t size = now.bits;
        // The margin lets packets over the MTU past the async wrapper's own check.
        if (size > 0 && d_is_in_async && !(now.is_tagged && d_is_in_tagged))
            size = std::min(size, async_capacity(out));
        if (size < now.bits / 8 * 8)
            throw std::runtime_error("learnphy: received a packet larger than the decoder's MTU");
        std::copy_n(d_message.begin(), size, bits);
    }

private:
    struct packet {
        unsigned rate_calls = 0;
        bool is_set = false;
        std::size_t bits = 0, coded = 0;
        bool is_tagged = false, is_done = false;
    };

    packet& current() { return state_in_this_thread<packet>(this); }

    //! Returns the most iterations that a frame took.
    int decode(codec& code, std::size_t frames, const float* values, uint8_t* bits)
    {
        int iterations = 0;
        for (const decode_status& status : d_input.decode(code, {values, frames * code.n()},
                                                          {bits, frames * code.k()}, *d_logger))
            iterations = std::max(iterations, status.iterations);
        return iterations;
    }

    void decode_packet(const float* values, std::size_t bits)
    {
        d_message.assign(bits, 0);
        const auto segments = d_code.segments(bits);
        if (segments.empty())
            d_logger->error("refused a packet of {:d} bits, and gave zeros: a code with n < k "
                            "takes only whole frames",
                            bits);
        int iterations = 0;
        uint8_t* out = d_message.data();
        for (const auto& [code, frames, is_substitute] : segments) {
            iterations = std::max(iterations, decode(*code, frames, values, out));
            values += frames * code->n();
            out += frames * code->k();
        }
        d_iterations = iterations;
    }

    const codec::sptr d_frame;
    any_length_code d_code;
    std::mutex d_mutex; //!< for the next two
    soft_input d_input;
    std::vector<uint8_t> d_message;
    std::atomic<int> d_iterations{0};
    std::atomic<bool> d_was_asked_for_history{false}, d_is_in_async{false}, d_is_in_tagged{false};
};

} // namespace

fec::generic_decoder::sptr make_fec_decoder(codec::sptr code, std::optional<float> scale)
{
    return std::make_shared<fec_decoder>(std::move(code), scale);
}

} // namespace gr::learnphy
