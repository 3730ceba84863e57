#include "../common/checks.h"
#include "layered_decoder.h"
#include "sparse_encoder.h"

#include <algorithm>

namespace gr::learnphy {
namespace {

const parity_checks& checked(const parity_checks& matrix)
{
    in_range("the number of columns", matrix.columns, 2, parity_checks::max_size);
    in_range("the number of rows", matrix.rows.size(), 1, parity_checks::max_size);
    std::size_t ones = 0;
    for (auto row : matrix.rows) {
        std::sort(row.begin(), row.end());
        if (std::adjacent_find(row.begin(), row.end()) != row.end())
            refuse("a row of the matrix names one column twice");
        if (!row.empty())
            in_range("a column", row.back(), 0, matrix.columns - 1);
        ones += row.size();
    }
    in_range("the number of ones", ones, 1, parity_checks::max_ones);
    for (const uint32_t column : matrix.punctured)
        in_range("a punctured column", column, 0, matrix.columns - 1);
    return matrix;
}

//! Most codes keep their bits in order, and a plain copy is several times faster than a gather.
class selection
{
public:
    void push_back(uint32_t position)
    {
        d_in_order = d_in_order && position == d_positions.size();
        d_positions.push_back(position);
    }
    std::size_t size() const { return d_positions.size(); }
    std::size_t extent() const
    {
        return *std::max_element(d_positions.begin(), d_positions.end()) + 1;
    }

    template <class T>
    void gather(const T* from, T* to) const
    {
        if (d_in_order)
            std::copy_n(from, size(), to);
        else
            for (const uint32_t position : d_positions)
                *to++ = from[position];
    }

    //! The values at their positions. `spare` holds them unless they are in order already.
    span<const float> scattered(const float* from, std::vector<float>& spare) const
    {
        if (d_in_order)
            return {from, size()};
        if (spare.empty())
            spare.resize(extent());
        for (const uint32_t position : d_positions)
            spare[position] = *from++;
        return spare;
    }

private:
    std::vector<uint32_t> d_positions;
    bool d_in_order = true;
};

class ldpc_impl : public ldpc, layered_decoder::frame_io
{
public:
    ldpc_impl(const parity_checks& matrix, const ldpc_decoding& decoding, simd_target target)
        : d_encoder(checked(matrix)), d_form(find_circulants(matrix)), d_decoding_rule(decoding),
          d_target(target), d_codeword(matrix.columns)
    {
        in_range("iters", decoding.iterations, 1, 1000);
        if (d_encoder.message_columns().empty())
            refuse("the checks leave no message bits: is the matrix transposed?");
        std::vector<bool> punctured(matrix.columns);
        for (const uint32_t column : matrix.punctured)
            punctured[column] = true;
        for (uint32_t column = 0; column < matrix.columns; ++column)
            if (!punctured[column]) {
                d_sent_columns.push_back(column);
                d_sent_positions.push_back(d_form.positions[column]);
            }
        if (d_sent_columns.size() == 0)
            refuse("every column is punctured");
        for (const uint32_t column : d_encoder.message_columns())
            d_message_positions.push_back(d_form.positions[column]);
    }

    std::size_t k() const override { return d_message_positions.size(); }
    std::size_t n() const override { return d_sent_columns.size(); }
    bool has_soft_output() const override { return true; }
    unsigned circulant_size() const override { return d_form.graph.size; }
    const std::vector<uint32_t>& message_columns() const override
    {
        return d_encoder.message_columns();
    }

private:
    void encode_frame(const uint8_t* message, uint8_t* codeword) override
    {
        d_encoder.encode(message, d_codeword.data());
        d_sent_columns.gather(d_codeword.data(), codeword);
    }

    void decode_frames(const decode_job& job) override
    {
        if (!d_decoder) // a transmitter never needs its memory
            d_decoder = layered_decoder::make(d_form.graph, d_decoding_rule,
                                              d_message_positions.extent(), d_target);
        d_job = job;
        d_decoder->decode(*this, job.frames, job.extrinsic);
    }

    void fetch(std::size_t frame, layered_decoder::llr_sink& sink) override
    {
        sink.put(0, d_sent_positions.scattered(d_job.llrs + frame * n(), d_llrs));
    }

    void deliver(std::size_t frame, const uint8_t* bits, const float* extrinsic,
                 decode_status status) override
    {
        d_message_positions.gather(bits, d_job.messages + frame * k());
        if (extrinsic)
            d_sent_positions.gather(extrinsic, d_job.extrinsic + frame * n());
        if (d_job.status)
            d_job.status[frame] = status;
    }

    sparse_encoder d_encoder;
    const quasi_cyclic_form d_form;
    const ldpc_decoding d_decoding_rule;
    const simd_target d_target;
    std::vector<uint8_t> d_codeword;
    std::vector<float> d_llrs;
    selection d_sent_columns, d_sent_positions, d_message_positions;
    std::unique_ptr<layered_decoder> d_decoder;
    decode_job d_job{};
};

} // namespace

std::shared_ptr<ldpc> ldpc::make(const parity_checks& matrix, const ldpc_decoding& decoding,
                                 simd_target target)
{
    return std::make_shared<ldpc_impl>(matrix, decoding, target);
}

} // namespace gr::learnphy
