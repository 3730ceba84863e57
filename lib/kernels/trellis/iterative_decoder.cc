#include "../common/dispatch.h"

#include "iterative_decoder.h"

#include "../common/checks.h"
#include "frame_lanes.h"
#include "window_lanes.h"

#include <cmath>
#include <limits>
#include <optional>

namespace gr::learnphy {
namespace {

template <class Number>
class decoder : public iterative_decoder
{
public:
    decoder(concatenation code, const component_kernels<Number>& kernels, stopping_rule rule)
        : d_plan(std::move(code), kernels), d_rule(rule)
    {
    }

    void decode(const float* llrs, uint8_t* messages, decode_status* status,
                std::size_t frames) override
    {
        const flush_subnormals guard;
        frame_scheduler scheduler{d_rule, frames, status};
        for (double runs_per_pass = 1;; runs_per_pass = d_windows->runs_per_pass()) {
            if (const std::size_t enough = min_frames(runs_per_pass);
                scheduler.unfinished() >= enough) {
                if (!d_frames)
                    d_frames.emplace(d_plan);
                d_frames->attach(llrs, messages);
                scheduler.run(*d_frames, d_plan.kernels.lanes, enough);
            }
            if (!scheduler.unfinished())
                return;

            // A frame that is left in a lane goes on from the iteration that it has reached.
            const bool resumes = scheduler.busy;
            const std::size_t lane = resumes ? __builtin_ctzll(scheduler.busy) : 0;
            const std::size_t frame = resumes ? scheduler.frame_of[lane] : scheduler.next++;
            scheduler.busy &= ~only_lane(lane);
            const decode_status result =
                decode_in_windows(llrs + frame * d_plan.code.n, messages + frame * d_plan.code.k,
                                  resumes ? scheduler.iterations[lane] : 0,
                                  resumes ? d_frames->soft_bits_of(lane) : nullptr);
            if (status)
                status[frame] = result;
        }
    }

private:
    //! The fewest frames that are faster across the lanes than one by one in windows.
    std::size_t min_frames(double runs_per_pass) const
    {
        // Soft bits beyond this size come from main memory, and a step then takes this much longer.
        constexpr std::size_t cached_bytes = 8 << 20;
        constexpr double uncached_cost = 3;
        const std::size_t lanes = d_plan.kernels.lanes;
        const bool is_cached = d_plan.code.soft_bits() * lanes * sizeof(Number) <= cached_bytes;
        const double count = (is_cached ? 1 : uncached_cost) /
                             window_lanes<Number>::relative_cost(d_plan, runs_per_pass);
        if (lanes == 1)
            return 1;
        return count <= lanes ? std::size_t(std::ceil(count))
                              : std::numeric_limits<std::size_t>::max();
    }

    //! `lane` has the frame after so many `iterations`, or is null.
    decode_status decode_in_windows(const float* llrs, uint8_t* message, int iterations,
                                    const Number* lane)
    {
        if (!d_windows)
            d_windows.emplace(d_plan);
        d_windows->load(llrs);
        if (lane)
            d_windows->resume(lane);
        bool converged;
        do
            converged = d_windows->iterate(d_rule.may_stop(++iterations));
        while (!d_rule.stops(iterations, converged));
        d_windows->unload(message);
        return {iterations, converged};
    }

    const windowed_code<Number> d_plan;
    const stopping_rule d_rule;
    //! Each takes its memory when it is first needed.
    std::optional<frame_lanes<Number>> d_frames;
    std::optional<window_lanes<Number>> d_windows;
};

} // namespace

arithmetic arithmetic_of(soft_rule rule, bool fixed_point)
{
    if (rule == soft_rule::max_log)
        return fixed_point ? arithmetic::fixed_point : arithmetic::max_log;
    if (fixed_point)
        refuse("fixed_point cannot give the exact rule: set rule to max_log");
    return arithmetic::probability;
}

std::unique_ptr<iterative_decoder> make_iterative_decoder(concatenation code, arithmetic numbers,
                                                          stopping_rule rule, simd_target target)
{
    if (numbers == arithmetic::fixed_point) {
        const auto kernels = fixed_point_kernels(code, target);
        return std::make_unique<decoder<int8_t>>(std::move(code), kernels, rule);
    }
    const auto kernels = float_kernels(code, numbers == arithmetic::probability, target);
    return std::make_unique<decoder<float>>(std::move(code), kernels, rule);
}

} // namespace gr::learnphy
