#pragma once

#include <sstream>
#include <stdexcept>

namespace gr::learnphy {

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

//! Returns `value`, so that a member can be checked as it is initialised.
template <class T>
T in_range(const char* name, T value, long long low, long long high)
{
    const auto number = static_cast<long double>(value);
    if (!(number >= low && number <= high))
        refuse(name, " = ", value, " is out of range: it must be from ", low, " to ", high);
    return value;
}

inline std::size_t whole_frames(const char* name, std::size_t size, std::size_t frame_size)
{
    if (frame_size == 0 || size % frame_size != 0)
        refuse(name, ": ", size, " values do not make whole frames of ", frame_size);
    return size / frame_size;
}

inline void check_size(const char* name, std::size_t size, std::size_t expected)
{
    if (size != expected)
        refuse(name, " has ", size, " values, but ", expected, " are needed");
}

inline void check_optional_size(const char* name, std::size_t size, std::size_t expected)
{
    if (size != 0)
        check_size(name, size, expected);
}

} // namespace gr::learnphy
