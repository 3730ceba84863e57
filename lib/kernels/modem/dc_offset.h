#pragma once

#include "carrier_drift.h"

namespace gr::learnphy::burst {

/*!
 * \brief Data-aided correction of blind DC removal.
 *
 * The matched filter subtracts the mean of the samples. Near a carrier offset of 0, that includes
 * the payload's own mean. The error is a constant, which derotation has made into a tone.
 * This fits the tone to the known symbols by least squares, and subtracts it if it is significant.
 *
 * \param head the whole head, as it was sent
 * \param pilots the payload's
 * \param frequency the tone's, in cycles a symbol
 * \param tone scratch memory
 */
void remove_residual_dc(span<complex> symbols, const complex* head, span<const known_symbol> pilots,
                        double frequency, aligned_vector<complex>& tone, simd_target target);

//! Whether the payload's symbols differ in their mean from the pilots between them, as on-off
//! points do and no DC or tone does. It is true too if the pilots are too few to tell.
bool payload_may_have_mean(const complex* symbols, const known_symbols& known, carrier_ramp ramp);

} // namespace gr::learnphy::burst
