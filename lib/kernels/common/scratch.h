#pragma once

#include <cstddef>
#include <memory>

namespace gr::learnphy {

//! Uninitialised memory for one call. A small one is on the stack, since short frames come often.
template <class T>
class scratch
{
public:
    explicit scratch(std::size_t size) : d_long(size > short_size ? new T[size] : nullptr) {}

    T* data() { return d_long ? d_long.get() : d_short; }

private:
    static constexpr std::size_t short_size = 1024;
    const std::unique_ptr<T[]> d_long;
    T d_short[short_size];
};

} // namespace gr::learnphy
