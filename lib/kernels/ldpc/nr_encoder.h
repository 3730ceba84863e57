#pragma once

#include "nr_layout.h"

namespace gr::learnphy {

//! A code block that takes its message in two parts, so that a CRC follows the data with no copy.
//! The caller keeps threads apart.
struct split_encoding {
    virtual void encode_parts(span<const uint8_t> head, span<const uint8_t> tail,
                              uint8_t* codeword) = 0;

protected:
    ~split_encoding() = default;
};

//! Works out the parity columns that one transmission needs.
class nr_encoder
{
public:
    nr_encoder(const nr_layout& layout, simd_target target);

    //! The lifted codeword, valid until the next call. The message is `head` and then `tail`.
    const uint8_t* encode(span<const uint8_t> head, span<const uint8_t> tail);

    //! A column is the XOR of rotated columns. Each is kept twice over, so a rotation is an offset.
    struct program {
        struct step {
            uint32_t column, count;
        };
        std::size_t k, size, stride, message_columns, word_columns;
        std::vector<step> steps = {};
        std::vector<uint32_t> sources = {};
        std::vector<uint8_t> doubled = {}, word = {};
    };

private:
    void add_step(uint32_t column, uint32_t shift, const std::vector<circulant>& terms);

    program d_program;
    const simd_target d_target;
};

} // namespace gr::learnphy
