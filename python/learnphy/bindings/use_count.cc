#include "block_class.h"

//! How many shared pointers own a block, or -1 with a Python error. native.py calls it.
extern "C" PYBIND11_EXPORT long learnphy_use_count(PyObject* block)
{
    try {
        return py::handle(block).cast<gr::basic_block&>().weak_from_this().use_count();
    } catch (const std::exception& error) {
        PyErr_SetString(PyExc_TypeError, error.what());
        return -1;
    }
}
