"""Forward substitution through a tree of rigid segments. `streamid.Chain` checks the input."""

from streamid._core.geometry cimport from_rows, vec


cdef inline Vec row(const double* values, Py_ssize_t index) noexcept nogil:
    return (<const Vec*>values)[index]


def solve_tree(
    const double[::1] mass,
    const double[::1] inertia,
    const int[::1] parent,
    const int[::1] distal_first,
    const double[::1] gravity,
    const double[::1] rotation,
    const double[::1] com,
    const double[::1] joint,
    const double[::1] acceleration,
    const double[::1] omega,
    const double[::1] alpha,
    const double[::1] external,
    double[::1] force,
    double[::1] moment,
):
    """Fill `force` and `moment` for every frame. All arrays are flattened; `external` may be empty."""
    cdef Py_ssize_t segments = mass.shape[0], frames = force.shape[0] // (3 * segments)
    cdef Py_ssize_t frame, first, place, segment, i
    cdef bint loaded = external.shape[0] > 0
    cdef Vec g = vec(gravity[0], gravity[1], gravity[2])
    # Until a segment is solved, its outputs gather the wrench that its children pass up.
    cdef Vec* forces = <Vec*>&force[0]
    cdef Vec* moments = <Vec*>&moment[0]
    cdef Body body
    cdef Motion motion
    cdef Wrench wrench

    with nogil:
        for frame in range(frames):
            first = frame * segments
            for i in range(first, first + segments):
                forces[i] = scale(row(&external[0], 2 * i), -1) if loaded else vec(0, 0, 0)
                moments[i] = scale(row(&external[0], 2 * i + 1), -1) if loaded else vec(0, 0, 0)
            for place in range(segments):
                segment = distal_first[place]
                i = first + segment
                body.mass, body.inertia = mass[segment], from_rows(&inertia[9 * segment])
                motion.rotation = from_rows(&rotation[9 * i])
                motion.com, motion.joint = row(&com[0], i), row(&joint[0], i)
                motion.acceleration = row(&acceleration[0], i)
                motion.omega, motion.alpha = row(&omega[0], i), row(&alpha[0], i)
                wrench.force, wrench.moment = forces[i], moments[i]

                wrench = substitute(&body, &motion, g, wrench)

                forces[i], moments[i] = wrench.force, joint_moment(&motion, wrench)
                if parent[segment] >= 0:
                    i = first + parent[segment]
                    forces[i], moments[i] = add(forces[i], wrench.force), add(moments[i], wrench.moment)
