#include "../common/dispatch.h"

#include <gnuradio/learnphy/turbo.h>

#include "../common/aligned.h"
#include "../common/checks.h"
#include "frame_scheduler.h"

#include <functional>
#include <numeric>

#ifndef LEARNPHY_TABLE_TURBO_STATE
#define LEARNPHY_TABLE_TURBO_STATE
namespace gr::learnphy {

//! The longest window of message bits, which is the constraint length.
constexpr unsigned max_window = 9;

struct table_turbo_state {
    table_turbo_config config;
    unsigned window;
    //! One frame, from to_real().
    std::vector<float> values, gains;

    //! With a vector for each step and branch, each bit, and each state at the two ends.
    struct component {
        std::vector<uint32_t> order;
        aligned_vector<float> likelihoods, extrinsic, boundary_metrics;
    } components[2];
    aligned_vector<float> posterior, stored_metrics;

    bool wraps_around() const { return config.edges.empty(); }

    const std::vector<std::vector<float>>& tables_of(std::size_t output) const
    {
        const std::size_t to_end = config.order.size() - output;
        return wraps_around() || (output >= config.delay && to_end > config.delay)
                   ? config.tables
                   : config.edges[output < config.delay ? output : 2 * config.delay - to_end];
    }
};

struct table_turbo_job {
    std::function<void(std::size_t)> fetch;
    uint8_t* messages;
    decode_status* status;
    std::size_t frames;
};

} // namespace gr::learnphy
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "trellis/table_turbo.cc"
#include <hwy/foreach_target.h>

#include "forward_backward-inl.h"
#include "message-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

//! A shift register with no feedback, whose every branch has an output of its own.
template <unsigned Window>
struct feedforward_trellis {
    static constexpr unsigned max_labels = 1 << Window, max_states = max_labels / 2;

    static constexpr unsigned states() { return max_states; }
    static constexpr unsigned label(unsigned branch) { return branch; }
    static constexpr bool first_of_label(unsigned) { return true; }
};

template <unsigned Branches>
struct window_section : plain_section {
    const uint32_t* order;
    const float *likelihoods, *prior;
    float* extrinsic;

    HWY_INLINE void branch_metrics(std::size_t step, floats* gamma) const
    {
        const floats ratio = load_at(prior, order[step]);
        for (unsigned b = 0; b < Branches; b += 2) {
            gamma[b] = load_at(likelihoods, step * Branches + b);
            gamma[b + 1] = hn::Mul(ratio, load_at(likelihoods, step * Branches + b + 1));
        }
    }

    HWY_INLINE void soft_output(std::size_t step, const floats* alpha_beta) const
    {
        floats sums[4] = {splat(0), splat(0), splat(0), splat(0)};
        for (unsigned b = 0; b < Branches; b += 4)
            for (unsigned i = 0; i < 4; ++i)
                sums[i] = hn::MulAdd(alpha_beta[b + i],
                                     load_at(likelihoods, step * Branches + b + i), sums[i]);
        const floats ratio =
            probability::ratio(hn::Add(sums[1], sums[3]), hn::Add(sums[0], sums[2]));
        store_at(message<probability>::scale_extrinsic(ratio), extrinsic, order[step]);
    }
};

class table_turbo_lanes
{
public:
    table_turbo_lanes(table_turbo_state& state, const table_turbo_job& job)
        : self(state), d_job(job), d_k(state.config.order.size()), d_branches(1u << state.window)
    {
        for (auto& component_state : self.components) {
            component_state.likelihoods.resize(d_k * d_branches * lanes, 1);
            component_state.extrinsic.resize(d_k * lanes, 1);
            component_state.boundary_metrics.resize(d_branches * lanes, 1);
        }
        self.posterior.resize(d_k * lanes, 1);
        self.stored_metrics.resize(stored_metric_vectors(d_k, d_branches / 2) * lanes);
    }

    void load(lane_set new_lanes, const std::size_t* frame_of)
    {
        for (std::size_t lane = 0; lane < lanes; ++lane)
            if (new_lanes >> lane & 1)
                load_lane(lane, frame_of[lane]);
    }

