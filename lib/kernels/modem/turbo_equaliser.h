// The receiver for a disturbed burst. Times are in symbols, and frequencies in cycles a symbol.
#pragma once

#include "block_equaliser.h"
#include "burst_estimators.h"
#include "interference.h"
#include "tracking.h"

namespace gr::learnphy::burst {

//! A capture begins this many samples before the burst's first symbol.
constexpr std::size_t capture_lead = 20;

/*!
 * Models the samples as a drifting carrier times a multipath channel, on symbols that have a
 * changing gain, plus interference and noise. Each pass takes the known part of the signal out,
 * clears interference from the residual, refits the channel, and equalises the residual. The first
 * passes know only the head and the pilots. Later ones take what a decoder has found.
 */
class turbo_equaliser
{
public:
    /*!
     * \param capture the burst's samples as received, but not mirrored
     * \param count the burst's symbols
     * \param known the preamble, and any others of them
     * \param frequency the carrier's in the preamble, to about 0.002
     */
    turbo_equaliser(std::vector<complex> capture, std::size_t count, const known_symbols& known,
                    double frequency, simd_target target);

    //! Set these, and then call refine().
    symbol_priors& priors() { return d_priors; }
    void refine();

    //! A symbol at a gain of 1, with no use of its own prior, and its noise variance.
    std::pair<complex, float> symbol(std::size_t position) const;

    //! The carrier's in the preamble.
    double frequency() const;
    double clock_offset() const { return d_clock.drift; }

private:
    struct interference_found {
        bool narrowband, anything;
    };

    void synchronise(std::vector<complex> cleaned, const known_symbols& known);
    void model_sent_signal(sent_signal& sent, bool with_gains) const;
    residual_model model_of_residual(const std::vector<float>& uncertainty) const;
    interference_found cancel_interference();
    void remove_constants(span<complex> residual, const residual_model& model) const;
    void fit_head();
    void equalise(const std::vector<complex>& samples, tracked_symbols& out);
    void track_with_or_without_narrowband();
    bool correct_clock();
    std::ptrdiff_t sample_of(std::ptrdiff_t symbol) const;

    const simd_target d_target;
    //! Without the carrier: as received, without the impulses and DC, and without all interference.
    std::vector<complex> d_samples, d_blanked, d_cleaned;
    std::vector<float> d_present;
    //! What the drift has multiplied the samples by, apart from `d_frequency` in their middle.
    std::vector<complex> d_chirp;
    double d_frequency, d_drift_rate = 0;
    symbol_clock d_clock{0, 0};
    bool d_removes_narrowband = true, d_payload_has_mean = false;

    symbol_priors d_priors;
    sent_signal d_sent;
    matched_filter d_filter;
    channel_estimator d_channel;
    equalised_residual d_residual;
    tracked_symbols d_result;
};

} // namespace gr::learnphy::burst
