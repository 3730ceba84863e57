#pragma once

#include "burst_layout.h"
#include "disturbance.h"
#include "turbo_equaliser.h"

namespace gr::learnphy::burst {

//! The samples that a burst needs, from its first symbol on.
constexpr std::size_t samples_for(std::size_t payload)
{
    return 2 * (symbols_for(payload) + pulse_half_length + guard_for(payload) - 3);
}

//! A burst that is being read. Its frequencies are those after any mirror is undone.
struct acquired_burst {
    int64_t start; //!< the sample nearest to its first symbol
    double frequency, preamble_frequency = 0, time = 0;
    bool mirrored = false;
    bool is_disturbed = false; //!< its header needed the turbo equaliser
    header fields = {};
    head_estimate head = {};
    training_sequence sent = {}; //!< the whole head

    //! The sample after the last that its payload needs.
    int64_t end() const { return start + samples_for(fields.payload_symbols); }
};

known_symbols head_symbols(const header_code& code, const header& fields);
known_symbols with_pilots(known_symbols head, std::size_t payload);

//! `frequency` is the carrier's as it lies in the capture.
turbo_equaliser equalise_capture(std::vector<complex> capture, std::size_t count,
                                 const known_symbols& known, double frequency, bool mirrored,
                                 simd_target target);

//! Sets the symbols, whose number stays, and the noise variances.
void take_payload(const turbo_equaliser& equaliser, received_burst& burst);

//! Demodulates one burst at a time: first its head, and its payload once the samples are in.
class reader
{
public:
    explicit reader(simd_target target);

    enum class match { none, possible, certain };

    //! `burst` comes with a coarse start and frequency, which this refines.
    match find_preamble(const sample_buffer& store, acquired_burst& burst);

    //! Each tries the spectrum both ways round, and sets the rest of `burst` if it succeeds. The
    //! first is quick, and the second overcomes echoes and interference.
    bool read_header(const sample_buffer& store, acquired_burst& burst);
    bool equalise_header(const sample_buffer& store, acquired_burst& burst);

    //! A disturbed burst goes to the turbo equaliser, if it `may_equalise`.
    received_burst read_payload(const sample_buffer& store, const acquired_burst& burst,
                                bool may_equalise);

private:
    complex* symbols() { return &d_symbols[equaliser_margin]; }
    complex* reserve_symbols(std::size_t count);
    void sample_head(const sample_buffer& store, const acquired_burst& burst, std::size_t count);
    void refine_frequency(acquired_burst& burst, const training_sequence& sent,
                          double search_range);
    void refine_timing(const sample_buffer& store, acquired_burst& burst,
                       const training_sequence& sent, double tolerance = 0);
    std::optional<header> read_strong_header();
    float noise_var_of_head(const training_sequence& sent);
    template <class Decode>
    bool try_both_ways(const sample_buffer& store, acquired_burst& burst, const Decode& decode);
    evidence read_clean_payload(const sample_buffer& store, const acquired_burst& burst,
                                const known_symbols& known, received_burst& result);

    const simd_target d_target;
    const header_code d_header;
    matched_filter d_filter;
    disturbance_test d_test;
    training_sequence d_preamble, d_with_pilots;
    aligned_vector<complex> d_symbols, d_equalised;
    bool d_was_mirrored = false;
};

} // namespace gr::learnphy::burst
