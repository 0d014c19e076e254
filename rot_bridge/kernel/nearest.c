/* The optional compiled twin of convert/shortcut.py: method `nearest` with its checks.
 *
 * It only ever accepts. A matrix that is bad, or too far from a rotation for this short
 * route, is handed back to Python, which either solves it or says what is wrong with it.
 * Arrays arrive through the buffer protocol, so the build does not depend on numpy's ABI.
 */
#include "kernel.h"

#define BLOCK 32               /* matrices worked on together: it all stays in the L1 cache */
#define CLOSE 0.05             /* shortcut.CLOSE */
#define LAST_ROW_TOLERANCE 1e-5 /* checks.LAST_ROW_TOLERANCE */

#define EACH for (int i = 0; i < lanes; i++)

typedef struct {
    const char *data;
    Py_ssize_t count, step, row_step, column_step; /* steps are in bytes */
    int rows, columns, single, allow_scale;
    double limit; /* the smaller of the tolerance and CLOSE */
} Batch;

/* One array for each element, so that the loops over a block vectorise. */
typedef struct {
    double m[9][BLOCK];
    double error[BLOCK]; /* max |R'R - I|, or infinity for a matrix that is not accepted */
    double q[4][BLOCK];
} Block;

/* shortcut.steps_needed */
INLINE int steps_needed(double e)
{
    return e < 5e-9 ? 1 : e < 3e-6 ? 2 : e < 9e-5 ? 3 : e < 6e-4 ? 4 : e < 5e-3 ? 6 : 11;
}

INLINE double element(const char *at, int single)
{
    /* memcpy, because numpy arrays need not be aligned */
    if (single) {
        float value;
        memcpy(&value, at, sizeof value);
        return value;
    }
    double value;
    memcpy(&value, at, sizeof value);
    return value;
}

/* Fill a block; error becomes 0 where the translation is finite and the last row right. */
INLINE void load(Block *restrict b, const char *restrict from, int lanes, Py_ssize_t step,
                 Py_ssize_t row_step, Py_ssize_t column_step, int rows, int columns, int single)
{
#define AT(r, c) element(from + i * step + (r) * row_step + (c) * column_step, single)
    EACH {
        b->m[0][i] = AT(0, 0), b->m[1][i] = AT(0, 1), b->m[2][i] = AT(0, 2);
        b->m[3][i] = AT(1, 0), b->m[4][i] = AT(1, 1), b->m[5][i] = AT(1, 2);
        b->m[6][i] = AT(2, 0), b->m[7][i] = AT(2, 1), b->m[8][i] = AT(2, 2);
        double fault = 0.0; /* x * 0 is NaN just where x is not finite */
        if (columns == 4)
            fault = AT(0, 3) * 0.0 + AT(1, 3) * 0.0 + AT(2, 3) * 0.0;
        if (rows == 4)
            fault = (fabs(AT(3, 0)) <= LAST_ROW_TOLERANCE) & (fabs(AT(3, 1)) <= LAST_ROW_TOLERANCE)
                          & (fabs(AT(3, 2)) <= LAST_ROW_TOLERANCE)
                          & (fabs(AT(3, 3) - 1.0) <= LAST_ROW_TOLERANCE)
                      ? fault
                      : 1.0;
        b->error[i] = fault;
    }
#undef AT
}

INLINE void remove_scale(Block *restrict b, int lanes)
{
    for (int c = 0; c < 3; c++)
        EACH {
            double x = b->m[c][i], y = b->m[3 + c][i], z = b->m[6 + c][i];
            double length = sqrt(x * x + y * y + z * z);
            length = length > 1e-100 ? length : NAN; /* the squares may have lost digits */
            b->m[c][i] = x / length, b->m[3 + c][i] = y / length, b->m[6 + c][i] = z / length;
        }
}

