/* Residues held as floats: `reduced` of counting/programs/modular.py, and `Sum.add` of counting/programs/products.py.
 * An array has an axis of coefficients, then axes of components, and perhaps one of directions. */
#include "arrays.h"

enum { EXACT_SUM = 2000, BLOCK = 16 };

typedef struct {
    double *values, p;
    Py_ssize_t count;
} Reduction;

INLINE void reduce_each(Reduction *job) {
    const double p = job->p, inverse = 1 / p;
    double *values = job->values;
    for (Py_ssize_t k = 0, count = job->count; k < count; k++) values[k] = centred(values[k], p, inverse);
}

VECTORISED(reduce_all, reduce_each, Reduction)

/* centre(values, p), in place. */
PyObject *centre(PyObject *module, PyObject *const *arguments, Py_ssize_t count) {
    Py_buffer view = {0};
    if (require(count == 2, "expected an array and a prime") && view_of(arguments[0], &view, PyBUF_CONTIG, FLOATS, 0))
        reduce_all(&(Reduction){view.buf, PyFloat_AsDouble(arguments[1]), view.len / 8});
    PyBuffer_Release(&view);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

typedef struct {
    double factor;
    const double *directions;
} Term;

typedef struct {
    int64_t source, target, length;
} Run;

typedef struct {
    Py_buffer total, left, right, pairs, given_runs;
    const Run *runs;
    Offsets of_left, of_right; /* in bytes */
    Py_ssize_t components, terms, directions, width, run_count;
    double p;
} Job;

INLINE void add_block(const Term *terms, int count, Py_ssize_t first, double *to, double p, const int width) {
    double sums[BLOCK];
    for (int k = 0; k < width; k++) sums[k] = to[k];
    for (int term = 0; term < count; term++)
        for (int k = 0; k < width; k++) sums[k] += terms[term].factor * terms[term].directions[first + k];
    for (int k = 0; k < width; k++) to[k] = centred(sums[k], p, 1 / p);
}

INLINE void add_terms(const Job *job, const Term *terms, int count, double *total) {
    const double p = job->p;
    for (const Run *run = job->runs; run < job->runs + job->run_count; run++) {
        double *to = total + run->target;
        Py_ssize_t k = 0;
        for (; k + BLOCK <= run->length; k += BLOCK) add_block(terms, count, run->source + k, to + k, p, BLOCK);
        for (; k + 4 <= run->length; k += 4) add_block(terms, count, run->source + k, to + k, p, 4);
        for (; k < run->length; k++) add_block(terms, count, run->source + k, to + k, p, 1);
    }
}

/* Zeros of the left factor are skipped: it is often a basis of the tensors with some symmetry. */
INLINE void add_all(Job *job) {
    const int64_t (*pairs)[3] = job->pairs.buf;
    const Py_ssize_t count = job->pairs.shape[0], left_step = job->left.strides[0], right_step = job->right.strides[0];
    Term terms[EXACT_SUM];
    for (Py_ssize_t start = 0, stop = 0; start < count; start = stop) {
        while (stop < count && pairs[stop][0] == pairs[start][0]) stop++;
        for (Py_ssize_t component = 0; component < job->components; component++) {
            double *to = (double *)job->total.buf + (pairs[start][0] * job->components + component) * job->width;
            int found = 0;
            for (Py_ssize_t term = 0; term < job->terms; term++) {
                const char *a = (char *)job->left.buf + job->of_left.kept[component] + job->of_left.summed[term];
                const char *b = (char *)job->right.buf + job->of_right.kept[component] + job->of_right.summed[term];
                for (Py_ssize_t pair = start; pair < stop; pair++) {
                    double factor = *(const double *)(a + pairs[pair][1] * left_step);
                    terms[found] = (Term){factor, (const double *)(b + pairs[pair][2] * right_step)};
                    if ((found += factor != 0) == EXACT_SUM) add_terms(job, terms, found, to), found = 0;
                }
            }
            if (found) add_terms(job, terms, found, to);
        }
    }
}

VECTORISED(add, add_all, Job)

static int name_axes(const Py_buffer *view, PyObject *axes, Offsets *factor, Py_ssize_t *extents) {
    for (Py_ssize_t k = 0; k < PyTuple_GET_SIZE(axes); k++) {
        int axis = axis_at(axes, k);
        if (axis < 0 || !require(extents[axis] < 0 || extents[axis] == view->shape[k + 1], "the shapes do not fit"))
            return 0;
        extents[axis] = view->shape[k + 1], factor->strides[axis] += view->strides[k + 1];
    }
    return 1;
}

static int fits(const Job *job) {
    const int64_t (*pairs)[3] = job->pairs.buf;
    int holds = job->pairs.ndim == 2 && job->pairs.shape[1] == 3 &&
                job->total.len == 8 * job->total.shape[0] * job->components * job->width &&
                (job->directions < 2 || job->right.strides[job->right.ndim - 1] == 8);
    for (Py_ssize_t k = 0; holds && k < job->pairs.shape[0]; k++)
        holds = (uint64_t)pairs[k][0] < (uint64_t)job->total.shape[0] &&
                (uint64_t)pairs[k][1] < (uint64_t)job->left.shape[0] &&
                (uint64_t)pairs[k][2] < (uint64_t)job->right.shape[0];
    for (const Run *run = job->runs; holds && run < job->runs + job->run_count; run++)
        holds = run->source >= 0 && run->target >= 0 && run->length <= job->directions - run->source &&
                run->length <= job->width - run->target;
    return require(holds, "the shapes do not fit");
}

/* add_series(total, left, right, (left_axes, right_axes, axes), pairs, runs, p). Each row of `pairs` names a
 * coefficient of the total and the two whose product adds to it. Without `runs`, each direction keeps its place. */
PyObject *add_series(PyObject *module, PyObject *arguments) {
    PyObject *total, *left, *right, *left_axes, *right_axes, *axes, *pairs, *runs;
    Job job = {0};
    if (PyArg_ParseTuple(arguments, "OOO(O!O!O!)OOd", &total, &left, &right, &PyTuple_Type, &left_axes, &PyTuple_Type,
                         &right_axes, &PyTuple_Type, &axes, &pairs, &runs, &job.p) &&
        view_of(total, &job.total, PyBUF_CONTIG, FLOATS, 1) &&
        view_of(left, &job.left, PyBUF_STRIDES, FLOATS, 1 + PyTuple_GET_SIZE(left_axes)) &&
        view_of(right, &job.right, PyBUF_STRIDES, FLOATS, 1 + PyTuple_GET_SIZE(right_axes)) &&
        view_of(pairs, &job.pairs, PyBUF_CONTIG_RO, INTEGERS, 2) &&
        (runs == Py_None || view_of(runs, &job.given_runs, PyBUF_CONTIG_RO, INTEGERS, 1))) {
        const int is_tangent = job.right.ndim > 1 + PyTuple_GET_SIZE(right_axes);
        job.directions = is_tangent ? job.right.shape[job.right.ndim - 1] : 1;
        job.width = is_tangent ? job.total.shape[job.total.ndim - 1] : 1;
        const Run whole = {0, 0, job.directions};
        job.runs = runs == Py_None ? &whole : job.given_runs.buf;
        job.run_count = runs == Py_None ? 1 : job.given_runs.len / sizeof(Run);
        Py_ssize_t extents[MOST_AXES];
        for (int axis = 0; axis < MOST_AXES; axis++) extents[axis] = -1;
        if (name_axes(&job.left, left_axes, &job.of_left, extents) &&
            name_axes(&job.right, right_axes, &job.of_right, extents) &&
            wire(&job.of_left, &job.of_right, axes, extents, &job.components, &job.terms) && fits(&job) &&
            job.left.len && job.right.len)
            add(&job);
    }
    PyBuffer_Release(&job.total), PyBuffer_Release(&job.left), PyBuffer_Release(&job.right);
    PyBuffer_Release(&job.pairs), PyBuffer_Release(&job.given_runs);
    PyMem_Free(job.of_left.kept), PyMem_Free(job.of_left.summed);
    PyMem_Free(job.of_right.kept), PyMem_Free(job.of_right.summed);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}
