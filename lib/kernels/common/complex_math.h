#pragma once

#include <complex>
#include <vector>

namespace gr::learnphy {

using complex = std::complex<float>;

// The operator of std::complex checks each product for NaN, which keeps loops from vectorising.

template <class T>
std::complex<T> times(std::complex<T> a, std::complex<T> b)
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

inline complex times_conj(complex a, complex b) { return times(a, std::conj(b)); }

inline float power(complex a) { return a.real() * a.real() + a.imag() * a.imag(); }

//! Makes room and never gives any back, since a vector sets each element that it grows by.
inline void grow(std::vector<complex>& values, std::size_t size)
{
    if (values.size() < size)
        values.resize(size);
}

} // namespace gr::learnphy
