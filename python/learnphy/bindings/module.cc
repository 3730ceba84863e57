#include "arrays.h"

void bind_basics(py::module&);
void bind_trellis_codes(py::module&);
void bind_ldpc_codes(py::module&);
void bind_turbo_codes(py::module&);
void bind_short_codes(py::module&);
void bind_pdus(py::module&);
void bind_bursts(py::module&);
void bind_feedback(py::module&);
void bind_statistics(py::module&);
void bind_blocks(py::module&);
void bind_user_models(py::module&);
void bind_ofdm(py::module&);
void bind_taps(py::module&);

PYBIND11_MODULE(learnphy_python, module)
{
    // The base classes of the blocks and of the FECAPI objects live in these.
    py::module::import("gnuradio.gr");
    py::module::import("gnuradio.fec");

    module.attr("version") = LEARNPHY_VERSION;
    bind_basics(module);
    bind_trellis_codes(module);
    bind_ldpc_codes(module);
    bind_turbo_codes(module);
    bind_short_codes(module);
    bind_pdus(module);
    bind_bursts(module);
    bind_feedback(module);
    bind_statistics(module);
    bind_blocks(module);
    bind_user_models(module);
    bind_ofdm(module);
    bind_taps(module);
}
