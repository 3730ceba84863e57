#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

namespace gr::learnphy {

//! A view of consecutive elements: the part of C++20's std::span that the kernels need.
template <class T>
class span
{
public:
    span() = default;
    //! `size` elements from `data`, which must outlive the span.
    span(T* data, std::size_t size) : d_data(data), d_size(size) {}

    template <class Container, class = std::enable_if_t<std::is_convertible_v<
                                   decltype(std::declval<Container&>().data()), T*>>>
    //! All of anything with data() and size(), such as a vector or an array.
    span(Container&& container) : span(container.data(), container.size())
    {
    }

    //! These are as in std::span, and check no bounds.
    T* data() const { return d_data; }
    std::size_t size() const { return d_size; }
    bool empty() const { return d_size == 0; }
    T* begin() const { return d_data; }
    T* end() const { return d_data + d_size; }
    T& operator[](std::size_t index) const { return d_data[index]; }

    //! An empty span stands for an optional argument left out, and so does any part of it.
    span subspan(std::size_t first, std::size_t count) const
    {
        return empty() ? span() : span(d_data + first, count);
    }

private:
    T* d_data = nullptr;
    std::size_t d_size = 0;
};

} // namespace gr::learnphy
