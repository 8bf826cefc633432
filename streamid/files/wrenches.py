"""From what plates report to wrenches about the lab origin."""

import numpy as np

from streamid.arrays import Floats


def wrench_at(point: Floats, force: Floats, moment: Floats) -> Floats:
    """(samples, 6) about the lab origin, from a force and its moment about `point`, all in lab axes."""
    return np.hstack([force, moment + np.cross(point, force)])


def plate_axes(corners: Floats) -> Floats | None:
    """Columns are a plate's x, y and z in the lab, from corners at (+x+y, -x+y, -x-y, +x-y).

    None if the corners span no surface.
    """
    x = corners[0] - corners[1]
    z = np.cross(x, corners[0] - corners[3])
    if not 1e-8 < np.linalg.norm(z) < np.inf:
        return None
    axes = np.stack([x, np.cross(z, x), z], axis=1)
    return np.asarray(axes / np.linalg.norm(axes, axis=0))
