#pragma once

#include <gnuradio/learnphy/simd.h>
#include <gnuradio/learnphy/soft_rule.h>
#include <gnuradio/learnphy/trellis.h>

#include <memory>

namespace gr::learnphy {

//! The LLRs, ln P(1)/P(0), of any number of frames laid end to end.
struct bcjr_frames {
    span<const float> coded;       //!< outputs() a step; 0 where a bit was punctured
    span<const float> prior;       //!< one a message bit, or empty
    span<float> message_extrinsic; //!< a posteriori less `prior`
    span<float> coded_extrinsic;   //!< a posteriori less `coded`, or empty if not wanted
};

/*!
 * \brief Soft-in soft-out decoder for any trellis.
 *
 * It works on logarithms, so LLRs keep their true magnitude up to `llr_limit`. NaN counts as 0.
 * SIMD lanes run across the frames of a call. One thread at a time may use an object.
 */
class LEARNPHY_API bcjr
{
public:
    static constexpr std::size_t max_message_bits = 65536;
    static constexpr float llr_limit = 1e6f;

    /*!
     * \param message_bits in a frame, from 1 to `max_message_bits`
     * \param terminated whether each frame has a tail that ends in state 0. All start there.
     * \param rule log-MAP or max-log-MAP
     */
    bcjr(const trellis& code, std::size_t message_bits, bool terminated,
         soft_rule rule = soft_rule::exact, simd_target target = simd_target());
    ~bcjr();

    //! The message bits in a frame, without the tail.
    std::size_t message_bits() const;
    //! The coded bits in a frame, with the tail.
    std::size_t coded_bits() const;

    //! Writes the extrinsic LLRs of every frame. Throws unless the sizes agree.
    void decode(const bcjr_frames& frames);

    //! The same result from a plain scalar log-BCJR in double precision, for tests and for reading.
    void decode_reference(const bcjr_frames& frames) const;

    //! Opaque; it is public only for the SIMD kernels.
    struct state;

private:
    std::size_t count(const bcjr_frames& frames) const;

    std::unique_ptr<state> d_state;
};

} // namespace gr::learnphy
