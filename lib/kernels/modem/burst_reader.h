#pragma once

#include "burst_estimators.h"
#include "burst_layout.h"

namespace gr::learnphy::burst {

//! A burst whose header has been read.
struct acquired_burst {
    int64_t start; //!< the sample nearest to its first symbol
    double frequency;
    header fields;
    head_estimate head;
    known_symbols known; //!< the whole head

    //! The sample after the last that its payload needs.
    int64_t end() const
    {
        const std::size_t size = fields.payload_symbols;
        return start + 2 * (symbols_for(size) + pulse_half_length + guard_for(size) - 3);
    }
};

//! Demodulates one burst at a time: first its head, and its payload once the samples are in.
class reader
{
public:
    explicit reader(simd_target target);

    enum class outcome { no_preamble, bad_header, read };

    //! `burst` comes with a coarse start and frequency, and gets the rest.
    outcome read_head(const sample_buffer& store, acquired_burst& burst);

    received_burst read_payload(const sample_buffer& store, const acquired_burst& burst);

private:
    complex* symbols() { return &d_symbols[equaliser_margin]; }
    complex* reserve_symbols(std::size_t count);
    known_symbols head_symbols(const header& fields) const;
    double estimate_timing(double coarse_time, const known_symbols& known);
    double refine_synchronisation(const sample_buffer& store, acquired_burst& burst, double time,
                                  const known_symbols& known, double search_range);

    const simd_target d_target;
    const header_code d_header;
    matched_filter d_filter;
    known_symbols d_preamble, d_with_pilots;
    std::vector<complex> d_symbols, d_equalised;
};

} // namespace gr::learnphy::burst
