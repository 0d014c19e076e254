/* The twins of geometry/rigid.py. */
#include "kernel.h"

typedef struct {
    double t[3], q[4];
} Pose;

static int read_pose(PyObject *pair, Pose *pose)
{
    if (!PyTuple_Check(pair) || PyTuple_GET_SIZE(pair) != 2) {
        PyErr_SetString(PyExc_TypeError, "expected a position and a quaternion");
        return 0;
    }
    return read_doubles(PyTuple_GET_ITEM(pair, 0), pose->t, 3)
           && read_doubles(PyTuple_GET_ITEM(pair, 1), pose->q, 4);
}

static PyObject *pose_of(const Pose *pose)
{
    return pair_of(tuple_of(pose->t, 3), tuple_of(pose->q, 4));
}

static void multiply(const double *p, const double *q, double *out)
{
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3, k = (i + 2) % 3;
        out[i] = (p[3] * q[i] + p[i] * q[3]) + (p[j] * q[k] - p[k] * q[j]);
    }
    out[3] = p[3] * q[3] - p[0] * q[0] - p[1] * q[1] - p[2] * q[2];
}

static void rotate(const double *q, const double *v, double *out)
{
    double c[3];
    for (int i = 0; i < 3; i++)
        c[i] = 2.0 * (q[(i + 1) % 3] * v[(i + 2) % 3] - q[(i + 2) % 3] * v[(i + 1) % 3]);
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3, k = (i + 2) % 3;
        out[i] = v[i] + q[3] * c[i] + (q[j] * c[k] - q[k] * c[j]);
    }
}

FUNCTION(composed)
{
    TAKES(2);
    Pose a, b, out;
    if (!read_pose(args[0], &a) || !read_pose(args[1], &b))
        return NULL;
    rotate(a.q, b.t, out.t);
    for (int i = 0; i < 3; i++)
        out.t[i] += a.t[i];
    multiply(a.q, b.q, out.q);
    return pose_of(&out);
}

FUNCTION(inverted)
{
    TAKES(1);
    Pose a;
    if (!read_pose(args[0], &a))
        return NULL;
    Pose out = {{0.0}, {-a.q[0], -a.q[1], -a.q[2], a.q[3]}};
    rotate(out.q, a.t, out.t);
    for (int i = 0; i < 3; i++)
        out.t[i] = 0.0 - out.t[i];
    return pose_of(&out);
}

FUNCTION(interpolated)
{
    TAKES(3);
    Pose a, b, out;
    double share = PyFloat_AsDouble(args[2]), step[4];
    if (PyErr_Occurred() || !read_pose(args[0], &a) || !read_pose(args[1], &b))
        return NULL;
    double back[4] = {-a.q[0], -a.q[1], -a.q[2], a.q[3]};
    multiply(back, b.q, step);
    double sine = sqrt(step[0] * step[0] + step[1] * step[1] + step[2] * step[2]);
    double half = share * atan2(sine, fabs(step[3]));
    double gain = sine > 0.0 ? (step[3] >= 0.0 ? sin(half) : -sin(half)) / sine : 0.0;
    double part[4] = {gain * step[0], gain * step[1], gain * step[2], cos(half)};
    multiply(a.q, part, out.q);
    for (int i = 0; i < 3; i++)
        out.t[i] = a.t[i] + share * (b.t[i] - a.t[i]);
    return pose_of(&out);
}

FUNCTION(canonical_of)
{
    TAKES(1);
    double q[4];
    if (!read_doubles(args[0], q, 4))
        return NULL;
    double lead = q[3] != 0.0 ? q[3] : q[0] != 0.0 ? q[0] : q[1] != 0.0 ? q[1] : q[2];
    double norm = copysign(sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]), lead);
    for (int i = 0; i < 4; i++)
        q[i] = q[i] / norm + 0.0;
    return tuple_of(q, 4);
}
