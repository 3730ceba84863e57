// Sinks that hold their input for another thread to collect. They never take Python's GIL, so a
// busy interpreter cannot stall the blocks that feed them.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/learnphy/api.h>

#include <deque>
#include <mutex>
#include <vector>

namespace gr::learnphy {

/*!
 * Holds up to `max_frames` frames of each input. When it is full, a lossy tap skips frames until
 * the next take(), and any other tap waits for it.
 */
class LEARNPHY_API stream_tap : public gr::block
{
public:
    struct frames {
        uint64_t first = 0; //!< counted from the start of the stream
        std::vector<std::vector<uint8_t>> streams;
    };

    stream_tap(int inputs, std::size_t item_bytes, std::size_t frame_items, std::size_t max_frames,
               bool lossy);

    //! The whole frames that are held, which are consecutive. Valid until the next call.
    const frames& take();

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override;

private:
    //! Returns how many of the `offered` bytes of each input it has dealt with.
    std::size_t hold(const gr_vector_const_void_star& inputs, std::size_t offered);

    const std::size_t d_item_bytes, d_frame_bytes, d_max_bytes;
    const bool d_lossy;
    std::mutex d_mutex;
    uint64_t d_position = 0; //!< in bytes
    frames d_held, d_taken;
};

/*!
 * Holds up to `max_messages` from its ports. When it is full, a lossy tap drops the oldest, and
 * any other tap waits. A message is held after all that were waiting at a later port in `ports`.
 */
class LEARNPHY_API message_tap : public gr::block
{
public:
    //! Each with the index of its port.
    using messages = std::deque<std::pair<std::size_t, pmt::pmt_t>>;

    message_tap(const std::vector<std::string>& ports, std::size_t max_messages, bool lossy);

    messages take();
    bool stop() override;

private:
    void wait_until_not_full();
    void hold(std::size_t port, const pmt::pmt_t& message);
    void hold_waiting(std::size_t first_port);

    std::vector<pmt::pmt_t> d_ports;
    const std::size_t d_max_messages;
    const bool d_lossy;
    std::mutex d_mutex;
    messages d_held;
};

} // namespace gr::learnphy
