// The textbook log-BCJR, written to be read. The SIMD decoders are tested against it.
#include "bcjr_state.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy {
namespace {

constexpr double log_zero = -1e30;

//! The Jacobian logarithm ln(e^a + e^b), or its max-log approximation.
double max_star(double a, double b, soft_rule rule)
{
    const double best = std::max(a, b);
    return rule == soft_rule::exact ? best + std::log1p(std::exp(-std::abs(a - b))) : best;
}

double clip(double llr)
{
    return std::isnan(llr) ? 0 : std::clamp<double>(llr, -bcjr::llr_limit, bcjr::llr_limit);
}

void decode_frame(const bcjr::state& self, const bcjr_frames& frame)
{
    const trellis& code = self.code;
    const unsigned states = code.states(), outputs = code.outputs();

    // Bit 0 of a label is the input, and the rest are the outputs.
    const auto llr_of = [&](std::size_t step, unsigned bit) -> double {
        if (bit > 0)
            return clip(frame.coded[step * outputs + bit - 1]);
        return step < frame.prior.size() ? clip(frame.prior[step]) : 0;
    };
    const auto gamma = [&](std::size_t step, unsigned branch) {
        double sum = 0;
        for (unsigned bit = 0; bit <= outputs; ++bit)
            sum += (code.label(branch) >> bit & 1) * llr_of(step, bit);
        return sum;
    };

    std::vector alpha(self.steps + 1, std::vector(states, log_zero)), beta = alpha;
    alpha.front()[0] = 0;
    std::fill_n(beta.back().begin(), self.terminated ? 1 : states, 0.0);
    for (std::size_t step = 0; step < self.steps; ++step)
        for (unsigned branch = 0; branch < 2 * states; ++branch) {
            double& to = alpha[step + 1][branch % states];
            to = max_star(to, alpha[step][branch / 2] + gamma(step, branch), self.rule);
        }
    for (std::size_t step = self.steps; step-- > 0;)
        for (unsigned branch = 0; branch < 2 * states; ++branch) {
            double& from = beta[step][branch / 2];
            from = max_star(from, beta[step + 1][branch % states] + gamma(step, branch), self.rule);
        }

    const auto extrinsic = [&](std::size_t step, unsigned bit) {
        double marginal[2] = {log_zero, log_zero};
        for (unsigned branch = 0; branch < 2 * states; ++branch) {
            const double path_metric =
                alpha[step][branch / 2] + gamma(step, branch) + beta[step + 1][branch % states];
            double& sum = marginal[code.label(branch) >> bit & 1];
            sum = max_star(sum, path_metric, self.rule);
        }
        return clip(marginal[1] - marginal[0] - llr_of(step, bit));
    };
    for (std::size_t step = 0; step < self.message_bits; ++step)
        frame.message_extrinsic[step] = extrinsic(step, 0);
    for (std::size_t i = 0; i < frame.coded_extrinsic.size(); ++i)
        frame.coded_extrinsic[i] = extrinsic(i / outputs, i % outputs + 1);
}

} // namespace

void bcjr::decode_reference(const bcjr_frames& frames) const
{
    const std::size_t total = count(frames), k = message_bits(), n = coded_bits();
    for (std::size_t i = 0; i < total; ++i)
        decode_frame(*d_state, {frames.coded.subspan(i * n, n), frames.prior.subspan(i * k, k),
                                frames.message_extrinsic.subspan(i * k, k),
                                frames.coded_extrinsic.subspan(i * n, n)});
}

} // namespace gr::learnphy
