#include "frame_block.h"

#include <gnuradio/block_detail.h>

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

frame_block::frame_block(std::vector<std::size_t> in_sizes, std::vector<std::size_t> out_sizes,
                         last_frame ending, second_input second)
    : d_in_sizes(std::move(in_sizes)), d_out_sizes(std::move(out_sizes)), d_second(second),
      d_slicer(d_in_sizes[0], d_out_sizes, ending == last_frame::padded)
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

void frame_block::follow_tags(const std::string& sync_tag, const std::string& length_tag)
{
    d_slicer.follow_tags(sync_tag, length_tag);
}

bool frame_block::start()
{
    if (detail() && detail()->ninputs() > 0)
        d_slicer.reset(*this);
    return true;
}

bool frame_block::stop()
{
    keep_backlog(*this);
    return true;
}

void frame_block::forecast(int, gr_vector_int& required)
{
    const std::size_t items = d_slicer.required(*this);
    for (std::size_t port = 0; port < required.size(); ++port)
        required[port] = has_priors(port) ? d_in_sizes[port] : items;
}

const void* frame_block::gathered(std::size_t port, const void* items,
                                  const frame_slicer::slices& found)
{
    const std::size_t item_size = input_signature()->sizeof_stream_item(port);
    const auto start = static_cast<const char*>(items);
    if (found.runs[0].items == found.frames * d_in_sizes[port])
        return start + found.runs[0].first * item_size;
    d_gathered[port].assign(found.frames * d_in_sizes[port] * item_size, 0);
    char* next = d_gathered[port].data();
    for (const auto run : found.runs) {
        std::memcpy(next, start + run.first * item_size, run.items * item_size);
        next += run.frames * d_in_sizes[port] * item_size;
    }
    return d_gathered[port].data();
}

int frame_block::general_work(int noutput_items, gr_vector_int& available,
                              gr_vector_const_void_star& in, gr_vector_void_star& out)
{
    std::size_t items = available[0], max_frames = noutput_items / output_multiple();
    for (std::size_t port = 1; port < in.size(); ++port)
        if (has_priors(port))
            max_frames = std::min(max_frames, available[port] / d_in_sizes[port]);
        else
            items = std::min<std::size_t>(items, available[port]);
    const auto found = d_slicer.next(*this, items, max_frames);

    if (found.frames > 0) {
        frame_streams streams{found.frames, {}, {}};
        for (std::size_t port = 0; port < in.size(); ++port)
            streams.inputs.emplace_back(has_priors(port) ? in[port]
                                                         : gathered(port, in[port], found),
                                        found.frames * d_in_sizes[port]);
        for (std::size_t port = 0; port < out.size(); ++port)
            streams.outputs.emplace_back(out[port], found.frames * d_out_sizes[port]);
        process(streams);
    }
    for (std::size_t port = 0; port < in.size(); ++port)
        consume(port, has_priors(port) ? found.frames * d_in_sizes[port] : found.consumed);
    for (std::size_t port = 0; port < out.size(); ++port)
        produce(port, found.frames * d_out_sizes[port]);
    return WORK_CALLED_PRODUCE;
}

} // namespace gr::learnphy
