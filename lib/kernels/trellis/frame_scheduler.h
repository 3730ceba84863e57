#pragma once

#include <gnuradio/learnphy/codec.h>

#include "lane_set.h"

namespace gr::learnphy {

struct stopping_rule {
    int max_iterations;
    bool stop_early;

    //! Whether a frame could stop after this iteration, so that its hard decisions are needed.
    bool may_stop(int iteration) const { return stop_early || iteration == max_iterations; }

    bool stops(int iteration, bool converged) const
    {
        return iteration == max_iterations || (converged && stop_early);
    }
};

//! Iterates over frames, one to a lane. A lane takes the next frame as soon as its own is done, so
//! a hard frame holds up no other.
struct frame_scheduler {
    stopping_rule rule;
    std::size_t frames;
    //! One for each frame, or null.
    decode_status* status;
    //! The first frame that no lane has taken.
    std::size_t next = 0;
    lane_set busy = 0;
    //! Each busy lane's frame, and the iterations that it has had.
    std::size_t frame_of[max_lanes] = {};
    int iterations[max_lanes] = {};

    bool is_busy(std::size_t lane) const { return busy >> lane & 1; }
    std::size_t unfinished() const { return frames - next + __builtin_popcountll(busy); }

    /*!
     * Returns when fewer than `min_frames` are unfinished. The Decoder has load(new_lanes,
     * frame_of), unload(lane, frame), and iterate(decides), which returns the unreliable lanes if
     * it is asked to decide.
     */
    template <class Decoder>
    void run(Decoder& decoder, std::size_t lanes, std::size_t min_frames = 1)
    {
        while (unfinished() >= min_frames) {
            lane_set new_lanes = 0;
            bool decides = false;
            for (std::size_t lane = 0; lane < lanes; ++lane) {
                if (!is_busy(lane) && next < frames) {
                    frame_of[lane] = next++;
                    iterations[lane] = 0;
                    new_lanes |= only_lane(lane);
                    busy |= only_lane(lane);
                }
                decides |= is_busy(lane) && rule.may_stop(iterations[lane] + 1);
            }
            if (new_lanes)
                decoder.load(new_lanes, frame_of);
            const lane_set unreliable = decoder.iterate(decides);
            for (std::size_t lane = 0; lane < lanes; ++lane) {
                const bool converged = !(unreliable >> lane & 1);
                if (is_busy(lane) && rule.stops(++iterations[lane], converged)) {
                    decoder.unload(lane, frame_of[lane]);
                    if (status)
                        status[frame_of[lane]] = {iterations[lane], converged};
                    busy &= ~only_lane(lane);
                }
            }
        }
    }
};

} // namespace gr::learnphy
