"""Two cylindrical bars on ball joints, driven through a 3D motion and solved in one batch.

The joints' power must equal the rate at which the bars gain energy, which checks the result.
"""

import numpy as np

from streamid import Chain

MASS, LENGTH, RADIUS = np.array([2.0, 1.0]), np.array([0.5, 0.4]), 0.02  # kg and m: upper bar, lower bar
X, Y, Z = np.eye(3)  # Lab y is up. Each bar's y runs along it, toward its joint.

across, along = MASS * (3 * RADIUS**2 + LENGTH**2) / 12, MASS * RADIUS**2 / 2
pendulum = Chain(
    MASS, [np.diag(moments) for moments in zip(across, along, across, strict=True)], parent=[-1, 0]
)


def turned(axis, angle):
    """Rotations (..., 3, 3) about a unit axis."""
    skew, angle = np.cross(np.eye(3), axis), angle[..., None, None]
    return np.eye(3) + np.sin(angle) * skew + (1 - np.cos(angle)) * skew @ skew


# Each bar circles the vertical at a steady rate while it swings away from it. Arrays are (frames, 2, ...).
time = np.linspace(0, 2, 2001)
t, circling, pace, reach = time[:, None], np.array([2.0, -3.0]), np.array([4.0, 7.0]), np.array([0.5, 0.9])
swing = reach * np.sin(pace * t)
swing_rate, swing_acceleration = (reach * pace * np.cos(pace * t))[..., None], (-(pace**2) * swing)[..., None]

rotation = turned(Y, circling * t) @ turned(Z, swing)
vertical = rotation[..., 1, :]  # lab y in each bar's axes
omega = circling[:, None] * vertical + swing_rate * Z
alpha = circling[:, None] * swing_rate * np.cross(vertical, Z) + swing_acceleration * Z


def in_lab(vectors):
    return np.einsum("...ij,...j->...i", rotation, vectors)


def at_centres(tips):
    """From each bar's tip, relative to its joint, to its middle in the lab."""
    return np.cumsum(tips, axis=1) - tips / 2


bar = -LENGTH[:, None] * Y
com = at_centres(in_lab(bar))
velocity = at_centres(in_lab(np.cross(omega, bar)))
acceleration = at_centres(in_lab(np.cross(alpha, bar) + np.cross(omega, np.cross(omega, bar))))

loads = pendulum.solve(rotation, com, com - in_lab(bar) / 2, acceleration, omega, alpha)

power = np.sum(in_lab(loads.moment) * np.diff(in_lab(omega), axis=1, prepend=0), axis=(1, 2))
spin_energy = np.einsum("nsi,sij,nsj->n", omega, pendulum.inertia, omega) / 2
energy = spin_energy + (np.sum(velocity**2, axis=-1) / 2 - com @ pendulum.gravity) @ MASS

if __name__ == "__main__":
    for name, force, moment in zip(
        ("upper", "lower"), *np.linalg.norm(loads, axis=-1).max(axis=1), strict=True
    ):
        print(f"{name} joint: peak force {force:.1f} N, peak moment {moment:.2f} Nm")
    mismatch = np.abs(power - np.gradient(energy, time, edge_order=2)).max()
    print(f"Joint power peaks at {np.abs(power).max():.1f} W, and matches the energy to {mismatch:.0e} W.")
