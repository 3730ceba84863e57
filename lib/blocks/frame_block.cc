#include "frame_block.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <cstring>

namespace gr::learnphy {

std::size_t backlog_items(std::size_t frame_size)
{
    // Four times the 64 lanes of the widest decoder, within bounds on latency and memory.
    constexpr std::size_t frames = 256, min_items = 1 << 16, max_items = 1 << 21;
    return std::clamp(frames * frame_size, min_items, max_items);
}

void keep_backlog(gr::block& block)
{
    for (int port = 0; block.detail() && port < block.detail()->noutputs(); ++port)
        if (block.max_output_buffer(port) >= block.min_output_buffer(port))
            block.set_max_output_buffer(port, -1);
}

std::size_t remnant(const gr::block& block, std::size_t frame_size)
{
    const auto reader = block.detail()->input(0);
    const gr::thread::scoped_lock guard(*reader->mutex());
    const std::size_t items = reader->items_available();
    return reader->done() && items < frame_size ? items : 0;
}

void forward_tags(gr::block& block, std::size_t items, std::size_t in_size,
                  const std::vector<std::size_t>& out_sizes)
{
    const auto ports = block.detail();
    const uint64_t first = ports->nitems_read(0);
    std::vector<tag_t> tags;
    ports->get_tags_in_range(tags, 0, first, first + items, block.unique_id());
    for (tag_t& tag : tags) {
        const uint64_t position = tag.offset - first;
        for (int port = 0; port < ports->noutputs(); ++port) {
            tag.offset = ports->nitems_written(port) + position * out_sizes[port] / in_size;
            ports->add_item_tag(port, tag);
        }
    }
}

frame_block::frame_block(std::vector<std::size_t> in_sizes, std::vector<std::size_t> out_sizes,
                         last_frame ending)
    : d_in_sizes(std::move(in_sizes)), d_out_sizes(std::move(out_sizes)), d_ending(ending)
{
    // The scheduler sizes the buffers on both sides from these two.
    const std::size_t max_in = *std::max_element(d_in_sizes.begin(), d_in_sizes.end());
    const std::size_t max_out = *std::max_element(d_out_sizes.begin(), d_out_sizes.end());
    set_output_multiple(max_out);
    set_relative_rate(uint64_t(max_out), uint64_t(max_in));
    set_tag_propagation_policy(TPP_DONT);
    for (std::size_t port = 0; port < d_out_sizes.size(); ++port)
        set_min_output_buffer(port, backlog_items(max_out));
}

bool frame_block::stop()
{
    keep_backlog(*this);
    return true;
}

std::size_t frame_block::items_to_pad() const
{
    return d_ending == last_frame::padded ? remnant(*this, d_in_sizes[0]) : 0;
}

void frame_block::forecast(int, gr_vector_int& required)
{
    std::copy_n(d_in_sizes.begin(), required.size(), required.begin());
    if (const std::size_t items = items_to_pad())
        required[0] = items;
}

int frame_block::general_work(int noutput_items, gr_vector_int& available,
                              gr_vector_const_void_star& in, gr_vector_void_star& out)
{
    frame_streams streams{std::size_t(noutput_items / output_multiple()), {}, {}};
    for (std::size_t port = 0; port < in.size(); ++port)
        streams.frames = std::min(streams.frames, available[port] / d_in_sizes[port]);
    for (std::size_t port = 0; port < in.size(); ++port)
        streams.inputs.emplace_back(in[port], streams.frames * d_in_sizes[port]);

    std::size_t consumed = streams.inputs[0].second;
    std::vector<char> padded;
    if (streams.frames == 0) {
        consumed = items_to_pad();
        if (consumed == 0)
            return 0;
        const std::size_t item_size = input_signature()->sizeof_stream_item(0);
        padded.resize(d_in_sizes[0] * item_size);
        std::memcpy(padded.data(), in[0], consumed * item_size);
        streams.frames = 1;
        streams.inputs[0] = {padded.data(), d_in_sizes[0]};
    }
    for (std::size_t port = 0; port < out.size(); ++port)
        streams.outputs.emplace_back(out[port], streams.frames * d_out_sizes[port]);

    process(streams);

    forward_tags(*this, consumed, d_in_sizes[0], d_out_sizes);
    for (std::size_t port = 0; port < in.size(); ++port)
        consume(port, port == 0 ? consumed : streams.inputs[port].second);
    for (std::size_t port = 0; port < out.size(); ++port)
        produce(port, streams.outputs[port].second);
    return WORK_CALLED_PRODUCE;
}

} // namespace gr::learnphy
