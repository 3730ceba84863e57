#pragma once

#include "windowed_code.h"

namespace gr::learnphy {

/*!
 * Decodes one frame, with a window of its trellis in each lane.
 *
 * A window needs the state metrics at its boundaries, which depend on all the others. The
 * recursions forget where they started, so a short acquisition run nearly always finds them. The
 * BCJR then checks them: each window must end with the very metrics that its neighbour started
 * from, or the pass is repeated from the new ones. Every repeat settles at least one more window in
 * each direction. So the result is not an approximation: it is that of frame_lanes, bit for bit.
 */
template <class Number>
class window_lanes
{
public:
    explicit window_lanes(const windowed_code<Number>& plan);

    //! The time of an iteration, as a share of one with frames in the lanes.
    static double relative_cost(const windowed_code<Number>& plan, double runs_per_pass);

    void load(const float* llrs);

    //! After load(), takes over the priors of a frame that was begun in a lane of frame_lanes.
    void resume(const Number* lane);

    //! If it is asked to decide, returns whether the stopping rule is met.
    bool iterate(bool decides);

    void unload(uint8_t* message) const;

    //! The mean number of times that each pass has been run since load().
    double runs_per_pass() const { return double(d_runs) / d_passes; }

private:
    using port = uint32_t step_ports::*;

    //! Fills consecutive numbers of d_soft_bits from others. This is the interleaver.
    struct gather {
        std::size_t first;
        std::vector<uint32_t> sources;
    };

    struct component {
        std::vector<step_ports> ports;
        //! What it reads from the other component.
        std::vector<gather> exchanges;
        aligned_vector<Number> initial_boundaries, boundaries;
    };

    void allocate(unsigned index, port which, std::size_t& vectors);
    void connect(unsigned index);
    template <class Function>
    void for_each_step(unsigned index, port which, const Function& function) const;
    void apply(const std::vector<gather>& gathers);
    void refresh_priors();
    component_pass<Number> pass(unsigned index, bool decides);
    lane_set half_iteration(unsigned index, bool decides);

    const windowed_code<Number>& d_plan;
    const component_kernels<Number>& d_kernels;
    component d_components[2];
    //! What the components read before the first iteration.
    std::vector<gather> d_loads;
    //! The constant and channel soft bits side by side, and then a vector for each port of each
    //! step of a window.
    aligned_vector<Number> d_soft_bits;
    aligned_vector<Number> d_stored_metrics;
    //! The windows that decide on 1 at each step, and each message bit's place among those bits.
    std::vector<lane_set> d_decisions;
    std::vector<uint32_t> d_decision_places;
    bool d_priors_are_stale = false;
    std::size_t d_runs = 0, d_passes = 0;
};

} // namespace gr::learnphy
