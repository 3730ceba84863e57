#include "arrays.h"

#include "kernels/mapping/llr_statistics.h"

using namespace gr::learnphy;

void bind_statistics(py::module& module)
{
    module.def("compare_llrs", [](const input<float>& llrs, const input<uint8_t>& bits) {
        const llr_statistics found = compare_llrs(view(llrs), view(bits));
        return std::pair(found.errors, found.uncertainty);
    });
}
