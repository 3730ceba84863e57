#pragma once

#include <gnuradio/block.h>
#include <gnuradio/learnphy/burst.h>

namespace gr::learnphy {

/*!
 * PDUs of symbols in, at the port "in", with nine bytes under the key "format". Samples out, with
 * a length tag on each burst that covers all of it.
 */
class LEARNPHY_API burst_shaper_c : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_shaper_c>;

    /*!
     * The first two parameters are those of burst_modulator.
     * \param flush zero samples to add when no more PDUs wait, for a sink that only sends full
     *        buffers
     * \param length_tag the key of the tag that gives each burst's length in samples
     */
    static sptr make(unsigned samples_per_symbol = 2, float amplitude = 0.25f,
                     std::size_t flush = 0, const std::string& length_tag = "packet_len");

    //! The malformed PDUs so far, which were logged and dropped.
    virtual uint64_t dropped_messages() const = 0;
};

/*!
 * Samples in, 2 a symbol. PDUs of equalised symbols out, at the port "out", with the keys format,
 * noise_var, snr_db, frequency_offset, clock_offset_ppm, first_sample, samples and mirrored. A
 * disturbed burst has noise_vars and capture too; see received_burst.
 */
class LEARNPHY_API burst_synchroniser_c : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_synchroniser_c>;
    //! \param max_offset the largest carrier offset to search, as a fraction of the symbol rate
    static sptr make(double max_offset = 0.025);

    //! The bursts published so far.
    virtual uint64_t bursts() const = 0;
    //! See burst_synchroniser::bad_headers().
    virtual uint64_t bad_headers() const = 0;
    //! See burst_synchroniser::newer_headers().
    virtual uint64_t newer_headers() const = 0;
};

} // namespace gr::learnphy