    lane_set iterate(bool /*decides*/)
    {
        half_iteration<max_window>(0);
        half_iteration<max_window>(1);
        // A feedforward code's LLRs stay small, so the stopping rule is weaker than the turbo
        // codes': every bit has kept its sign for an iteration, and has an error probability under
        // 2%.
        constexpr float reliable_ratio = 50;
        float* posterior = self.posterior.data();
        auto unreliable = hn::FirstN(df, 0);
        for (std::size_t bit = 0; bit < d_k; ++bit) {
            const floats before = load_at(posterior, bit);
            const floats now = hn::Mul(load_at(self.components[0].extrinsic.data(), bit),
                                       load_at(self.components[1].extrinsic.data(), bit));
            const auto one = hn::And(hn::Gt(now, splat(reliable_ratio)), hn::Gt(before, splat(1)));
            const auto zero =
                hn::And(hn::Lt(now, splat(1 / reliable_ratio)), hn::Lt(before, splat(1)));
            unreliable = hn::Or(unreliable, hn::Not(hn::Or(one, zero)));
            store_at(now, posterior, bit);
        }
        return mask_bits(df, unreliable);
    }

    void unload(std::size_t lane, std::size_t frame)
    {
        const float* posterior = self.posterior.data() + lane;
        uint8_t* bits = d_job.messages + frame * d_k;
        for (std::size_t i = 0, k = d_k; i < k; ++i)
            bits[i] = posterior[i * lanes] > 1;
    }

private:
    struct range {
        std::size_t first, end;
    };

    void load_lane(std::size_t lane, std::size_t frame)
    {
        d_job.fetch(frame);
        const std::size_t last = self.config.tables.size() - 1;
        // With padding, the first steps have no output and stay at 1, and the last has several.
        const std::size_t delay = self.config.delay, steps = d_k - delay * !self.wraps_around();
        for (std::size_t output = 0; output < steps; ++output) {
            const std::size_t at = (output + delay) % d_k * d_branches * lanes + lane;
            const range outputs{output, output + 1 == steps ? d_k : output + 1};
            channel_likelihoods(outputs, {0, last}, &self.components[0].likelihoods[at]);
            channel_likelihoods(outputs, {last, last + 1}, &self.components[1].likelihoods[at]);
        }
        for (auto* reset : {&self.components[1].extrinsic, &self.components[0].boundary_metrics,
                            &self.components[1].boundary_metrics, &self.posterior})
            for (std::size_t i = lane; i < reset->size(); i += lanes)
                (*reset)[i] = 1;
    }

    /*!
     * One step's channel likelihoods, relative to the largest. Student's t with 3 degrees of
     * freedom and variance 1 has the log-density -2 ln(1 + x^2). The lanes run across branches
     * here, so the results are stored one by one.
     */
    void channel_likelihoods(range outputs, range streams, float* to) const
    {
        // The floor keeps products of likelihoods within a float's range.
        constexpr float min_log_likelihood = -30;
        HWY_ALIGN float log_likelihoods[1 << max_window];
        struct term {
            const float* table;
            float gain, value;
        } terms[2 * max_window];
        std::size_t count = 0;
        for (std::size_t output = outputs.first; output < outputs.end; ++output)
            for (std::size_t stream = streams.first; stream < streams.end; ++stream) {
                const std::size_t i = output * self.config.tables.size() + stream;
                terms[count++] = {self.tables_of(output)[stream].data(), self.gains[i],
                                  self.values[i]};
            }
        floats best = splat(-1e38f);
        for (unsigned b = 0; b < d_branches; b += lanes) {
            floats log_likelihood = splat(0);
            for (std::size_t i = 0; i < count; ++i) {
                const floats error = hn::NegMulAdd(hn::LoadU(df, terms[i].table + b),
                                                   splat(terms[i].gain), splat(terms[i].value));
                log_likelihood =
                    self.config.heavy_tails
                        ? hn::MulAdd(log_ratio(hn::MulAdd(error, error, splat(1)), splat(1)),
                                     splat(-2), log_likelihood)
                        : hn::MulAdd(hn::Mul(error, splat(-0.5f)), error, log_likelihood);
            }
            best = hn::Max(best, log_likelihood);
            hn::Store(log_likelihood, df, log_likelihoods + b);
        }
        best = hn::MaxOfLanes(df, best);
        for (unsigned b = 0; b < d_branches; b += lanes)
            hn::Store(fast_exp(hn::Max(hn::Sub(hn::Load(df, log_likelihoods + b), best),
                                       splat(min_log_likelihood))),
                      df, log_likelihoods + b);
        for (unsigned b = 0; b < d_branches; ++b)
            to[b * lanes] = log_likelihoods[b];
    }

