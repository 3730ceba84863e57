#include "taps.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <boost/thread/thread.hpp>
#include <chrono>
#include <thread>
#include <utility>

namespace gr::learnphy {

namespace {

void wait_for_collector() { std::this_thread::sleep_for(std::chrono::milliseconds(1)); }

} // namespace

stream_tap::stream_tap(int inputs, std::size_t item_bytes, std::size_t frame_items,
                       std::size_t max_frames, bool lossy)
    : gr::block("learnphy_stream_tap", io_signature::make(inputs, inputs, item_bytes),
                io_signature::make(0, 0, 0)),
      d_item_bytes(item_bytes), d_frame_bytes(item_bytes * frame_items),
      d_max_bytes(d_frame_bytes * max_frames), d_lossy(lossy)
{
    if (d_max_bytes == 0)
        throw std::invalid_argument("a tap needs room for at least one frame");
    d_held.streams.resize(inputs);
    d_taken.streams.resize(inputs);
}

const stream_tap::frames& stream_tap::take()
{
    const std::lock_guard lock(d_mutex);
    std::swap(d_held, d_taken);
    const std::size_t count = d_taken.streams[0].size() / d_frame_bytes;
    for (std::size_t port = 0; port < d_held.streams.size(); ++port) {
        std::vector<uint8_t>& taken = d_taken.streams[port];
        d_held.streams[port].assign(taken.begin() + count * d_frame_bytes, taken.end());
        taken.resize(count * d_frame_bytes);
    }
    d_held.first = d_taken.first + count;
    return d_taken;
}

std::size_t stream_tap::hold(const gr_vector_const_void_star& inputs, std::size_t offered)
{
    const std::lock_guard lock(d_mutex);
    const std::size_t held = d_held.streams[0].size();
    if (held == 0)
        d_held.first = (d_position + d_frame_bytes - 1) / d_frame_bytes;
    const std::size_t skipped =
        held ? 0 : std::min<uint64_t>(d_held.first * d_frame_bytes - d_position, offered);
    const std::size_t copied = std::min(offered - skipped, d_max_bytes - held);
    for (std::size_t port = 0; port < inputs.size(); ++port) {
        const uint8_t* from = static_cast<const uint8_t*>(inputs[port]) + skipped;
        d_held.streams[port].insert(d_held.streams[port].end(), from, from + copied);
    }
    const std::size_t used = d_lossy ? offered : copied;
    d_position += used;
    return used;
}

int stream_tap::general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                             gr_vector_void_star&)
{
    const std::size_t offered = *std::min_element(available.begin(), available.end());
    const std::size_t used = hold(inputs, offered * d_item_bytes) / d_item_bytes;
    if (used == 0)
        wait_for_collector();
    consume_each(used);
    return 0;
}

message_tap::message_tap(const std::vector<std::string>& ports, std::size_t max_messages,
                         bool lossy)
    : gr::block("learnphy_message_tap", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
      d_max_messages(max_messages), d_lossy(lossy)
{
    for (const std::string& name : ports) {
        const std::size_t port = d_ports.size();
        d_ports.push_back(pmt::mp(name));
        message_port_register_in(d_ports.back());
        set_msg_handler(d_ports.back(), [this, port](const pmt::pmt_t& message) {
            wait_until_not_full();
            hold_waiting(port + 1);
            hold(port, message);
        });
    }
}

message_tap::messages message_tap::take()
{
    const std::lock_guard lock(d_mutex);
    return std::exchange(d_held, {});
}

// A block that is told to end would drop its queues.
bool message_tap::stop()
{
    for (std::size_t port = d_ports.size(); port-- > 0;)
        hold_waiting(port);
    return true;
}

void message_tap::wait_until_not_full()
{
    const auto is_full = [this] {
        const std::lock_guard lock(d_mutex);
        return d_held.size() >= d_max_messages;
    };
    while (!d_lossy && is_full() && !boost::this_thread::interruption_requested())
        wait_for_collector();
}

void message_tap::hold(std::size_t port, const pmt::pmt_t& message)
{
    const std::lock_guard lock(d_mutex);
    d_held.emplace_back(port, message);
    if (d_lossy && d_held.size() > d_max_messages)
        d_held.pop_front();
}

void message_tap::hold_waiting(std::size_t first_port)
{
    for (std::size_t port = first_port; port < d_ports.size(); ++port)
        while (const pmt::pmt_t message = delete_head_nowait(d_ports[port]))
            hold(port, message);
}

} // namespace gr::learnphy
