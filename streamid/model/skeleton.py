"""Joint centres and ISB axes of the pelvis, thighs and shanks, in every frame that shows their landmarks."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from streamid.arrays import Floats
from streamid.model.geometry import Pose, across, distance, dot, median, norm, unit
from streamid.model.label_checks import DEVICE, OUTWARD, back_of_pelvis
from streamid.model.landmarks import Person

_WAND_LIMIT = np.cos(np.radians(50))  # A wand further than this from sideways was not lined up with an axis.


class Joint(NamedTuple):
    """A knee or an ankle in each frame, and how it was found."""

    centre: Floats
    axis: Floats
    """Unit vectors that point to the person's right."""
    method: str
    measured_axis: bool = True
    """False where the axis was only borrowed from the segment above."""


class Leg(NamedTuple):
    """One side's joints and long segments."""

    thigh: Pose
    shank: Pose
    knee: Joint
    ankle: Joint

    @property
    def lengths(self) -> tuple[float, float]:
        """Of the thigh and the shank, in m."""
        return distance(self.thigh.origin, self.knee.centre), distance(self.knee.centre, self.ankle.centre)


def harrington_hip(width: float, depth: float) -> Floats:
    """The right hip centre from the point between the anterior iliac spines, in m and the pelvis's axes.

    Harrington et al. (2007), J Biomech 40:595-602: the equations that need only the pelvis's width and depth.
    """
    return np.array([-0.24 * depth - 0.0099, -0.30 * width - 0.0109, 0.33 * width + 0.0073])


def find_pelvis(person: Person) -> tuple[Pose, float]:
    """The pelvis, with its origin between the hip centres, and each centre's distance from there."""
    left, right, back = person.at("left_asis"), person.at("right_asis"), back_of_pelvis(person)
    front = (left + right) / 2
    spines = Pose.along(front, np.cross(right - left, front - back), right - left)
    hip = harrington_hip(distance(left, right), distance(front, back))
    return Pose(spines.lab(hip * [1, 1, 0]), spines.axes), float(hip[2])


def add_knee_from_device(person: Person, side: str, outward: Floats) -> None:
    """A knee alignment device covers the lateral knee marker's place: the corner of its three equal arms."""
    axis, first, second = (person.at(f"{side}_{part}") for part in DEVICE)
    edge = (norm(axis - first) + norm(first - second) + norm(second - axis)) / 3
    normal = unit(np.cross(first - axis, second - axis))
    depth = edge / np.sqrt(6) * np.sign(median(dot(normal, outward)))
    corner = (axis + first + second) / 3 - depth[:, None] * normal
    person.landmarks[f"{side}_lateral_knee"] = len(person.labels)
    person.labels.append(f"{side[0].upper()}KNE")
    person.bare.append(person.labels[-1])
    person.points = np.concatenate([person.points, corner[:, None]], axis=1)


def _chord(above: Floats, marker: Floats, outward: Floats, offset: float) -> Floats:
    """The point `offset` inward of a marker where the line from the joint above meets the axis squarely."""
    along = unit(above - marker)
    sine = np.minimum(offset / np.maximum(norm(above - marker), 1e-9), 1.0)[:, None]
    return np.asarray(marker + offset * (sine * along - np.sqrt(1 - sine**2) * unit(across(outward, along))))


def _wand_direction(
    person: Person, side: str, part: str, above: Floats, marker: Floats, outward: Floats, turn: float
) -> Floats | None:
    """Outward, as a wand shows it after Plug-in Gait's rotation offset; None without a usable wand."""
    if not person.has(f"{side}_{part}_wand"):
        return None
    along = unit(above - marker)
    offset = across(person.at(f"{side}_{part}_wand") - marker, along)
    direction = unit(offset) * np.cos(turn) + np.cross(along, unit(offset)) * np.sin(turn) * OUTWARD[side]
    usable = (
        median(norm(offset)) > 0.01 and median(dot(direction, unit(across(outward, along)))) > _WAND_LIMIT
    )
    return direction if usable else None


def _find_joint(
    person: Person, side: str, name: str, above: Floats, right: Floats, body: Mapping[str, float]
) -> Joint:
    """The ``"knee"`` or ``"ankle"`` below the joint centre `above`, whose segment's z is about `right`."""
    lateral, medial = f"{side}_lateral_{name}", f"{side}_medial_{name}"
    marker, sign = person.at(lateral), OUTWARD[side]
    if person.has(medial):
        method = f"between {person.label(lateral)} and {person.label(medial)}"
        return Joint((marker + person.at(medial)) / 2, sign * unit(marker - person.at(medial)), method)

    part = "thigh" if name == "knee" else "shank"
    turn = body.get(f"{side}_{part}_rotation")
    has_device = person.has(f"{side}_device_axis")
    outward = _wand_direction(person, side, part, above, marker, sign * right, turn or 0.0)
    if has_device and name == "knee":
        outward, guide = person.at(f"{side}_device_axis") - marker, "along the alignment device"
    elif outward is not None and (turn or not has_device):
        guide = f"in the plane of {person.label(f'{side}_{part}_wand')}"
    else:
        outward, guide = None, f"parallel to the axis of the {'pelvis' if name == 'knee' else 'knee'}"
    width = body[f"{side}_{name}_width"]
    offset = (width + body["marker_diameter"]) / 2
    centre = _chord(above, marker, sign * right if outward is None else outward, offset)
    method = f"from {person.label(lateral)} and a width of {width * 1e3:.0f} mm, {guide}"
    return Joint(centre, sign * unit(marker - centre), method, outward is not None)


def find_leg(
    person: Person, side: str, pelvis: Pose, hip: Floats, body: Mapping[str, float], shank_axis: str
) -> Leg:
    """The leg that hangs from `hip`, a point of the pelvis. `body` holds the widths."""
    hip = pelvis.lab(hip)
    if not person.has(f"{side}_lateral_knee"):
        add_knee_from_device(person, side, OUTWARD[side] * pelvis.right)
    knee = _find_joint(person, side, "knee", hip, pelvis.right, body)
    ankle = _find_joint(person, side, "ankle", knee.centre, knee.axis, body)
    thigh = Pose.along(hip, hip - knee.centre, knee.axis)
    shank = Pose.along(
        knee.centre, knee.centre - ankle.centre, (knee if shank_axis == "knee" else ankle).axis
    )
    return Leg(thigh, shank, knee, ankle)
