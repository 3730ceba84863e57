// Moves one frame into and out of an array that interleaves several: element i of the frame in
// `slot` is element i * slots + slot.
#if defined(LEARNPHY_FRAME_SLOTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LEARNPHY_FRAME_SLOTS_INL_H
#undef LEARNPHY_FRAME_SLOTS_INL_H
#else
#define LEARNPHY_FRAME_SLOTS_INL_H
#endif

#include <hwy/highway.h>

#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::learnphy::HWY_NAMESPACE {

// The bytes of up to eight slots are one little-endian word, and loops over words vectorise.
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);

template <class Word>
void insert_bytes(const int8_t* HWY_RESTRICT frame, std::size_t count, unsigned slot,
                  int8_t* HWY_RESTRICT packed)
{
    const Word others = ~(Word(0xff) << 8 * slot);
    for (std::size_t i = 0; i < count; ++i) {
        Word word;
        std::memcpy(&word, packed + i * sizeof word, sizeof word);
        word = (word & others) | Word(uint8_t(frame[i])) << 8 * slot;
        std::memcpy(packed + i * sizeof word, &word, sizeof word);
    }
}

template <class Word>
void extract_bytes(const int8_t* HWY_RESTRICT packed, std::size_t count, unsigned slot,
                   int8_t* HWY_RESTRICT frame)
{
    for (std::size_t i = 0; i < count; ++i) {
        Word word;
        std::memcpy(&word, packed + i * sizeof word, sizeof word);
        frame[i] = word >> 8 * slot;
    }
}

template <class T>
void insert_frame(const T* frame, std::size_t count, unsigned slots, unsigned slot, T* packed)
{
    if constexpr (sizeof(T) == 1)
        switch (slots) {
        case 2:
            return insert_bytes<uint16_t>(frame, count, slot, packed);
        case 4:
            return insert_bytes<uint32_t>(frame, count, slot, packed);
        case 8:
            return insert_bytes<uint64_t>(frame, count, slot, packed);
        }
    for (std::size_t i = 0; i < count; ++i)
        packed[i * slots + slot] = frame[i];
}

template <class T>
void extract_frame(const T* packed, std::size_t count, unsigned slots, unsigned slot, T* frame)
{
    if constexpr (sizeof(T) == 1)
        switch (slots) {
        case 2:
            return extract_bytes<uint16_t>(packed, count, slot, frame);
        case 4:
            return extract_bytes<uint32_t>(packed, count, slot, frame);
        case 8:
            return extract_bytes<uint64_t>(packed, count, slot, frame);
        }
    for (std::size_t i = 0; i < count; ++i)
        frame[i] = packed[i * slots + slot];
}

} // namespace gr::learnphy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