/* Solve a loaded block, and return how many were not accepted; their q is NaN. */
INLINE int solve(Block *restrict b, int lanes, double limit)
{
    double xx[BLOCK], yy[BLOCK], zz[BLOCK], ww[BLOCK];
    double xy[BLOCK], xz[BLOCK], yz[BLOCK], xw[BLOCK], yw[BLOCK], zw[BLOCK];
    double *restrict x = b->q[0], *restrict y = b->q[1];
    double *restrict z = b->q[2], *restrict w = b->q[3];
    long long worst_bits = 0, left = 0;

    EACH {
        double m00 = b->m[0][i], m01 = b->m[1][i], m02 = b->m[2][i];
        double m10 = b->m[3][i], m11 = b->m[4][i], m12 = b->m[5][i];
        double m20 = b->m[6][i], m21 = b->m[7][i], m22 = b->m[8][i];
        double det = m00 * (m11 * m22 - m12 * m21) + m01 * (m12 * m20 - m10 * m22)
                   + m02 * (m10 * m21 - m11 * m20);
        double e = fabs(m00 * m00 + m10 * m10 + m20 * m20 - 1.0);
        e = larger(e, fabs(m01 * m01 + m11 * m11 + m21 * m21 - 1.0));
        e = larger(e, fabs(m02 * m02 + m12 * m12 + m22 * m22 - 1.0));
        e = larger(e, fabs(m00 * m01 + m10 * m11 + m20 * m21));
        e = larger(e, fabs(m00 * m02 + m10 * m12 + m20 * m22));
        e = larger(e, fabs(m01 * m02 + m11 * m12 + m21 * m22));
        /* larger() can pass over a NaN or an infinity; det cannot. */
        b->error[i] = (det > 0.5) & (det < 2.0) & (e <= limit) & (b->error[i] == 0.0) ? e : INFINITY;

        double plus = 1.0 + m00, minus = 1.0 - m00, both = m11 + m22, apart = m11 - m22;
        double kxx = plus - both, kyy = minus + apart, kzz = minus - apart, kww = plus + both;
        double kxy = m01 + m10, kxz = m02 + m20, kyz = m12 + m21;
        double kxw = m21 - m12, kyw = m02 - m20, kzw = m10 - m01;
        xx[i] = kxx, yy[i] = kyy, zz[i] = kzz, ww[i] = kww;
        xy[i] = kxy, xz[i] = kxz, yz[i] = kyz, xw[i] = kxw, yw[i] = kyw, zw[i] = kzw;

        /* The dominant row, as weights of 0 or 1: no branch to mispredict. */
        double first = larger(kxx, kyy) > larger(kzz, kww) ? 1.0 : 0.0;
        double px = kxx >= kyy ? first : 0.0, pw = kww >= kzz ? 1.0 - first : 0.0;
        double py = first - px, pz = 1.0 - first - pw;
        x[i] = kxx * px + kxy * py + kxz * pz + kxw * pw;
        y[i] = kxy * px + kyy * py + kyz * pz + kyw * pw;
        z[i] = kxz * px + kyz * py + kzz * pz + kzw * pw;
        w[i] = kxw * px + kyw * py + kzw * pz + kww * pw;
    }
    EACH {
        /* Non-negative doubles order as their bits do, and an integer maximum vectorises. */
        double e = b->error[i] <= CLOSE ? b->error[i] : 0.0;
        long long bits;
        memcpy(&bits, &e, sizeof bits);
        worst_bits = bits > worst_bits ? bits : worst_bits;
        left += b->error[i] > CLOSE;
    }
    double worst;
    memcpy(&worst, &worst_bits, sizeof worst);
    for (int n = steps_needed(worst); n > 0; n--)
        EACH {
            double a = x[i], c = y[i], d = z[i], e = w[i];
            x[i] = (xx[i] * a + xy[i] * c) + (xz[i] * d + xw[i] * e);
            y[i] = (xy[i] * a + yy[i] * c) + (yz[i] * d + yw[i] * e);
            z[i] = (xz[i] * a + yz[i] * c) + (zz[i] * d + zw[i] * e);
            w[i] = (xw[i] * a + yw[i] * c) + (zw[i] * d + ww[i] * e);
        }
    EACH {
        double a = x[i], c = y[i], d = z[i], e = w[i];
        double lead = c != 0.0 ? c : d;
        lead = a != 0.0 ? a : lead;
        lead = e != 0.0 ? e : lead;
        double norm = copysign(sqrt(a * a + c * c + d * d + e * e), lead);
        norm = b->error[i] <= CLOSE ? norm : NAN;
        /* Adding zero turns -0.0 into 0.0. */
        x[i] = a / norm + 0.0, y[i] = c / norm + 0.0, z[i] = d / norm + 0.0, w[i] = e / norm + 0.0;
    }
    return (int)left;
}

INLINE int run_block(const Batch *t, Py_ssize_t start, int lanes, double *restrict out)
{
    Block b;
    const char *from = t->data + start * t->step;
#define LOAD(rows, columns, single) \
    load(&b, from, lanes, t->step, t->row_step, t->column_step, rows, columns, single)
    if (t->rows == 4)
        t->single ? LOAD(4, 4, 1) : LOAD(4, 4, 0);
    else if (t->columns == 4)
        t->single ? LOAD(3, 4, 1) : LOAD(3, 4, 0);
    else
        t->single ? LOAD(3, 3, 1) : LOAD(3, 3, 0);
#undef LOAD
    if (t->allow_scale)
        remove_scale(&b, lanes);
    int left = solve(&b, lanes, t->limit);
    out += 4 * start;
    EACH {
        out[4 * i] = b.q[0][i], out[4 * i + 1] = b.q[1][i];
        out[4 * i + 2] = b.q[2][i], out[4 * i + 3] = b.q[3][i];
    }
    return left;
}

INLINE Py_ssize_t run_all(const Batch *t, double *out)
{
    Py_ssize_t left = 0, start = 0;
    for (; start + BLOCK <= t->count; start += BLOCK)
        left += run_block(t, start, BLOCK, out);
    for (; start < t->count; start++)
        left += run_block(t, start, 1, out);
    return left;
}

/* The same source compiled for each instruction set; one is chosen when the module loads. */
static Py_ssize_t run_baseline(const Batch *t, double *out) { return run_all(t, out); }
static Py_ssize_t (*run)(const Batch *, double *) = run_baseline;

