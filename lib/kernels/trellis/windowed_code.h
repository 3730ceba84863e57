#pragma once

#include "../common/aligned.h"
#include "component_kernels.h"

#include <algorithm>

namespace gr::learnphy {

/*!
 * A code as both layouts of the lanes decode it. Each component is cut into windows of equal
 * length. Steps with a certain 0 for input and output come first to make up the length, and leave
 * the trellis in state 0.
 */
template <class Number>
struct windowed_code {
    //! Shorter windows would spend nearly all their time on finding their boundary metrics.
    static constexpr std::size_t min_window_steps = 20;
    //! A recursion has nearly always forgotten its start after this many steps, or after a third of
    //! them on two states.
    static constexpr std::size_t memory_steps = 96;
    //! Even then, rounding errors leave a fifth of the passes with a boundary metric that is one
    //! unit off. To repeat a window this long costs more than to round once more on the way, which
    //! nearly always removes those errors.
    static constexpr std::size_t long_window_steps = 256;
    static constexpr step_ports padding{known_zero_bit, known_zero_bit};

    windowed_code(concatenation description, const component_kernels<Number>& routines)
        : code(std::move(description)), kernels(routines)
    {
        for (unsigned index = 0; index < 2; ++index) {
            auto& steps = code.components[index];
            const std::size_t most =
                std::clamp<std::size_t>(steps.size() / min_window_steps, 1, kernels.lanes);
            window_steps[index] = (steps.size() + most - 1) / most;
            const std::size_t padded = round_up(steps.size(), window_steps[index]);
            windows[index] = padded / window_steps[index];
            steps.insert(steps.begin(), padded - steps.size(), padding);
            for (std::size_t step = 0; step < padded; ++step)
                steps[step].rounds_metrics = rounds_metrics(step, window_steps[index]);
        }
    }

    static bool rounds_metrics(std::size_t step, std::size_t length)
    {
        const std::size_t to_boundary = std::min(step % length, length - step % length);
        return to_boundary == 0 || (to_boundary == memory_steps && length >= long_window_steps);
    }

    //! The steps that a window runs to find its neighbour's boundary metrics.
    std::size_t acquisition_steps(unsigned index) const
    {
        if (window_steps[index] >= long_window_steps)
            return 2 * memory_steps;
        return kernels.components[index].states == 2 ? memory_steps / 3 : memory_steps;
    }

    //! Boundary metrics that favour no state, but for a frame's start in the lanes `starting`
    //! and its end in `ending`.
    aligned_vector<Number> boundaries(unsigned index, lane_set starting, lane_set ending) const
    {
        const auto& component = kernels.components[index];
        const std::size_t lanes = kernels.lanes, row = component.states * lanes;
        aligned_vector<Number> metrics(boundary_rows * row, kernels.one);
        for (std::size_t i = lanes; i < row; ++i) { // all states but 0
            if (starting >> i % lanes & 1)
                metrics[alpha_in * row + i] = kernels.zero;
            if (ending >> i % lanes & 1 && component.terminated)
                metrics[beta_in * row + i] = kernels.zero;
        }
        return metrics;
    }

    //! Numbers of stored metrics for passes of so many steps.
    std::size_t stored_metrics(std::size_t first_steps, std::size_t second_steps) const
    {
        return kernels.lanes *
               std::max(kernels.stored_metric_vectors(first_steps, kernels.components[0].states),
                        kernels.stored_metric_vectors(second_steps, kernels.components[1].states));
    }

    concatenation code;
    const component_kernels<Number> kernels;
    std::size_t windows[2], window_steps[2];
};

} // namespace gr::learnphy
