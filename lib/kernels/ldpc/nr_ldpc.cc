#include "../common/aligned.h"
#include "../common/checks.h"
#include "../common/resizing.h"
#include "layered_decoder.h"
#include "nr_encoder.h"

#include <algorithm>
#include <map>

namespace gr::learnphy {
namespace {

//! Calls `work(rows)`, with a constant where the number is a usual one, so that its loops
//! vectorise.
template <class Work>
void with_rows(std::size_t rows, const Work& work)
{
    switch (rows) {
    case 1:
        return work(std::integral_constant<std::size_t, 1>());
    case 2:
        return work(std::integral_constant<std::size_t, 2>());
    case 4:
        return work(std::integral_constant<std::size_t, 4>());
    case 6:
        return work(std::integral_constant<std::size_t, 6>());
    case 8:
        return work(std::integral_constant<std::size_t, 8>());
    default:
        return work(rows);
    }
}

//! Section 5.4.2.2: written in rows, and read column by column. `Undo` is the way back.
template <bool Undo, class T>
void interleave(const T* from, std::size_t size, std::size_t row_count, T* to)
{
    with_rows(row_count, [=](auto rows) {
        const T* __restrict in = from;
        T* __restrict out = to;
        for (std::size_t i = 0, length = size / rows; i < length; ++i)
            for (std::size_t row = 0; row < rows; ++row) {
                const std::size_t written = row * length + i, read = i * rows + row;
                out[Undo ? written : read] = in[Undo ? read : written];
            }
    });
}

class nr_ldpc_impl : public nr_ldpc,
                     public resizable,
                     public split_encoding,
                     layered_decoder::frame_io
{
public:
    nr_ldpc_impl(const nr_ldpc_config& config, simd_target target)
        : d_config(config), d_layout(config), d_target(target), d_encoder(d_layout, target),
          d_buffer(d_layout.codeword_size())
    {
        in_range("iters", config.decoding.iterations, 1, 1000);
        if (config.n % in_range("qm", config.interleaver_bits, 1, 10))
            refuse("n = ", config.n, " must be a multiple of qm = ", config.interleaver_bits);
    }

    std::size_t k() const override { return d_config.k; }
    std::size_t n() const override { return d_config.n; }
    bool has_soft_output() const override { return true; }
    unsigned base_graph() const override { return d_layout.graph_number; }
    unsigned lifting_size() const override { return d_layout.size; }
    std::size_t buffer_size() const override { return d_layout.codeword_size(); }

    sptr resized(std::size_t bits, std::size_t coded) const override
    {
        nr_ldpc_config config = d_config;
        config.k = bits;
        config.n = std::min<std::size_t>(coded, 1 << 18);
        if (config.n % config.interleaver_bits != 0)
            config.interleaver_bits = 1;
        // Base graph 1 has the narrower columns.
        for (const unsigned graph : {d_config.base_graph, 1u}) {
            config.base_graph = graph;
            if (nr_layout(config).decodes_alone())
                return make(config, d_target);
        }
        return nullptr;
    }

    std::size_t edges() const override
    {
        std::size_t count = 0;
        const auto reduced = d_layout.reduce(d_layout.sent_rows);
        for (const auto& layer : reduced.graph.layers)
            count += layer.size() * d_layout.size;
        return count;
    }

    void combine(span<const float> llrs, span<float> buffers) const override
    {
        const std::size_t frames = whole_frames("llrs", llrs.size(), n());
        check_size("buffers", buffers.size(), frames * buffer_size());
        std::vector<float> spare;
        for (std::size_t frame = 0; frame < frames; ++frame)
            add_transmission(deinterleaved(&llrs[frame * n()], spare),
                             &buffers[frame * buffer_size()]);
    }

    void decode_combined(span<const float> buffers, span<uint8_t> messages,
                         span<decode_status> status) override
    {
        const std::size_t frames = whole_frames("buffers", buffers.size(), buffer_size());
        check_size("messages", messages.size(), frames * k());
        check_optional_size("status", status.size(), frames);
        const std::lock_guard lock(d_decoding);
        d_is_combined = true;
        for (std::size_t frame = 0; frame < frames; ++frame) {
            const float* buffer = &buffers[frame * buffer_size()];
            run(rows_received(buffer), {buffer, &messages[frame * k()], nullptr,
                                        status.empty() ? nullptr : &status[frame], 1});
        }
    }

private:
    //! A row whose own parity bits were never sent tells nothing, so each decoder leaves those out.
    struct partial_decoder {
        std::vector<unsigned> columns;
        std::unique_ptr<layered_decoder> decoder;
    };

    //! Rate matching: bit selection, then bit interleaving.
    template <class T>
    void rate_match(const T* codeword, std::vector<T>& spare, T* out) const
    {
        const unsigned rows = d_config.interleaver_bits;
        spare.resize(rows > 1 ? n() : 0);
        T* next = rows > 1 ? spare.data() : out;
        for (const auto run : d_layout.sent)
            next = std::copy_n(codeword + run.first, run.count, next);
        if (rows > 1)
            interleave<false>(spare.data(), n(), rows, out);
    }

    const float* deinterleaved(const float* llrs, std::vector<float>& spare) const
    {
        if (d_config.interleaver_bits == 1)
            return llrs;
        spare.resize(n());
        interleave<true>(llrs, n(), d_config.interleaver_bits, spare.data());
        return spare.data();
    }

    //! Rate recovery with soft combining. NaN counts as 0.
    void add_transmission(const float* llrs, float* buffer) const
    {
        for (const auto run : d_layout.sent) {
            for (std::size_t i = 0; i < run.count; ++i)
                buffer[run.first + i] += llrs[i] == llrs[i] ? llrs[i] : 0;
            llrs += run.count;
        }
    }

    uint64_t rows_received(const float* buffer) const
    {
        uint64_t rows = d_layout.rows_for(0);
        for (std::size_t first = 0; first < buffer_size(); first += d_layout.size)
            if (std::any_of(buffer + first, buffer + first + d_layout.size,
                            [](float llr) { return llr != 0; }))
                rows |= d_layout.rows_for(first / d_layout.size);
        return rows;
    }

    void encode_frame(const uint8_t* message, uint8_t* codeword) override
    {
        encode_parts({message, k()}, {}, codeword);
    }

    void encode_parts(span<const uint8_t> head, span<const uint8_t> tail,
                      uint8_t* codeword) override
    {
        rate_match(d_encoder.encode(head, tail), d_selected_bits, codeword);
    }

    void decode_frames(const decode_job& job) override
    {
        d_is_combined = false;
        run(d_layout.sent_rows, job);
    }

    void run(uint64_t rows, const decode_job& job)
    {
        // Bounds the memory: each pattern of retransmissions has a decoder of its own.
        constexpr std::size_t max_cached_decoders = 48;
        if (!d_decoders.count(rows)) {
            if (d_decoders.size() >= max_cached_decoders)
                d_decoders.clear();
            auto [graph, columns] = d_layout.reduce(rows);
            d_decoders[rows] = {columns,
                                layered_decoder::make(graph, d_config.decoding, k(), d_target)};
        }
        d_current = &d_decoders[rows];
        d_job = job;
        d_current->decoder->decode(*this, job.frames, job.extrinsic);
    }

    //! Calls `copy(position in the codeword, position in the graph, count)` for each run of columns
    //! that they share.
    template <class Copy>
    void for_each_run(const Copy& copy) const
    {
        const auto& columns = d_current->columns;
        const std::size_t size = d_layout.size;
        for (std::size_t first = 0, end = 1; first < columns.size(); first = end++) {
            while (end < columns.size() && columns[end] == columns[end - 1] + 1)
                ++end;
            copy(columns[first] * size, first * size, (end - first) * size);
        }
    }

    void fetch(std::size_t frame, layered_decoder::llr_sink& sink) override
    {
        const std::size_t size = d_layout.size;
        const float* llrs =
            d_is_combined ? d_job.llrs : deinterleaved(d_job.llrs + frame * n(), d_selected_llrs);
        if (!d_is_combined && !d_layout.repeats()) {
            const auto& columns = d_current->columns;
            for (const auto run : d_layout.sent) {
                const auto column =
                    std::lower_bound(columns.begin(), columns.end(), run.first / size);
                sink.put((column - columns.begin()) * size + run.first % size, {llrs, run.count});
                llrs += run.count;
            }
        } else {
            if (!d_is_combined) {
                for_each_run([&](auto from, auto, auto count) {
                    std::fill_n(&d_buffer[from], count, 0.0f);
                });
                add_transmission(llrs, d_buffer.data());
                llrs = d_buffer.data();
            }
            for_each_run(
                [&](auto from, auto to, auto count) { sink.put(to, {llrs + from, count}); });
        }
        sink.put_filler_bits(k(), round_up(k(), size) - k());
    }

    void deliver(std::size_t frame, const uint8_t* bits, const float* extrinsic,
                 decode_status status) override
    {
        std::copy_n(bits, k(), d_job.messages + frame * k());
        if (d_job.status)
            d_job.status[frame] = status;
        if (extrinsic) {
            for_each_run([&](auto to, auto from, auto count) {
                std::copy_n(extrinsic + from, count, &d_buffer[to]);
            });
            rate_match(d_buffer.data(), d_selected_llrs, d_job.extrinsic + frame * n());
        }
    }

    const nr_ldpc_config d_config;
    const nr_layout d_layout;
    const simd_target d_target;
    nr_encoder d_encoder;
    std::vector<uint8_t> d_selected_bits;
    std::vector<float> d_buffer, d_selected_llrs;
    std::map<uint64_t, partial_decoder> d_decoders;
    partial_decoder* d_current = nullptr;
    decode_job d_job{};
    bool d_is_combined = false;
};

} // namespace

std::shared_ptr<nr_ldpc> nr_ldpc::make(const nr_ldpc_config& config, simd_target target)
{
    return std::make_shared<nr_ldpc_impl>(config, target);
}

} // namespace gr::learnphy