    //! On a frame that wraps around, each pass starts from the state metrics that the previous one
    //! ended with. A padded frame starts in state 0, and ends anywhere.
    template <unsigned Window>
    HWY_NOINLINE void half_iteration(unsigned index)
    {
        if constexpr (Window > 2)
            if (self.window != Window)
                return half_iteration<Window - 1>(index);
        using trellis_type = feedforward_trellis<Window>;
        auto& component_state = self.components[index];
        const trellis_type graph;
        forward_backward<probability, trellis_type> recursion(graph, false);
        for (unsigned s = 0; s < trellis_type::states() && self.wraps_around(); ++s) {
            recursion.alpha[s] = load_at(component_state.boundary_metrics.data(), 2 * s);
            recursion.beta[s] = load_at(component_state.boundary_metrics.data(), 2 * s + 1);
        }
        window_section<trellis_type::max_labels> section{
            {},
            component_state.order.data(),
            component_state.likelihoods.data(),
            self.components[1 - index].extrinsic.data(),
            component_state.extrinsic.data()};
        recursion.run(d_k, self.stored_metrics.data(), section);
        for (unsigned s = 0; s < trellis_type::states(); ++s) {
            store_at(recursion.alpha[s], component_state.boundary_metrics.data(), 2 * s);
            store_at(recursion.beta[s], component_state.boundary_metrics.data(), 2 * s + 1);
        }
    }

    table_turbo_state& self;
    const table_turbo_job& d_job;
    const std::size_t d_k;
    const unsigned d_branches;
};

