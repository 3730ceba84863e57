#pragma once

#include <gnuradio/learnphy/constellation.h>

#include <array>

namespace gr::learnphy {

/*!
 * \brief Tracks the gain and the noise variance of y = gain * x + noise, with x of mean power 1.
 *
 * The gain is real, so the phase must be right already. Where the symbols come with their gains,
 * those are trusted and only the noise is estimated. The data must be random, or scrambled. A step
 * in the level or the SNR restarts the estimate.
 */
class LEARNPHY_API level_estimator
{
public:
    //! How many symbols a block should pass at a time, and at most before its first output.
    static constexpr std::size_t update_symbols = 512, look_ahead = 16384;

    //! With points it is blind, by maximum likelihood. With none it needs observe_decisions().
    explicit level_estimator(std::vector<std::complex<float>> points = {});

    //! Takes new symbols, before they are decoded. It ignores their `noise_var`.
    void observe(const observation& received);
    //! Takes the same symbols again, with what the decoder found was sent.
    void observe_decisions(const observation& received, span<const std::complex<float>> decided);

    float gain() const;
    //! N0 once the gain is divided out.
    float noise_var() const;
    //! Whether it has no decisions to go by since it began or restarted.
    bool needs_decisions() const { return d_points.empty() && d_decided == 0; }

    //! The symbols over the gain, in memory that lasts until the next call.
    observation normalised(const observation& received);

private:
    static constexpr int candidates = 52, lowest_snr_db = -12; // 1 dB apart
    using likelihoods = std::array<float, candidates>;

    void track_power(const observation& received);
    void build_table();
    likelihoods log_likelihoods(const observation& received) const;
    void restart();

    const std::vector<std::complex<float>> d_points;
    const int d_cells; //!< along each axis
    //! For each cell of the plane: its log probability at each candidate SNR.
    std::vector<likelihoods> d_table;
    bool d_has_gains = false;

    double d_symbols = 0, d_power = 1, d_gain_power = 1, d_snr = 1;
    std::array<double, candidates> d_scores{};
    double d_decided = 0, d_correlation = 0, d_decided_power = 0, d_received_power = 0;
    std::vector<std::complex<float>> d_normalised;
};

} // namespace gr::learnphy
