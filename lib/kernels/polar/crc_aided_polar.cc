#include "crc_aided_polar.h"

#include "../common/checks.h"
#include "../common/crc.h"
#include "../common/rate_matched.h"
#include "list_decoder.h"

#include <algorithm>
#include <cmath>

namespace gr::learnphy {
namespace {

class crc_aided_polar : public rate_matched
{
public:
    crc_aided_polar(const polar_layout& layout, unsigned list_size, simd_target target)
        : rate_matched(layout.information.size() - crc::crc11().size(), layout.length, layout.sent),
          d_layout(layout), d_target(target), d_list(layout.length, layout.information, list_size),
          d_path(layout.information.size())
    {
        for (const uint32_t position : layout.shortened)
            in_range("a shortened position", position, 0, layout.length - 1);
    }

private:
    void encode_mother(const uint8_t* message, uint8_t* codeword) override
    {
        uint8_t parity[32];
        crc::crc11().write(crc::crc11().update({message, k()}), parity);
        std::fill_n(codeword, d_layout.length, 0);
        for (std::size_t i = 0; i < d_layout.information.size(); ++i)
            codeword[d_layout.information[i]] = i < k() ? message[i] : parity[i - k()];
        polar_transform(codeword, d_layout.length);
    }

    decode_status decode_mother(float* llrs, uint8_t* message) override
    {
        for (const uint32_t position : d_layout.shortened)
            llrs[position] = -10 * llr_limit;
        d_list.decode(llrs, d_target);
        auto& penalties = d_list.penalties;
        for (unsigned tried = 0; tried < d_list.paths; ++tried) {
            const auto likeliest = std::min_element(penalties.begin(), penalties.end());
            const unsigned path = likeliest - penalties.begin();
            *likeliest = INFINITY;
            for (std::size_t i = 0; i < d_path.size(); ++i)
                d_path[i] = d_list.inputs[d_layout.information[i]] >> path & 1;
            const bool holds = crc::crc11().update(d_path) == 0;
            if (holds || tried == 0)
                std::copy_n(d_path.begin(), k(), message);
            if (holds)
                return {1, true};
        }
        return {1, false};
    }

    const polar_layout d_layout;
    const simd_target d_target;
    polar_list d_list;
    std::vector<uint8_t> d_path;
};

} // namespace

codec::sptr make_crc_aided_polar(const polar_layout& layout, unsigned list_size, simd_target target)
{
    return std::make_shared<crc_aided_polar>(layout, list_size, target);
}

} // namespace gr::learnphy
