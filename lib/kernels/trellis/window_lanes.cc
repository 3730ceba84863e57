#include "window_lanes.h"

#include <utility>

namespace gr::learnphy {
namespace {

constexpr uint32_t step_ports::*read_ports[] = {&step_ports::input, &step_ports::output,
                                                &step_ports::systematic};
constexpr uint32_t step_ports::*write_ports[] = {&step_ports::input_extrinsic,
                                                 &step_ports::output_extrinsic};

bool is_used(const std::vector<step_ports>& steps, uint32_t step_ports::*port)
{
    return std::any_of(steps.begin(), steps.end(),
                       [=](const step_ports& step) { return step.*port != step_ports().*port; });
}

} // namespace

template <class Number>
window_lanes<Number>::window_lanes(const windowed_code<Number>& plan)
    : d_plan(plan), d_kernels(plan.kernels),
      d_stored_metrics(plan.stored_metrics(plan.window_steps[0], plan.window_steps[1])),
      d_decisions(plan.window_steps[1]), d_decision_places(plan.code.k)
{
    const std::size_t lanes = d_kernels.lanes;
    std::size_t vectors = round_up(plan.code.prior(0), lanes) / lanes;
    for (unsigned index = 0; index < 2; ++index) {
        component& part = d_components[index];
        part.initial_boundaries =
            plan.boundaries(index, only_lane(0), only_lane(plan.windows[index] - 1));
        part.ports.resize(plan.window_steps[index]);
        for (std::size_t step = 0; step < part.ports.size(); ++step) {
            part.ports[step].decision = step;
            part.ports[step].rounds_metrics = plan.code.components[index][step].rounds_metrics;
        }
        for (const port which : read_ports)
            allocate(index, which, vectors);
        for (const port which : write_ports)
            allocate(index, which, vectors);
    }
    d_soft_bits.assign(vectors * lanes, d_kernels.one);
    d_soft_bits[known_zero_bit] = d_kernels.known_zero;
    connect(0);
    connect(1);

    const auto& steps = plan.code.components[1];
    for (std::size_t step = 0, length = plan.window_steps[1]; step < steps.size(); ++step)
        if (steps[step].decision)
            d_decision_places[steps[step].decision - 1] = step % length * max_lanes + step / length;
}

template <class Number>
void window_lanes<Number>::allocate(unsigned index, port which, std::size_t& vectors)
{
    if (is_used(d_plan.code.components[index], which))
        for (step_ports& step : d_components[index].ports)
            step.*which = vectors++;
}

//! Calls `function(bit, place)` for each step of the frame, with the code's number for the soft bit
//! at a port, and its place in d_soft_bits.
template <class Number>
template <class Function>
void window_lanes<Number>::for_each_step(unsigned index, port which, const Function& function) const
{
    const step_ports* step = d_plan.code.components[index].data();
    for (std::size_t window = 0; window < d_plan.windows[index]; ++window)
        for (const step_ports& vectors : d_components[index].ports)
            function((step++)->*which, vectors.*which * d_kernels.lanes + window);
}

template <class Number>
void window_lanes<Number>::connect(unsigned index)
{
    const concatenation& code = d_plan.code;
    std::vector<uint32_t> written_at(code.soft_bits());
    for (const port which : write_ports)
        for_each_step(1 - index, which,
                      [&](uint32_t bit, std::size_t place) { written_at[bit] = place; });

    for (const port which : read_ports) {
        if (!is_used(code.components[index], which))
            continue;
        const auto& ports = d_components[index].ports;
        // Lanes with no window decode padding.
        gather load{ports[0].*which * d_kernels.lanes,
                    std::vector(ports.size() * d_kernels.lanes, known_zero_bit)};
        gather exchange = load;
        for_each_step(index, which, [&](uint32_t bit, std::size_t place) {
            const bool is_prior = bit >= code.prior(0);
            load.sources[place - load.first] =
                is_prior ? code.initial_priors[bit - code.prior(0)] : bit;
            exchange.sources[place - load.first] = is_prior ? written_at[bit] : bit;
        });
        const bool has_priors = exchange.sources != load.sources;
        if (has_priors)
            d_components[index].exchanges.push_back(std::move(exchange));
        if (!has_priors || index == 0)
            d_loads.push_back(std::move(load));
    }
}

template <class Number>
double window_lanes<Number>::relative_cost(const windowed_code<Number>& plan, double runs_per_pass)
{
    // As measured, in steps of the BCJR. Interleaving takes the same time for each lane.
    constexpr double interleaving_cost = sizeof(Number) == sizeof(float) ? 0.5 : 1.5;
    constexpr double acquisition_cost = 0.7;
    const std::size_t length = plan.window_steps[1], steps = plan.code.components[1].size();
    const std::size_t acquisition = std::min(plan.acquisition_steps(1), steps - length);
    return ((runs_per_pass + interleaving_cost) * length + acquisition_cost * acquisition) / steps;
}

template <class Number>
void window_lanes<Number>::apply(const std::vector<gather>& gathers)
{
    Number* soft_bits = d_soft_bits.data();
    for (const gather& each : gathers) {
        Number* to = soft_bits + each.first;
#pragma GCC unroll 8
        for (const uint32_t source : each.sources)
            *to++ = soft_bits[source];
    }
}

template <class Number>
void window_lanes<Number>::load(const float* llrs)
{
    d_kernels.convert(llrs, d_plan.code.n, &d_soft_bits[first_channel_bit]);
    apply(d_loads);
    d_priors_are_stale = false;
    d_runs = d_passes = 0;
}

template <class Number>
void window_lanes<Number>::resume(const Number* lane)
{
    for_each_step(0, &step_ports::input, [&](uint32_t bit, std::size_t place) {
        d_soft_bits[place] = lane[bit * d_kernels.lanes];
    });
}

template <class Number>
component_pass<Number> window_lanes<Number>::pass(unsigned index, bool decides)
{
    component& part = d_components[index];
    return {part.ports.data(),       part.ports.size(),
            d_soft_bits.data(),      part.boundaries.data(),
            d_stored_metrics.data(), decides ? d_decisions.data() : nullptr};
}

template <class Number>
lane_set window_lanes<Number>::half_iteration(unsigned index, bool decides)
{
    const auto& decoder = d_kernels.components[index];
    d_components[index].boundaries = d_components[index].initial_boundaries;
    const component_pass<Number> job = pass(index, decides);
    const auto boundaries_change = [&] {
        return d_kernels.hand_over(job.boundaries, decoder.states, d_plan.windows[index]);
    };
    const std::size_t acquisition = d_plan.acquisition_steps(index);
    const std::size_t sweeps =
        std::min(round_up(acquisition, job.steps) / job.steps, d_plan.windows[index] - 1);
    for (std::size_t sweep = 0; sweep < sweeps; ++sweep) {
        decoder.acquire(job, std::min(acquisition, job.steps));
        if (!boundaries_change())
            break;
    }
    lane_set unreliable;
    do {
        unreliable = decoder.run(job);
        ++d_runs;
    } while (boundaries_change());
    ++d_passes;
    return unreliable & first_lanes(d_plan.windows[index]);
}

//! The first component's priors are interleaved only when they are needed.
template <class Number>
void window_lanes<Number>::refresh_priors()
{
    if (std::exchange(d_priors_are_stale, false))
        apply(d_components[0].exchanges);
}

template <class Number>
bool window_lanes<Number>::iterate(bool decides)
{
    refresh_priors();
    half_iteration(0, false);
    apply(d_components[1].exchanges);
    const bool reliable = !half_iteration(1, decides) && decides;
    d_priors_are_stale = true;
    if (!reliable || !d_kernels.contradicts_channel)
        return reliable;
    refresh_priors();
    return !d_kernels.contradicts_channel(pass(0, false), d_plan.windows[0]);
}

template <class Number>
void window_lanes<Number>::unload(uint8_t* message) const
{
    const lane_set* decisions = d_decisions.data();
    for (const uint32_t place : d_decision_places)
        *message++ = decisions[place / max_lanes] >> place % max_lanes & 1;
}

template class window_lanes<float>;
template class window_lanes<int8_t>;

} // namespace gr::learnphy