void table_turbo_decode(table_turbo_state& state, const table_turbo_job& job)
{
    table_turbo_lanes decoder(state, job);
    frame_scheduler{{state.config.iterations, state.config.stop_early}, job.frames, job.status}.run(
        decoder, lanes);
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::learnphy {

HWY_EXPORT(table_turbo_decode);

namespace {

unsigned checked_window(const table_turbo_config& config)
{
    in_range("iters", config.iterations, 1, 64);
    in_range("the number of tables", config.tables.size(), config.punctured ? 3 : 2, 3);
    const std::size_t entries =
        in_range("the size of a table", config.tables[0].size(), 4, 1 << max_window);
    const auto check = [&](const std::vector<std::vector<float>>& tables) {
        check_size("an output", tables.size(), config.tables.size());
        for (const auto& table : tables) {
            if (table.size() != entries || entries & (entries - 1))
                refuse("the tables must all have one size, which is a power of two");
            for (const float entry : table)
                in_range("an entry of a table", entry, -100, 100);
        }
    };
    check(config.tables);
    std::for_each(config.edges.begin(), config.edges.end(), check);
    const unsigned window = __builtin_ctz(entries);
    std::vector<bool> taken(in_range("k", config.order.size(), std::max(8u, window),
                                     std::min<std::size_t>(8192, (1 << 20) / entries)));
    for (const uint32_t bit : config.order) {
        if (bit >= taken.size() || taken[bit])
            refuse("the interleaver is not a permutation");
        taken[bit] = true;
    }
    in_range("the delay", config.delay, 0, 7);
    if (!config.edges.empty())
        check_size("edges", config.edges.size(),
                   in_range("twice the delay", 2 * config.delay, 0, window));
    return window;
}

class table_turbo : public symbol_codec
{
public:
    table_turbo(const table_turbo_config& config, simd_target target) : d_target(target)
    {
        d_state.window = checked_window(config);
        d_state.config = config;
        const auto fill_a_vector = [](std::vector<std::vector<float>>& tables) {
            for (auto& table : tables)
                for (std::size_t i = 0; table.size() < max_vector_bytes / sizeof(float); ++i)
                    table.push_back(table[i]);
        };
        fill_a_vector(d_state.config.tables);
        std::for_each(d_state.config.edges.begin(), d_state.config.edges.end(), fill_a_vector);
        d_state.components[0].order.resize(k());
        std::iota(d_state.components[0].order.begin(), d_state.components[0].order.end(), 0);
        d_state.components[1].order = config.order;
        d_state.values.resize(k() * config.tables.size() + 1);
        d_state.gains.resize(d_state.values.size());
    }

    std::size_t k() const override { return d_state.config.order.size(); }
    std::size_t n() const override
    {
        return k() * (d_state.config.tables.size() - d_state.config.punctured);
    }

private:
    //! Where a value that is sent stands among those of all three streams.
    static std::size_t before_puncturing(std::size_t i) { return i / 4 * 6 + i % 4 + (i & 2); }

    void depuncture(std::vector<float>& values) const
    {
        for (std::size_t i = n(); i-- > 2;)
            values[before_puncturing(i)] = values[i];
        for (std::size_t i = 2; i < 3 * k(); i += 6)
            values[i] = values[i + 1] = 0;
    }

    void encode_frame(const uint8_t* message, float* outputs) const override
    {
        if (!d_state.config.punctured)
            return encode_streams(message, outputs);
        std::vector<float> all(3 * k());
        encode_streams(message, all.data());
        for (std::size_t i = 0; i < n(); ++i)
            outputs[i] = all[before_puncturing(i)];
    }

    void encode_streams(const uint8_t* message, float* outputs) const
    {
        const std::size_t streams = d_state.config.tables.size(), length = k();
        const unsigned window = d_state.window;
        for (std::size_t stream = 0; stream < streams; ++stream) {
            const uint32_t* order = d_state.components[stream + 1 == streams].order.data();
            const float* table = d_state.config.tables[stream].data();
            std::size_t next = (length + d_state.config.delay + 1 - window) % length, bits = 0;
            for (std::size_t taken = 1; taken < length + window; ++taken) {
                bits = (2 * bits + (message[order[next]] & 1)) & ((1u << window) - 1);
                next = next + 1 == length ? 0 : next + 1;
                if (taken >= window)
                    outputs[(taken - window) * streams + stream] = table[bits];
            }
            if (!d_state.wraps_around())
                encode_edges(message, order, stream, outputs);
        }
    }

    void encode_edges(const uint8_t* message, const uint32_t* order, std::size_t stream,
                      float* outputs) const
    {
        const std::size_t delay = d_state.config.delay, streams = d_state.config.tables.size();
        for (std::size_t edge = 0; edge < 2 * delay; ++edge) {
            const std::size_t output = edge < delay ? edge : k() - 2 * delay + edge;
            const std::size_t end = std::min(output + delay + 1, k());
            std::size_t bits = 0;
            for (std::size_t i = end - std::min<std::size_t>(end, d_state.window); i < end; ++i)
                bits = 2 * bits + (message[order[i]] & 1);
            outputs[output * streams + stream] = d_state.config.edges[edge][stream][bits];
        }
    }

    void decode_frames(const decode_job& job) override
    {
        const flush_subnormals guard;
        const auto fetch = [&](std::size_t frame) {
            to_real(job.received.part(frame * symbols(), symbols()), d_state.values.data(),
                    d_state.gains.data());
            if (d_state.config.punctured) {
                depuncture(d_state.values);
                depuncture(d_state.gains);
            }
        };
        LEARNPHY_ON(d_target, table_turbo_decode)
        (d_state, {fetch, job.messages, job.status, job.frames});
    }

    const simd_target d_target;
    table_turbo_state d_state;
};

} // namespace

symbol_codec::sptr make_table_turbo(const table_turbo_config& config, simd_target target)
{
    return std::make_shared<table_turbo>(config, target);
}

} // namespace gr::learnphy
#endif
