#pragma once

#include <sys/mman.h>

#include <new>
#include <vector>

namespace gr::learnphy {

//! Bytes in the widest vector of any target that is built.
constexpr std::size_t max_vector_bytes = 64;
constexpr std::size_t huge_page_bytes = 2 << 20;

template <class T>
struct vector_allocator {
    using value_type = T;

    vector_allocator() = default;
    template <class U>
    vector_allocator(const vector_allocator<U>&)
    {
    }
    T* allocate(std::size_t count)
    {
        void* memory = ::operator new(count * sizeof(T), alignment(count));
#ifdef MADV_HUGEPAGE
        // Interleavers jump all over a long frame, and would miss the TLB at each step. At the
        // longest frames, the turbo and RSC-URC decoders take a tenth to a third longer without
        // this.
        if (count * sizeof(T) >= huge_page_bytes)
            madvise(memory, count * sizeof(T), MADV_HUGEPAGE);
#endif
        return static_cast<T*>(memory);
    }
    void deallocate(T* memory, std::size_t count) { ::operator delete(memory, alignment(count)); }
    static std::align_val_t alignment(std::size_t count)
    {
        const bool is_huge = count * sizeof(T) >= huge_page_bytes;
        return std::align_val_t{is_huge ? huge_page_bytes : max_vector_bytes};
    }
    bool operator==(const vector_allocator&) const { return true; }
    bool operator!=(const vector_allocator&) const { return false; }
};

template <class T>
using aligned_vector = std::vector<T, vector_allocator<T>>;

constexpr std::size_t round_up(std::size_t size, std::size_t multiple)
{
    return (size + multiple - 1) / multiple * multiple;
}

} // namespace gr::learnphy
