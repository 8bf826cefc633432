"""Ankle and knee loads in late stance, by the kernel and by the textbook's 12 × 12 system.

Lab axes are x forward, y up and z to the right.
"""

import numpy as np

from streamid import Chain, matrix_form


def pitched(degrees):
    """A segment's axes, turned toes-up about z."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])


leg = Chain(
    mass=[1.0, 3.2],  # kg: the foot, then the shank
    inertia=[np.diag([0.001, 0.0045, 0.004]), np.diag([0.036, 0.006, 0.034])],  # kg·m²
    parent=[1, -1],  # the foot hangs from the shank
)

# A plate gives a force, a centre of pressure and a free moment. A wrench is about the lab origin.
force, pressure, free_moment = (
    np.array([120.0, 780.0, -35.0]),
    np.array([0.14, 0, 0.01]),
    np.array([0, 4.0, 0]),
)
ground = np.concatenate([force, np.cross(pressure, force) + free_moment])

motion = {
    "rotation": [pitched(-12), pitched(-24)],
    "joint": [[0.0, 0.1, 0.0], [0.171, 0.484, 0.0]],  # m: ankle, knee
    "com": [[0.045, 0.05, 0.0], [0.096, 0.315, 0.0]],  # m
    "acceleration": [[1.5, 2.0, 0.0], [3.0, 0.8, 0.0]],  # m/s², lab axes
    "omega": [[0, 0, -1.8], [0, 0, -1.4]],  # rad/s, segment axes
    "alpha": [[0, 0, -22.0], [0, 0, -9.0]],  # rad/s², segment axes
    "external": [ground, np.zeros(6)],
}

loads = leg.solve(**motion)
system = matrix_form.assemble(leg, **motion)
textbook = system.solve()

if __name__ == "__main__":
    np.set_printoptions(precision=2, suppress=True, linewidth=120)
    for name, joint_force, moment in zip(("ankle", "knee"), loads.force, loads.moment, strict=True):
        print(f"{name:5}  force {joint_force} N  moment {moment} Nm")
    print(f"A is {system.A.shape[0]} by {system.A.shape[1]}:\n{system.A + 0.0}")
    print(f"The general inverse differs by {np.abs(np.subtract(textbook, loads)).max():.0e}.")
