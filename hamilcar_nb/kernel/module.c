/* The module's table. SOURCES, a digest of these files, is given by build.py. */
#include "kernel.h"

static PyMethodDef functions[] = {
    {"bind_components", (PyCFunction)(void (*)(void))bind_components, METH_FASTCALL},
    {"canonical", (PyCFunction)(void (*)(void))canonical, METH_FASTCALL},
    {"component", component, METH_O},
    {"join", (PyCFunction)(void (*)(void))join, METH_FASTCALL},
    {"merge", (PyCFunction)(void (*)(void))merge, METH_FASTCALL},
    {"add_product", (PyCFunction)(void (*)(void))add_product, METH_FASTCALL},
    {"contract", contract, METH_VARARGS},
    {"combine", combine, METH_VARARGS},
    {"differentiate", differentiate, METH_VARARGS},
    {"polynomial", polynomial, METH_VARARGS},
    {"exponentiate", exponentiate, METH_VARARGS},
    {"step", step, METH_VARARGS},
    {"eliminate", eliminate, METH_VARARGS},
    {"solve", solve, METH_VARARGS},
    {"centre", (PyCFunction)(void (*)(void))centre, METH_FASTCALL},
    {"add_series", add_series, METH_VARARGS},
    {"add_entries", (PyCFunction)(void (*)(void))add_entries, METH_FASTCALL},
    {NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_compiled", NULL, -1, functions};

PyMODINIT_FUNC PyInit__compiled(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddStringConstant(module, "SOURCES", SOURCES) < 0) Py_CLEAR(module);
    return module;
}
