"""Files whose axes are left-handed, as when two columns were exchanged to make another axis point up."""

from dataclasses import replace

import numpy as np

from streamid.model.geometry import median
from streamid.model.label_checks import forward_direction, is_mirrored
from streamid.model.landmarks import upright_person
from streamid.trial import Trial


def right_handed(trial: Trial) -> Trial:
    """The trial as it is; or, if every left marker is on the right, mirrored back with a note."""
    person = upright_person(trial)
    if not person or not person.has("left_asis", "right_asis"):
        return trial
    if not (person.has("sacrum") or person.has("left_psis", "right_psis")):
        return trial
    right = np.cross(forward_direction(person), person.up)
    if not is_mirrored(person, right):
        return trial
    axis = int(np.argmax(median(np.abs(right))))
    flip = np.where(np.arange(3) == axis, -1.0, 1.0)
    corners, origins = trial.layout.corners, trial.layout.origins
    layout = replace(
        trial.layout,
        corners=None if corners is None else corners[:, [1, 0, 3, 2]] * flip,
        origins=None if origins is None else origins * flip,
    )
    note = (
        "Every marker labelled left is on the right, so the axes are left-handed: "
        f"{'xyz'[axis]} was reversed. If the labels are wrong instead, left and right are exchanged in the results."
    )
    forces = trial.forces * np.concatenate([flip, -flip])  # A mirror turns moments the other way.
    return replace(
        trial, layout=layout, markers=trial.markers * flip, forces=forces, notes=(*trial.notes, note)
    )
