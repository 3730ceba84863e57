#include <gnuradio/learnphy/random.h>

#include "aic_feedback.h"
#include "../common/aligned.h"
#include "../common/checks.h"

#include <algorithm>
#include <array>

namespace gr::learnphy {

using namespace aic_feedback;

namespace {

const aic_config& checked(const aic_config& config)
{
    in_range("k", config.k, 1, 65536);
    in_range("multiple", config.multiple, 1, 16);
    in_range("rounds", config.max_rounds, 1, 255);
    return config;
}

//! Compressed bits are biased, which on QAM would change the power. The scrambler is its own
//! inverse.
void scramble(std::vector<uint8_t>& bits)
{
    constexpr uint64_t scrambler_seed = 14;
    static const auto mask = [] {
        std::array<uint8_t, 4096> made;
        random_bits(scrambler_seed, made);
        return made;
    }();
    for (std::size_t first = 0; first < bits.size(); first += mask.size())
        std::transform(&bits[first], &bits[first] + std::min(mask.size(), bits.size() - first),
                       mask.begin(), &bits[first], std::bit_xor());
}

} // namespace

aic_sender::aic_sender(const aic_config& config) : d_config(checked(config)) {}

void aic_sender::start(span<const uint8_t> message)
{
    check_size("the message", message.size(), d_config.k);
    d_round.assign(round_up(d_config.k, d_config.multiple), 0);
    std::transform(message.begin(), message.end(), d_round.begin(),
                   [](uint8_t bit) { return bit & 1; });
    scramble(d_round);
    d_state = state::waiting;
    d_rounds = 1;
}

bool aic_sender::advance(span<const uint8_t> feedback)
{
    if (d_state != state::waiting || feedback.size() < 2 ||
        (feedback[0] & sequence_mask) != d_sequence)
        return false;
    const bool is_new = feedback[0] & has_model;
    const std::size_t count = is_new ? feedback[1] : d_shares.size(),
                      body = is_new ? 2 + 2 * count : 1;
    if (count < 1 || count > max_levels || feedback.size() < body)
        return false;
    const span<const uint8_t> odds(feedback.data() + 2, is_new ? count : 0);
    const span<const uint8_t> shares = is_new ? feedback.subspan(2 + count, count) : d_shares;
    d_levels.resize(d_round.size());
    if (std::any_of(odds.begin(), odds.end(), [](uint8_t x) { return x > max_odds; }) ||
        !unpack_levels(feedback[0], feedback.subspan(body, feedback.size() - body), shares,
                       d_levels))
        return false;
    if (is_new) {
        d_shares.assign(shares.begin(), shares.end());
        d_coder =
            std::make_shared<source_coder>(std::vector(odds.begin(), odds.end()), d_config.coding);
    }
    d_sequence = (d_sequence + 1) & sequence_mask;

    if (std::equal(d_round.begin(), d_round.end(), d_levels.begin(),
                   [](uint8_t bit, int8_t level) { return bit == (level > 0); })) {
        d_state = state::delivered;
        return true;
    }
    d_coder->encode(d_levels, d_round, d_config.multiple, d_next);
    scramble(d_next);
    std::swap(d_round, d_next);
    if (++d_rounds > d_config.max_rounds || d_round.size() > d_config.longest_round())
        d_state = state::failed;
    return true;
}

aic_receiver::aic_receiver(const aic_config& config, aic_model model)
    : d_config(checked(config)), d_model(std::move(model)),
      d_coder(std::make_shared<source_coder>(d_model.odds, config.coding))
{
    check_size("thresholds", d_model.thresholds.size(), d_model.odds.size());
    check_size("shares", d_model.shares.size(), d_model.odds.size());
}

void aic_receiver::set_model(aic_model model)
{
    if (!d_starts.empty())
        refuse("the model cannot change within a message: finish() it first");
    const unsigned sequence = d_sequence;
    *this = aic_receiver(d_config, std::move(model));
    d_sequence = sequence;
}

const std::vector<uint8_t>& aic_receiver::receive(span<const float> llrs)
{
    if (d_starts.empty())
        check_size("the first round", llrs.size(), round_up(d_config.k, d_config.multiple));
    in_range("the bits of a round", llrs.size(), 1, d_config.longest_round());
    in_range("the number of rounds since finish()", d_starts.size() + 1, 1, d_config.max_rounds);
    d_starts.push_back(d_levels.size());
    d_levels.resize(d_levels.size() + llrs.size());
    const span<int8_t> levels(&d_levels[d_starts.back()], llrs.size());
    quantise(llrs, d_model.thresholds, levels);

    d_feedback.assign(1, d_sequence | (d_model_sent ? 0 : has_model));
    d_sequence = (d_sequence + 1) & sequence_mask;
    if (!d_model_sent) {
        d_feedback.push_back(d_model.odds.size());
        d_feedback.insert(d_feedback.end(), d_model.odds.begin(), d_model.odds.end());
        d_feedback.insert(d_feedback.end(), d_model.shares.begin(), d_model.shares.end());
        d_model_sent = true;
    }
    pack_levels(levels, d_model.shares, d_feedback);
    return d_feedback;
}

void aic_receiver::finish(span<uint8_t> message)
{
    check_size("the message", message.size(), d_config.k);
    if (d_starts.empty())
        refuse("there is no message to finish: nothing has been received");
    d_later.resize(d_levels.size() - d_starts.back());
    std::transform(d_levels.begin() + d_starts.back(), d_levels.end(), d_later.begin(),
                   [](int8_t level) { return level > 0; });
    scramble(d_later);
    for (std::size_t round = d_starts.size() - 1; round-- > 0;) {
        d_coder->decode({&d_levels[d_starts[round]], d_starts[round + 1] - d_starts[round]},
                        d_later, d_earlier);
        scramble(d_earlier);
        std::swap(d_later, d_earlier);
    }
    std::copy_n(d_later.begin(), d_config.k, message.begin());
    d_levels.clear();
    d_starts.clear();
}

} // namespace gr::learnphy
