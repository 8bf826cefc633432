from streamid._core.geometry cimport Mat, Vec, Wrench, add, cross, moment_about, scale, sub, times
from streamid._core.geometry cimport transposed_times


cdef struct Body:
    double mass
    Mat inertia  # about the centre of mass, in the segment's axes

cdef struct Motion:
    Mat rotation      # columns are the segment's axes in the lab
    Vec com           # centre of mass, lab
    Vec joint         # proximal joint centre, lab
    Vec acceleration  # of the centre of mass, lab
    Vec omega, alpha  # angular velocity and acceleration, in the segment's axes


cdef inline Wrench substitute(
    const Body* body, const Motion* motion, Vec gravity, Wrench known
) noexcept nogil:
    """One block row of the system: the wrench at a segment's proximal joint.

    `known` is the sum of its children's joint wrenches, less the external wrench on it.
    """
    cdef Vec force = scale(sub(motion.acceleration, gravity), body.mass)
    cdef Vec spin = times(&body.inertia, motion.omega)
    cdef Vec torque = add(times(&body.inertia, motion.alpha), cross(motion.omega, spin))
    known.force = add(known.force, force)
    known.moment = add(known.moment, add(times(&motion.rotation, torque), cross(motion.com, force)))
    return known


cdef inline Vec joint_moment(const Motion* motion, Wrench wrench) noexcept nogil:
    """A wrench's moment about the segment's proximal joint, in the segment's axes."""
    return transposed_times(&motion.rotation, moment_about(wrench, motion.joint))
