#pragma once

#include <gnuradio/learnphy/framed_block.h>
#include <gnuradio/learnphy/span.h>

#include "frame_slicer.h"

namespace gr::learnphy {

// The Python blocks use these two as well.

//! An output buffer with room for a backlog, which fills SIMD lanes and spares thread switches.
LEARNPHY_API std::size_t backlog_items(std::size_t frame_size);

//! For stop(). The scheduler records a buffer's size as its limit, and would shrink it on a
//! restart.
LEARNPHY_API void keep_backlog(gr::block& block);

//! The streams of one call, each holding the same number of whole frames.
struct frame_streams {
    std::size_t frames;
    std::vector<std::pair<const void*, std::size_t>> inputs;
    std::vector<std::pair<void*, std::size_t>> outputs;

    //! A port that is not connected is empty.
    template <class T>
    span<const T> in(std::size_t port) const
    {
        if (port >= inputs.size())
            return {};
        return {static_cast<const T*>(inputs[port].first), inputs[port].second};
    }

    template <class T>
    span<T> out(std::size_t port) const
    {
        if (port >= outputs.size())
            return {};
        return {static_cast<T*>(outputs[port].first), outputs[port].second};
    }
};

//! Scheduling and tags for a block that turns frames of fixed sizes into frames of fixed sizes.
class frame_block : virtual public framed_block
{
public:
    void follow_tags(const std::string& sync_tag, const std::string& length_tag) override;
    uint64_t bad_frames() const final { return d_slicer.bad_frames(); }

    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& required) final;
    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) final;

protected:
    enum class last_frame { must_be_whole, padded };

    //! Gains lie beside their symbols, gaps included. Priors come frame by frame, with no gaps.
    enum class second_input { gains, priors };

    //! The sizes are items a frame, port by port.
    frame_block(std::vector<std::size_t> in_sizes, std::vector<std::size_t> out_sizes,
                last_frame ending = last_frame::must_be_whole,
                second_input second = second_input::gains);

    virtual void process(const frame_streams& streams) = 0;

private:
    bool has_priors(std::size_t port) const { return port > 0 && d_second == second_input::priors; }

    //! The frames of one input end to end: in place if they lie so already, and otherwise copied.
    const void* gathered(std::size_t port, const void* items, const frame_slicer::slices& found);

    const std::vector<std::size_t> d_in_sizes, d_out_sizes;
    const second_input d_second;
    frame_slicer d_slicer;
    std::vector<char> d_gathered[2];
};

} // namespace gr::learnphy
