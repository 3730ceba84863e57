#include <gnuradio/learnphy/nr_transport.h>

#include "../common/checks.h"
#include "../common/crc.h"
#include "../common/resizing.h"
#include "nr_encoder.h"

#include <algorithm>

namespace gr::learnphy {
namespace {

//! The largest transport block of four layers, and more bits than a slot can carry.
constexpr std::size_t max_k = 1277992, max_n = 1 << 22;
//! The last code block ends with two CRCs of 24 bits.
constexpr std::size_t max_crc_bits = 48;

//! Sections 7.2.1, 7.2.2 and 5.2.2.
struct segmentation {
    segmentation(std::size_t k, std::size_t n, unsigned given_graph)
        : graph(given_graph ? given_graph : nr_layout::standard_graph(k, n)),
          outer(k > 3824 ? crc::crc24a() : crc::crc16())
    {
        const std::size_t bits = k + outer.size(), largest = nr_layout::max_block_size(graph);
        const std::size_t room = largest - crc::crc24b().size();
        blocks = bits <= largest ? 1 : (bits + room - 1) / room;
        is_even = bits % blocks == 0;
        share = bits / blocks;
        block_bits = share + (blocks > 1 ? crc::crc24b().size() : 0);
    }

    const unsigned graph;
    const crc& outer;
    std::size_t blocks, share, block_bits; //!< C, and K' without and with the code block's CRC
    bool is_even;
};

segmentation checked_segmentation(const nr_transport_config& config)
{
    const auto of = [&](std::size_t k) { return segmentation(k, config.n, config.base_graph); };
    in_range("n", config.n, 1, max_n);
    in_range("bg", config.base_graph, 0, 2);
    const segmentation result = of(in_range("k", config.k, 1, max_k));
    std::size_t next = config.k;
    while (!of(next).is_even)
        ++next;
    if (!result.is_even)
        refuse("k = ", config.k, " and its CRC do not split evenly into ", result.blocks,
               " code blocks, as every size in TS 38.214 does: try k=", next);
    const unsigned unit =
        in_range("qm", config.interleaver_bits, 1, 10) * in_range("layers", config.layers, 1, 4);
    if (config.n % unit != 0 || config.n < unit * result.blocks)
        refuse("n = ", config.n, " must be a multiple of qm times the layers, which is ", unit,
               ", and at least ", unit * result.blocks);
    return result;
}

class nr_transport_impl : public nr_transport, public resizable
{
public:
    nr_transport_impl(const nr_transport_config& config, simd_target target)
        : d_config(config), d_parts(checked_segmentation(config)), d_target(target)
    {
        // Section 5.4.2.1: the last blocks take the symbols that do not divide evenly.
        const std::size_t unit = config.interleaver_bits * config.layers, blocks = d_parts.blocks;
        const std::size_t each = config.n / unit / blocks, longer = config.n / unit % blocks;
        const std::size_t limit = config.limited_buffer_size * 3 / (2 * blocks);
        nr_ldpc_config block{d_parts.block_bits,
                             each * unit,
                             d_parts.graph,
                             config.redundancy_version,
                             config.interleaver_bits,
                             config.decoding,
                             config.limited_buffer_size ? std::max<std::size_t>(limit, 1) : 0};
        if (block.n + unit > 1 << 18)
            refuse("n = ", config.n, " gives a code block over 2^18 bits");
        d_groups.push_back({nr_ldpc::make(block, target), blocks - longer});
        block.n += unit;
        if (longer)
            d_groups.push_back({nr_ldpc::make(block, target), longer});
    }

    std::size_t k() const override { return d_config.k; }
    std::size_t n() const override { return d_config.n; }
    std::size_t code_blocks() const override { return d_parts.blocks; }
    const nr_ldpc& code_block() const override { return *d_groups[0].code; }
    std::size_t buffer_size() const override { return code_blocks() * code_block().buffer_size(); }

    sptr resized(std::size_t bits, std::size_t coded) const override
    {
        nr_transport_config config = d_config;
        config.k = bits;
        config.n = coded;
        if (coded % (config.interleaver_bits * config.layers) != 0)
            config.interleaver_bits = config.layers = 1;
        const segmentation parts(bits, coded, config.base_graph);
        const std::size_t each = coded / parts.blocks;
        if (!parts.is_even || each + 40 > 1 << 18 ||
            !nr_layout({parts.block_bits, std::max<std::size_t>(each, 41) - 40, parts.graph})
                 .decodes_alone())
            return nullptr;
        return make(config, d_target);
    }

    void combine(span<const float> llrs, span<float> buffers) const override
    {
        const std::size_t frames = whole_frames("llrs", llrs.size(), n());
        check_size("buffers", buffers.size(), frames * buffer_size());
        const float* in = llrs.data();
        float* out = buffers.data();
        for (std::size_t frame = 0; frame < frames; ++frame)
            for (const auto& [code, count] : d_groups) {
                code->combine({in, count * code->n()}, {out, count * code->buffer_size()});
                in += count * code->n();
                out += count * code->buffer_size();
            }
    }

    void decode_blocks(span<const float> llrs, span<uint8_t> messages, span<decode_status> status,
                       span<uint8_t> verdicts) override
    {
        decode_checked(llrs, false, messages, status, verdicts);
    }

    void decode_combined(span<const float> buffers, span<uint8_t> messages,
                         span<decode_status> status, span<uint8_t> verdicts) override
    {
        decode_checked(buffers, true, messages, status, verdicts);
    }

private:
    //! Consecutive code blocks of one length.
    struct group {
        std::shared_ptr<nr_ldpc> code;
        std::size_t count;
    };

