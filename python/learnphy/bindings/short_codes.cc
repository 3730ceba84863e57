#include "arrays.h"

#include "kernels/polar/crc_aided_polar.h"
#include "kernels/trellis/tail_biting.h"

using namespace gr::learnphy;
using positions = std::vector<uint32_t>;

void bind_short_codes(py::module& module)
{
    module.def("make_tail_biting",
               [](std::size_t k, std::vector<unsigned> polynomials, positions sent) {
                   return make_tail_biting(k, polynomials, sent);
               });
    module.def("make_crc_aided_polar", [](std::size_t length, positions information, positions sent,
                                          positions shortened, unsigned list_size) {
        return make_crc_aided_polar({length, information, sent, shortened}, list_size);
    });
}
