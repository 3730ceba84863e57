#pragma once

#include "windowed_code.h"

namespace gr::learnphy {

//! Decodes with a frame in each lane, for frame_scheduler. Interleaving moves whole vectors, and
//! so costs nothing.
template <class Number>
class frame_lanes
{
public:
    explicit frame_lanes(const windowed_code<Number>& plan)
        : d_code(plan.code), d_kernels(plan.kernels),
          d_soft_bits(d_code.soft_bits() * d_kernels.lanes, d_kernels.one),
          d_stored_metrics(
              plan.stored_metrics(d_code.components[0].size(), d_code.components[1].size())),
          d_boundaries{plan.boundaries(0, all_lanes, all_lanes),
                       plan.boundaries(1, all_lanes, all_lanes)},
          d_decisions(1 + d_code.k)
    {
        std::fill_n(&d_soft_bits[known_zero_bit * d_kernels.lanes], d_kernels.lanes,
                    d_kernels.known_zero);
    }

    //! The arrays that the frames' numbers refer to.
    void attach(const float* llrs, uint8_t* messages) { d_llrs = llrs, d_messages = messages; }

    void load(lane_set new_lanes, const std::size_t* frame_of)
    {
        const float* frames[max_lanes];
        for (std::size_t lane = 0; lane < d_kernels.lanes; ++lane)
            frames[lane] = d_llrs + frame_of[lane] * d_code.n;
        d_kernels.load_lanes(d_code, frames, new_lanes, d_soft_bits.data());
    }

    lane_set iterate(bool decides)
    {
        d_kernels.components[0].run(pass(0, nullptr));
        lane_set unreliable =
            d_kernels.components[1].run(pass(1, decides ? d_decisions.data() : nullptr));
        if (decides && d_kernels.contradicts_channel && unreliable != first_lanes(d_kernels.lanes))
            unreliable |= d_kernels.contradicts_channel(pass(0, nullptr), 1);
        return unreliable;
    }

    void unload(std::size_t lane, std::size_t frame)
    {
        d_kernels.unload_lane(&d_decisions[1], d_code.k, lane, d_messages + frame * d_code.k);
    }

    //! A lane's soft bits, which are `lanes` apart.
    const Number* soft_bits_of(std::size_t lane) const { return &d_soft_bits[lane]; }

private:
    //! What the second-level cache can be trusted to keep, beside the stored metrics.
    static constexpr std::size_t second_level_bytes = 768 << 10;

    component_pass<Number> pass(unsigned index, lane_set* decisions)
    {
        const auto& steps = d_code.components[index];
        return {steps.data(),
                steps.size(),
                d_soft_bits.data(),
                d_boundaries[index].data(),
                d_stored_metrics.data(),
                decisions,
                d_soft_bits.size() * sizeof(Number) > second_level_bytes};
    }

    const concatenation& d_code;
    const component_kernels<Number>& d_kernels;
    aligned_vector<Number> d_soft_bits, d_stored_metrics, d_boundaries[2];
    std::vector<lane_set> d_decisions;
    const float* d_llrs = nullptr;
    uint8_t* d_messages = nullptr;
};

} // namespace gr::learnphy
