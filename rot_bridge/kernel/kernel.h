/* What the kernel's files share. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <math.h>
#include <string.h>

#define FUNCTION(name) \
    PyObject *name(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t count)
#define TAKES(wanted) \
    if (count != (wanted)) \
        return PyErr_Format(PyExc_TypeError, "expected %d arguments, got %zd", (wanted), count)

PyObject *tuple_of(const double *values, int count);
PyObject *pair_of(PyObject *first, PyObject *second);

const char *choose_instruction_set(const char *most);
FUNCTION(nearest_into);
FUNCTION(nearest_of);
