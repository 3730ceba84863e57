// A small FFT for the equaliser. FFTW would bring its planner, which is global state that GNU
// Radio guards with a lock of its own, into kernels that must stand alone.
#pragma once

#include <gnuradio/learnphy/simd.h>

#include "../common/aligned.h"
#include "../common/complex_math.h"

namespace gr::learnphy::burst {

//! A DFT in split format, with its bins in bit-reversed order. So bins k and k + size / 2, which
//! alias when the rate is halved, are neighbours.
struct spectrum {
    aligned_vector<float> real, imag;

    complex operator[](std::size_t place) const { return {real[place], imag[place]}; }
    void set(std::size_t place, complex value)
    {
        real[place] = value.real(), imag[place] = value.imag();
    }
    void resize(std::size_t size) { real.resize(size), imag.resize(size); }
};

struct fft_tables {
    explicit fft_tables(unsigned stage_count);

    std::size_t stages, size;
    spectrum twiddles; //!< size / 2 for each stage
    std::vector<uint16_t> bit_reversed;
};

class fft
{
public:
    static constexpr std::size_t min_size = 128, max_size = 16384;

    //! The size is the least power of two that is `size` or more, within the limits.
    fft(std::size_t size, simd_target target);

    std::size_t size() const { return d_tables->size; }
    //! The bin at a place in a spectrum, which is also the place of a bin.
    std::size_t bin(std::size_t place) const { return d_tables->bit_reversed[place]; }
    //! From -0.5 up to 0.5 cycles a sample.
    float frequency(std::size_t place) const { return float(bin(place)) / size() - place % 2; }

    void forward(const complex* in, spectrum& out);
    //! The result is size() times too large, and `in` is overwritten.
    void inverse(spectrum& in, complex* out);

private:
    const fft_tables* d_tables;
    simd_target d_target;
    spectrum d_scratch;
};

} // namespace gr::learnphy::burst
