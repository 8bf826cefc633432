"""Joint centres and ISB axes of the pelvis, thighs and shanks, in every frame that shows their landmarks."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from streamid.arrays import Floats
from streamid.model.device import has_device
from streamid.model.feet import midline
from streamid.model.geometry import OUTWARD, Pose, across, distance, dot, median, norm, unit
from streamid.model.person import Person

_WAND_LIMIT = np.cos(np.radians(50))  # A wand further than this from sideways was not lined up with an axis.
_LEAST_WAND = 0.01  # m from the segment's side; closer, it shows no direction.
# How far the malleoli are usually turned outward; see docs/calibration.md.
_MALLEOLI_FROM_FOOT = np.radians(8)
_MALLEOLI_FROM_KNEE = np.radians(14)


class Axis(NamedTuple):
    """A joint's axis in each frame, pointing to the person's right, and how it was found."""

    right: Floats
    method: str


class Joint(NamedTuple):
    """A knee or an ankle in each frame, and how it was found."""

    centre: Floats
    axis: Floats
    """Unit vectors that point to the person's right."""
    method: str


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
    left, right, back = person.at("left_asis"), person.at("right_asis"), person.back
    front = (left + right) / 2
    spines = Pose.along(front, np.cross(right - left, front - back), right - left)
    hip = harrington_hip(distance(left, right), distance(front, back))
    return Pose(spines.lab(hip * [1, 1, 0]), spines.axes), float(hip[2])


def _chord(above: Floats, marker: Floats, outward: Floats, offset: float) -> Floats:
    """The point `offset` inward of a marker where the line from the joint above meets the axis squarely."""
    along = unit(above - marker)
    sine = np.minimum(offset / np.maximum(norm(above - marker), 1e-9), 1.0)[:, None]
    return np.asarray(marker + offset * (sine * along - np.sqrt(1 - sine**2) * unit(across(outward, along))))


def _turned(direction: Floats, axis: Floats, angle: float) -> Floats:
    """The part of a direction at right angles to a unit axis, turned about that axis."""
    direction = unit(across(direction, axis))
    return np.asarray(direction * np.cos(angle) + np.cross(axis, direction) * np.sin(angle))


def _outward(
    person: Person, side: str, joint: str, above: Floats, usual: Axis, body: Mapping[str, float]
) -> tuple[Floats, str]:
    """The way that a joint's axis leaves the lateral marker, from the best guide there is, and that guide."""
    part, sign = "thigh" if joint == "knee" else "shank", OUTWARD[side]
    marker, wand, turn = (
        person.at(f"{side}_lateral_{joint}"),
        f"{side}_{part}_wand",
        body.get(f"{side}_{part}_rotation"),
    )
    if joint == "knee" and has_device(person, side):
        return person.at(f"{side}_device_axis") - marker, "along the alignment device"
    # With a device, nobody lines the wands up; Plug-in Gait stores how far off they are instead.
    if person.has(wand) and (turn or not has_device(person, side)):
        along, offset = unit(above - marker), person.at(wand) - marker
        outward = _turned(offset, along, sign * (turn or 0.0))
        sideways = median(dot(outward, _turned(sign * usual.right, along, 0)))
        if median(norm(across(offset, along))) > _LEAST_WAND and sideways > _WAND_LIMIT:
            return outward, f"in the plane of {person.label(wand)}"
    return sign * usual.right, usual.method


def _find_joint(
    person: Person, side: str, name: str, above: Floats, usual: Axis, body: Mapping[str, float]
) -> Joint:
    """The ``"knee"`` or ``"ankle"`` below the joint centre `above`. `usual` is the axis of last resort."""
    lateral, medial = f"{side}_lateral_{name}", f"{side}_medial_{name}"
    marker, sign = person.at(lateral), OUTWARD[side]
    if person.has(medial):
        method = f"between {person.label(lateral)} and {person.label(medial)}"
        return Joint((marker + person.at(medial)) / 2, sign * unit(marker - person.at(medial)), method)
    outward, guide = _outward(person, side, name, above, usual, body)
    width = body[f"{side}_{name}_width"]
    centre = _chord(above, marker, outward, (width + body["marker_diameter"]) / 2)
    method = f"from {person.label(lateral)} and a width of {width * 1e3:.0f} mm, {guide}"
    return Joint(centre, sign * unit(marker - centre), method)


def _usual_malleoli(person: Person, side: str, knee: Joint) -> Axis:
    """Their axis, as the foot's heading or else the knee suggests it."""
    along = unit(person.at(f"{side}_lateral_knee") - person.at(f"{side}_lateral_ankle"))
    if not person.has(f"{side}_heel"):
        return Axis(
            _turned(knee.axis, along, -OUTWARD[side] * _MALLEOLI_FROM_KNEE),
            "its axis estimated from the knee",
        )
    _, heading = midline(person, side, person.at(f"{side}_heel"), along)
    right = _turned(np.cross(heading, along), along, -OUTWARD[side] * _MALLEOLI_FROM_FOOT)
    return Axis(right, "its axis estimated from the foot")


def find_leg(
    person: Person, side: str, pelvis: Pose, hip: Floats, body: Mapping[str, float], shank_axis: str
) -> Leg:
    """The leg that hangs from `hip`, a point of the pelvis. `body` holds the widths."""
    hip = pelvis.lab(hip)
    knee = _find_joint(person, side, "knee", hip, Axis(pelvis.right, "its axis taken from the pelvis"), body)
    ankle = _find_joint(person, side, "ankle", knee.centre, _usual_malleoli(person, side, knee), body)
    thigh = Pose.along(hip, hip - knee.centre, knee.axis)
    shank = Pose.along(
        knee.centre, knee.centre - ankle.centre, (knee if shank_axis == "knee" else ankle).axis
    )
    return Leg(thigh, shank, knee, ankle)
