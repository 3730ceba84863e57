#pragma once

#include <gnuradio/learnphy/codec.h>

namespace gr::learnphy {

//! A second base for a codec whose family has shorter codes.
class resizable
{
public:
    //! The same kind of code and decoder on exactly `k` message bits, with as near `n` code bits
    //! as the family comes. Null if it has none that decodes.
    virtual codec::sptr resized(std::size_t k, std::size_t n) const = 0;

protected:
    ~resizable() = default;
};

//! `code` with evenly spaced bits punctured or repeated, so that it sends `n`.
codec::sptr with_code_bits(codec::sptr code, std::size_t n);

//! A code of the same family with exactly these sizes, or null.
LEARNPHY_API codec::sptr resize(const codec& code, std::size_t k, std::size_t n);

} // namespace gr::learnphy
