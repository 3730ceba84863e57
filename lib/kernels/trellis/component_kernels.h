// The SIMD routines of an iterative decoder. They see only vectors, and do not know whether the
// lanes hold frames or windows.
#pragma once

#include <gnuradio/learnphy/simd.h>

#include "concatenation.h"
#include "lane_set.h"

namespace gr::learnphy {

//! One pass of a component decoder. Each soft bit and each state metric is an aligned vector.
template <class Number>
struct component_pass {
    const step_ports* ports;
    std::size_t steps;
    Number* soft_bits;
    //! [4][states]: alpha at the start, alpha at the end, beta at the start, and beta at the end.
    //! A pass reads the first and the last, and writes the other two.
    Number* boundaries;
    Number* stored_metrics;
    //! For each step's `decision`, the lanes that decide on 1. Null if none are wanted.
    lane_set* decisions;
    //! For soft bits that are scattered beyond the second-level cache.
    bool prefetches = false;
};

//! The rows of component_pass::boundaries.
enum boundary { alpha_in, alpha_out, beta_out, beta_in, boundary_rows };

template <class Number>
struct component_kernels {
    struct component {
        unsigned states;
        bool terminated;
        //! The BCJR. With decisions, it returns the lanes that have an unreliable bit.
        lane_set (*run)(const component_pass<Number>& pass);
        //! Only the boundary metrics, from the `count` steps nearest to each.
        void (*acquire)(const component_pass<Number>& pass, std::size_t count);
    } components[2];

    std::size_t lanes;
    //! The metrics of a certain state and of an impossible one. `one` is also the neutral soft bit.
    Number one, zero;
    Number known_zero;

    std::size_t (*stored_metric_vectors)(std::size_t steps, unsigned states);

    //! One frame's LLRs as soft bits, side by side. Here and below, `n` is at least 16.
    void (*convert)(const float* llrs, std::size_t n, Number* soft_bits);

    //! Starts `frames[i]` in lane i, for each of `new_lanes`.
    void (*load_lanes)(const concatenation& code, const float* const* frames, lane_set new_lanes,
                       Number* soft_bits);

    //! One lane's bit of each of `count` decisions.
    void (*unload_lane)(const lane_set* decisions, std::size_t count, std::size_t lane,
                        uint8_t* bits);

    //! Gives each of the first `windows` lanes the metrics that its neighbours ended with. Returns
    //! whether any differ from those that it had.
    bool (*hand_over)(Number* boundaries, unsigned states, std::size_t windows);

    /*!
     * A check against false convergence, on the first component's pass, or null if the code has
     * none. It returns the lanes that fail. With `windows` above 1, that many lanes are one frame.
     */
    lane_set (*contradicts_channel)(const component_pass<Number>& pass, std::size_t windows);
};

component_kernels<float> float_kernels(const concatenation& code, bool is_exact,
                                       simd_target target);
component_kernels<int8_t> fixed_point_kernels(const concatenation& code, simd_target target);

} // namespace gr::learnphy
