# Vectors, matrices and wrenches as values, so that the code reads like the equations.
from libc.math cimport sqrt


cdef struct Vec:
    double x, y, z

cdef struct Mat:
    Vec x, y, z  # columns

cdef struct Pose:
    Mat axes      # the segment's axes in the lab
    Vec position  # of its centre of mass

cdef struct Wrench:
    Vec force   # lab axes
    Vec moment  # lab axes, about the lab origin


cdef inline Vec vec(double x, double y, double z) noexcept nogil:
    cdef Vec result
    result.x, result.y, result.z = x, y, z
    return result

cdef inline Vec to_vec(object values):
    return vec(values[0], values[1], values[2])

cdef inline Vec add(Vec a, Vec b) noexcept nogil:
    return vec(a.x + b.x, a.y + b.y, a.z + b.z)

cdef inline Vec sub(Vec a, Vec b) noexcept nogil:
    return vec(a.x - b.x, a.y - b.y, a.z - b.z)

cdef inline Vec scale(Vec a, double factor) noexcept nogil:
    return vec(a.x * factor, a.y * factor, a.z * factor)

cdef inline Vec add_scaled(Vec a, Vec b, double factor) noexcept nogil:
    return add(a, scale(b, factor))

cdef inline Vec blend(Vec a, Vec b, double share_of_b) noexcept nogil:
    return add_scaled(a, sub(b, a), share_of_b)

cdef inline double dot(Vec a, Vec b) noexcept nogil:
    return a.x * b.x + a.y * b.y + a.z * b.z

cdef inline Vec cross(Vec a, Vec b) noexcept nogil:
    return vec(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)

cdef inline double squared(Vec a) noexcept nogil:
    return dot(a, a)

cdef inline double length(Vec a) noexcept nogil:
    return sqrt(dot(a, a))

cdef inline Vec across(Vec a, Vec unit) noexcept nogil:
    """The part of `a` at right angles to a unit vector."""
    return add_scaled(a, unit, -dot(a, unit))

cdef inline Vec times(const Mat* m, Vec a) noexcept nogil:
    return add_scaled(add_scaled(scale(m.x, a.x), m.y, a.y), m.z, a.z)

cdef inline Vec transposed_times(const Mat* m, Vec a) noexcept nogil:
    return vec(dot(m.x, a), dot(m.y, a), dot(m.z, a))

cdef inline Mat from_rows(const double* rows) noexcept nogil:
    cdef Mat m
    m.x = vec(rows[0], rows[3], rows[6])
    m.y = vec(rows[1], rows[4], rows[7])
    m.z = vec(rows[2], rows[5], rows[8])
    return m

cdef inline Vec to_lab(const Pose* pose, Vec local) noexcept nogil:
    return add(pose.position, times(&pose.axes, local))

cdef inline Vec to_local(const Pose* pose, Vec point) noexcept nogil:
    return transposed_times(&pose.axes, sub(point, pose.position))

cdef inline Wrench no_wrench() noexcept nogil:
    cdef Wrench result
    result.force = result.moment = vec(0, 0, 0)
    return result

cdef inline Wrench add_wrench(Wrench a, Wrench b, double factor) noexcept nogil:
    a.force = add_scaled(a.force, b.force, factor)
    a.moment = add_scaled(a.moment, b.moment, factor)
    return a

cdef inline Vec moment_about(Wrench wrench, Vec point) noexcept nogil:
    return sub(wrench.moment, cross(point, wrench.force))

# Unlike fmin and fmax, these compile to one instruction. A NaN in `b` is passed over.
cdef inline double least(double a, double b) noexcept nogil:
    return b if b < a else a

cdef inline double most(double a, double b) noexcept nogil:
    return b if b > a else a
