"""Which segment each marker tracks, from where it sits."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from streamid.arrays import Floats
from streamid.loads import SIDES
from streamid.model.geometry import Pose, median, norm, quantile
from streamid.model.names import kind
from streamid.model.person import Person
from streamid.model.subject import SEGMENTS

_LANDMARKS = {
    "pelvis": ("asis", "psis"),
    "thigh": ("trochanter", "thigh_wand", "lateral_knee", "medial_knee"),
    "shank": ("shank_wand", "lateral_ankle", "medial_ankle"),
    "foot": ("heel", "first_metatarsal", "second_metatarsal", "fifth_metatarsal", "toe"),
}
_WANDERING = 0.035  # m: a marker that often strays further from its place is not on the segment.
_IN_THE_BONE = (
    0.015  # m from a long segment's axis or the ankle: a computed point, since no marker can be there.
)


class Places(NamedTuple):
    """Every marker in one segment's axes: its usual place (M, 3), and how far it strays from there (M,)."""

    usual: Floats
    straying: Floats


def find_places(person: Person, pose: Pose) -> Places:
    """Average the markers over the frames, in a segment's own axes."""
    local = pose.local(person.points)
    usual = median(local)
    return Places(usual, quantile(norm(local - usual), 0.6))


def _remoteness(segment: str, usual: Floats, person: Person, lengths: Mapping[str, float]) -> Floats:
    """How far each marker is from a segment's core, where 1 is the furthest that its own markers sit."""
    x, y, z = usual.T
    length = lengths[segment]
    if segment == "pelvis":
        half_width = abs(usual[person.landmarks["left_asis"], 2])
        front, top = usual[person.landmarks["left_asis"], :2]
        back = usual[person.landmarks.get("sacrum", person.landmarks.get("left_psis", 0)), 0]
        around = np.hypot((x - (front + back) / 2) / ((front - back) / 2 + 0.07), z / (half_width + 0.1))
        return np.where((y > 0.2 * top) & (y < top + 0.1 * person.leg_length), around, np.inf)
    if segment.endswith("foot"):
        around = np.hypot((x - 0.28 * length) / (0.8 * length), z / (0.42 * length))
        low = (y < 0.02 + 0.25 * np.maximum(x, 0)) & (y > -0.6 * length)
        return np.where(low & (norm(usual) > _IN_THE_BONE), around, np.inf)
    radius = np.hypot(x, z)
    # A marker on the kneecap is the thigh's, and the tibial tuberosity is the shank's.
    top, bottom = (-0.05, -1.03) if segment.endswith("thigh") else (-0.03, -0.95)
    inside = (y < top * length) & (y > bottom * length) & (radius > _IN_THE_BONE)
    return np.where(inside, radius / (0.5 * length), np.inf)


def _may_be_an_arm(person: Person, index: int, segment: str, place: Floats, arms: list[int]) -> bool:
    """Elbows hang beside the pelvis and hands beside the upper thigh, among other markers of the arm."""
    x, y, z = place / person.leg_length
    if kind(person.bare[index]) == "leg":
        return False
    gaps = median(norm(person.points[:, arms] - person.points[:, [index]])) / person.leg_length
    if segment == "pelvis":
        return bool(abs(z) > 0.15 and (gaps < 0.14).any())
    return segment.endswith("thigh") and bool(y > -0.25 and (np.hypot(x, z) > 0.14 or (gaps < 0.14).any()))


def assign_markers(
    person: Person, places: Mapping[str, Places], lengths: Mapping[str, float]
) -> dict[str, list[int]]:
    """The markers of each segment: its landmarks, and those that sit on it and move with it."""
    assigned: dict[str, list[int]] = {}
    for segment in SEGMENTS:
        side, _, part = segment.rpartition("_")
        names = [f"{s}_{name}" for name in _LANDMARKS[part] for s in ([side] if side else SIDES)]
        assigned[segment] = [person.landmarks[n] for n in names + ["sacrum"] * (not side) if person.has(n)]

    remoteness = np.array([_remoteness(name, places[name].usual, person, lengths) for name in SEGMENTS])
    steady = np.array([places[name].straying < _WANDERING for name in SEGMENTS])
    remoteness = np.where(steady & (remoteness < 1), remoteness, np.inf)
    free = [
        i for i in range(len(person.labels)) if i not in person.unused and i not in person.landmarks.values()
    ]
    person.unused.update({i: "on no segment" for i in free if np.isinf(remoteness[:, i]).all()})
    arms = [i for i, why in person.unused.items() if why in ("on no segment", "upper body")]
    for index in (i for i in free if i not in person.unused):
        segment = SEGMENTS[int(remoteness[:, index].argmin())]
        if _may_be_an_arm(person, index, segment, places[segment].usual[index], arms):
            person.unused[index] = "perhaps on an arm"
        else:
            assigned[segment].append(index)
    return assigned
