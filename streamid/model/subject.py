"""A calibrated person: all that the pipeline needs to know of them."""

from collections.abc import Mapping
from dataclasses import dataclass

from streamid.arrays import Floats

SEGMENTS = ("pelvis", "left_thigh", "left_shank", "left_foot", "right_thigh", "right_shank", "right_foot")


@dataclass(frozen=True, eq=False)
class Segment:
    """A rigid segment. Positions are in m in its own axes: x forward, y proximal, z to the right.

    The origin is the proximal joint centre; for the pelvis, the point between the hip centres.
    """

    mass: float
    """kg."""
    com: Floats
    """(3,): the centre of mass."""
    inertia: Floats
    """(3, 3) in kg·m², about the centre of mass."""
    joint: Floats
    """(3,): this segment's origin in its parent's axes. Zero for the pelvis."""
    markers: Mapping[str, Floats]
    """Where each tracking marker sits. Those that a stream lacks are left out; two segments may share one."""
    tracks_joint: bool = False
    """Always fit the parent's joint centre as one more marker, not only when the markers are too few."""


@dataclass(frozen=True, eq=False)
class Subject:
    """The result of a calibration."""

    mass: float
    """Body mass in kg."""
    sex: str
    """Whose inertia table was used: ``"male"``, ``"female"`` or ``"unspecified"`` (their mean)."""
    shank_axis: str
    """Where the shank's z comes from: ``"malleoli"`` or ``"knee"``."""
    segments: Mapping[str, Segment]
    """One for each of `SEGMENTS`."""
    soles: Mapping[str, Floats]
    """By side, (4, 3) in the foot's axes: the floor under the back of the heel, the first and the fifth
    metatarsal head, and the tip of the toes, with the foot flat."""
    notes: tuple[str, ...] = ()
    """What calibration decided and assumed, in plain sentences."""
