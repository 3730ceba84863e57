#pragma once

#include "nr_layout.h"

namespace gr::learnphy {

//! Works out the parity columns that one transmission needs.
class nr_encoder
{
public:
    nr_encoder(const nr_layout& layout, simd_target target);

    //! The lifted codeword, valid until the next call.
    const uint8_t* encode(const uint8_t* message);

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