    //! The message bits of a code block. In the last, the transport block's CRC follows them.
    std::size_t message_bits(std::size_t block) const
    {
        return d_parts.share - (block + 1 == d_parts.blocks ? d_parts.outer.size() : 0);
    }

    //! Adds a code block's bits to the transport block's CRC, and returns the register of its own.
    uint32_t add_block(span<const uint8_t> bits, uint32_t& outer_state) const
    {
        crc::running registers[] = {{d_parts.outer, outer_state}, {crc::crc24b()}};
        crc::update(bits, {registers, d_parts.blocks > 1 ? 2u : 1u}, d_target);
        outer_state = registers[0].state;
        return registers[1].state;
    }

    void encode_frame(const uint8_t* message, uint8_t* codeword) override
    {
        const crc &outer = d_parts.outer, &inner = crc::crc24b();
        uint32_t outer_state = 0;
        std::size_t block = 0;
        for (const auto& [code, count] : d_groups) {
            auto& encoder = dynamic_cast<split_encoding&>(*code);
            for (std::size_t i = 0; i < count; ++i, ++block, codeword += code->n()) {
                const span<const uint8_t> bits(message + block * d_parts.share,
                                               message_bits(block));
                const uint32_t inner_state = add_block(bits, outer_state);
                uint8_t crcs[max_crc_bits];
                const std::size_t outer_bits = d_parts.share - bits.size();
                if (outer_bits > 0)
                    outer.write(outer_state, crcs);
                if (d_parts.blocks > 1)
                    inner.write(inner.update({crcs, outer_bits}, inner_state), crcs + outer_bits);
                encoder.encode_parts(bits, {crcs, d_parts.block_bits - bits.size()}, codeword);
            }
        }
    }

    void decode_checked(span<const float> input, bool is_combined, span<uint8_t> messages,
                        span<decode_status> status, span<uint8_t> verdicts)
    {
        const std::size_t frames =
            whole_frames("llrs", input.size(), is_combined ? buffer_size() : n());
        check_size("messages", messages.size(), frames * k());
        check_optional_size("status", status.size(), frames);
        check_optional_size("verdicts", verdicts.size(), frames * code_blocks());
        const std::lock_guard lock(d_decoding);
        run({input.data(), messages.data(), nullptr, status.empty() ? nullptr : status.data(),
             frames},
            is_combined, verdicts);
    }

    void decode_frames(const decode_job& job) override { run(job, false, {}); }

    void run(const decode_job& job, bool is_combined, span<uint8_t> verdicts)
    {
        // Short lone blocks share SIMD lanes, so they go to the decoder together.
        const std::size_t size = d_parts.block_bits, blocks = d_parts.blocks;
        const std::size_t batch = blocks == 1 ? (1 << 16) / size : 1;
        const float* in = job.llrs;
        for (std::size_t first = 0; first < job.frames; first += batch) {
            const std::size_t frames = std::min(batch, job.frames - first);
            d_decoded.resize(frames * blocks * size);
            d_status.resize(frames * blocks);
            std::size_t block = 0;
            for (const auto& [code, count] : d_groups) {
                const std::size_t total = frames * count;
                const std::size_t width = is_combined ? code->buffer_size() : code->n();
                const span<uint8_t> bits(&d_decoded[block * size], total * size);
                const span<decode_status> status(&d_status[block], total);
                if (is_combined)
                    code->decode_combined({in, total * width}, bits, status);
                else
                    code->decode({in, total * width}, bits, status);
                for (decode_status& one : status) {
                    one.converged &=
                        std::any_of(in, in + width, [](float x) { return x < 0 || x > 0; });
                    in += width;
                }
                block += total;
            }
            for (std::size_t frame = 0; frame < frames; ++frame) {
                const decode_status status =
                    deliver(frame * blocks, job.messages + (first + frame) * k(),
                            verdicts.subspan((first + frame) * blocks, blocks));
                if (job.status)
                    job.status[first + frame] = status;
            }
        }
    }

    decode_status deliver(std::size_t first_block, uint8_t* message, span<uint8_t> verdicts) const
    {
        const crc& inner = crc::crc24b();
        decode_status result{0, true};
        uint32_t outer_state = 0;
        for (std::size_t block = 0; block < d_parts.blocks; ++block) {
            const span<const uint8_t> bits(&d_decoded[(first_block + block) * d_parts.block_bits],
                                           d_parts.share);
            const decode_status status = d_status[first_block + block];
            message = std::copy_n(bits.begin(), message_bits(block), message);
            const uint32_t inner_state = add_block(bits, outer_state);
            const uint32_t state = d_parts.blocks > 1
                                       ? inner.update({bits.end(), inner.size()}, inner_state)
                                       : outer_state;
            // Bits that were never received come out as zeros, which pass any of these CRCs.
            const bool holds =
                state == 0 && (status.converged || std::count(bits.begin(), bits.end(), 1));
            if (!verdicts.empty())
                verdicts[block] = holds;
            result = {std::max(result.iterations, status.iterations), result.converged && holds};
        }
        result.converged &= outer_state == 0;
        return result;
    }

    const nr_transport_config d_config;
    const segmentation d_parts;
    const simd_target d_target;
    std::vector<group> d_groups;
    std::vector<uint8_t> d_decoded;
    std::vector<decode_status> d_status;
};

} // namespace

std::shared_ptr<nr_transport> nr_transport::make(const nr_transport_config& config,
                                                 simd_target target)
{
    return std::make_shared<nr_transport_impl>(config, target);
}

} // namespace gr::learnphy