#if defined(__GNUC__) && defined(__x86_64__)
__attribute__((target("avx2,fma"))) static Py_ssize_t run_avx2(const Batch *t, double *out)
{
    return run_all(t, out);
}
__attribute__((target("avx512f,avx512dq,avx512vl,fma"))) static Py_ssize_t
run_avx512(const Batch *t, double *out)
{
    return run_all(t, out);
}
#endif

/* `most` caps the choice, so that one machine can test every variant that it can run. */
const char *choose_instruction_set(const char *most)
{
#if defined(__GNUC__) && defined(__x86_64__)
    if (strcmp(most, "baseline") == 0 || !__builtin_cpu_supports("fma"))
        return "baseline";
    if (strcmp(most, "avx2") != 0 && __builtin_cpu_supports("avx512f")
        && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
        run = run_avx512;
        return "avx512";
    }
    if (__builtin_cpu_supports("avx2")) {
        run = run_avx2;
        return "avx2";
    }
#endif
    (void)most;
    return "baseline";
}

/* 1 for native float32, 0 for native float64, -1 for anything else. */
static int is_single(const Py_buffer *view)
{
    const char *format = view->format ? view->format : "B";
    if (format[0] == '=')
        format++;
    return format[0] == 'd' && !format[1] ? 0 : format[0] == 'f' && !format[1] ? 1 : -1;
}

static int describe(Batch *t, const Py_buffer *in, const Py_buffer *out)
{
    int batched = in->ndim == 3;
    if (in->ndim != out->ndim + 1 || (in->ndim != 2 && !batched) || !in->strides)
        return 0;
    Py_ssize_t rows = in->shape[batched], columns = in->shape[batched + 1];
    if (!((rows == 3 && (columns == 3 || columns == 4)) || (rows == 4 && columns == 4)))
        return 0;
    t->data = in->buf;
    t->count = batched ? in->shape[0] : 1;
    t->step = batched ? in->strides[0] : 0;
    t->row_step = in->strides[batched], t->column_step = in->strides[batched + 1];
    t->rows = (int)rows, t->columns = (int)columns, t->single = is_single(in);
    return t->single >= 0 && out->itemsize == sizeof(double) && out->len % 32 == 0
        && out->len / 32 == t->count && (uintptr_t)out->buf % sizeof(double) == 0;
}

/* (matrices, out, tolerance, allow_scale): fill float64 `out` for one matrix or a 3-D batch.
 * Returns how many were left as NaN, or -1 for input that the kernel does not read. */
FUNCTION(nearest_into)
{
    TAKES(4);
    Batch t;
    Py_buffer in, out;
    double tolerance = PyFloat_AsDouble(args[2]);
    if (!(tolerance >= 0.0) || !PyObject_CheckBuffer(args[0])
        || (t.allow_scale = PyObject_IsTrue(args[3])) < 0
        || PyObject_GetBuffer(args[0], &in, PyBUF_RECORDS_RO) < 0) {
        PyErr_Clear();
        return PyLong_FromLong(-1);
    }
    if (PyObject_GetBuffer(args[1], &out, PyBUF_CONTIG) < 0) {
        PyBuffer_Release(&in);
        return NULL;
    }
    t.limit = tolerance < CLOSE ? tolerance : CLOSE;
    Py_ssize_t left = -1;
    if (describe(&t, &in, &out)) {
        if (t.count == 1) {
            left = run_block(&t, 0, 1, out.buf);
        } else {
            Py_BEGIN_ALLOW_THREADS
            left = run(&t, out.buf);
            Py_END_ALLOW_THREADS
        }
    }
    PyBuffer_Release(&in);
    PyBuffer_Release(&out);
    return PyLong_FromSsize_t(left);
}

FUNCTION(nearest_of)
{
    TAKES(2);
    double tolerance = PyFloat_AsDouble(args[1]);
    if (tolerance == -1.0 && PyErr_Occurred())
        return NULL;
    if (!PyTuple_Check(args[0]) && !PyList_Check(args[0]))
        Py_RETURN_NONE;
    Py_ssize_t size = PySequence_Fast_GET_SIZE(args[0]);
    if (size != 9 && size != 12 && size != 16)
        Py_RETURN_NONE;
    double values[16] = {0.0};
    for (Py_ssize_t k = 0; k < size; k++) {
        PyObject *item = PySequence_Fast_GET_ITEM(args[0], k);
        if (!PyFloat_Check(item))
            Py_RETURN_NONE;
        values[k] = PyFloat_AS_DOUBLE(item);
    }
    Block b;
    int rows = size == 16 ? 4 : 3, columns = size == 9 ? 3 : 4;
    load(&b, (const char *)values, 1, 0, columns * sizeof(double), sizeof(double), rows, columns, 0);
    if (solve(&b, 1, tolerance > CLOSE ? CLOSE : tolerance))
        Py_RETURN_NONE;
    double xyzw[4] = {b.q[0][0], b.q[1][0], b.q[2][0], b.q[3][0]};
    return pair_of(tuple_of(xyzw, 4), PyFloat_FromDouble(b.error[0]));
}
