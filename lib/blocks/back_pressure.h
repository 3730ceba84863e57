// A message port with a handler has no limit on its queue, so a sender has to wait by itself.
#pragma once

#include <gnuradio/basic_block.h>
#include <gnuradio/learnphy/api.h>

namespace gr::learnphy {

/*!
 * Waits until an input port has no more than `max_queued` messages queued. Returns false
 * if the flowgraph is stopped first, or if the queue does not move for `timeout` seconds.
 */
LEARNPHY_API bool wait_for_room(gr::basic_block& listener, const pmt::pmt_t& port,
                                std::size_t max_queued, double timeout);

//! The same for every block that listens to an output port.
LEARNPHY_API bool wait_for_listeners(gr::basic_block& block, const pmt::pmt_t& port,
                                     std::size_t max_queued, double timeout);

/*!
 * Publishes messages as a group. A listener that shares a core with the sender wakes at the first,
 * and would take them one at a time. If it calls wait_for_group(), it finds them all in its queue.
 */
void publish_group(gr::basic_block& block, const pmt::pmt_t& port,
                   const std::vector<pmt::pmt_t>& messages);
LEARNPHY_API void wait_for_group();

} // namespace gr::learnphy
