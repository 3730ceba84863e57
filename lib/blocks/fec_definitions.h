// What the FECAPI encoder and decoder share.
//
// The stock wrappers never say which of them is calling, they ignore a refused frame size, and
// they round lengths in different ways. So a definition tells them apart by the order of their
// calls, which fec_encoder.cc and fec_decoder.cc list for GNU Radio 3.10.
#pragma once

#include <gnuradio/learnphy/fecapi.h>

#include "../kernels/packets/any_length_code.h"

#include <boost/thread/thread.hpp>
#include <malloc.h>
#include <unordered_map>

// GNU Radio 3.10.11 made the input of generic_work const. Each class has both forms, unmarked,
// so that one of them overrides whichever this GNU Radio declares.
#ifdef __clang__
#pragma clang diagnostic ignored "-Winconsistent-missing-override"
#endif

namespace gr::learnphy {

//! A definition with the code's exact rate, which Python's rate() gives.
template <class Generic>
class LEARNPHY_API fec_definition : public Generic
{
public:
    using Generic::Generic;
    virtual double exact_rate() const = 0;
};

//! A wrapper is made in the user's thread, and works in one of the scheduler's.
inline bool is_scheduler_thread() { return boost::this_thread::interruption_enabled(); }

//! Each block has a thread of its own, so wrappers that share a definition each get a `State`.
template <class State>
State& state_in_this_thread(const void* definition)
{
    thread_local std::unordered_map<const void*, State> states;
    return states[definition];
}

constexpr std::size_t whole_bytes(std::size_t bits) { return (bits + 7) / 8 * 8; }

//! Whether `coded` bits are whole codewords of whole message bytes, padded to whole bytes.
inline bool are_padded_frames(const any_length_code& code, std::size_t coded)
{
    const std::size_t frames = coded / code.n();
    return frames * code.k() % 8 == 0 && coded == whole_bytes(frames * code.n());
}

//! The message bits that a packet of `coded` bits carries.
inline std::size_t carried_bits(const any_length_code& code, std::size_t coded)
{
    return are_padded_frames(code, coded) ? coded / code.n() * code.k() : code.message_bits(coded);
}

//! The room in an async wrapper's output. It is always the start of a vector, sized from an MTU
//! that the definition is never told.
inline std::size_t async_capacity(void* output) { return malloc_usable_size(output); }

} // namespace gr::learnphy
