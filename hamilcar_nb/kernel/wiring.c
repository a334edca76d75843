/* Which entries of two tensors meet in a contraction, whose axes are named as in `numpy.einsum`. */
#include "arrays.h"

Py_ssize_t *offsets(const Offsets *factor, const int *axes, int count, const Py_ssize_t *extents, Py_ssize_t total) {
    Py_ssize_t *found = PyMem_New(Py_ssize_t, total + 1), filled = 1;
    if (!found) return (Py_ssize_t *)PyErr_NoMemory();
    found[0] = 0;
    while (total && count--) {
        Py_ssize_t extent = extents[axes[count]], stride = factor->strides[axes[count]];
        for (Py_ssize_t k = filled; k < filled * extent; k++) found[k] = found[k - filled] + stride;
        filled *= extent;
    }
    return found;
}

int wire(Offsets *a, Offsets *b, PyObject *axes, const Py_ssize_t *extents, Py_ssize_t *components, Py_ssize_t *terms) {
    int kept[MOST_AXES], summed[MOST_AXES], keeps = 0, sums = 0;
    uint64_t seen = 0;
    *components = *terms = 1;
    for (Py_ssize_t k = 0; k < PyTuple_GET_SIZE(axes); k++) {
        int axis = axis_at(axes, k);
        if (axis < 0 || !require(extents[axis] >= 0 && !(seen >> axis & 1), "the axes do not fit")) return 0;
        kept[keeps++] = axis, seen |= (uint64_t)1 << axis, *components *= extents[axis];
    }
    for (int axis = 0; axis < MOST_AXES; axis++)
        if (extents[axis] >= 0 && !(seen >> axis & 1)) summed[sums++] = axis, *terms *= extents[axis];
    for (int side = 0; side < 2; side++) {
        Offsets *factor = side ? b : a;
        if (!(factor->kept = offsets(factor, kept, keeps, extents, *components)) ||
            !(factor->summed = offsets(factor, summed, sums, extents, *terms)))
            return 0;
    }
    return 1;
}
