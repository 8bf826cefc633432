"""Checks that a calibrated skeleton is a person's, so that a wrong label never gives plausible loads."""

from collections.abc import Mapping

import numpy as np

from streamid.errors import StreamidError
from streamid.model.geometry import Pose, distance, dot, median, norm, quantile
from streamid.model.label_checks import back_of_pelvis
from streamid.model.landmarks import Person
from streamid.model.skeleton import Leg


def _require(fits: bool, finding: str, person: Person, *landmarks: str) -> None:
    if not fits:
        labels = ", ".join(repr(person.label(name)) for name in landmarks if person.has(name))
        raise StreamidError(f"cannot calibrate: {finding}; check the labels and places of {labels}")


def _degrees(cosine: float) -> float:
    return float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))


def _check_pelvis(person: Person, pelvis: Pose, leg_length: float) -> None:
    names = ("left_asis", "right_asis", "left_psis", "right_psis", "sacrum")
    width = distance(person.at("left_asis"), person.at("right_asis"))
    back = pelvis.usual(back_of_pelvis(person)) - pelvis.usual(person.at("left_asis"))
    tilt = _degrees(float(median(pelvis.axes[..., 1] @ person.up)))
    _require(0.15 < width / leg_length < 0.6, f"the pelvis is {width * 1e3:.0f} mm wide", person, *names)
    _require(
        0.1 < -back[0] / leg_length < 0.55, f"the pelvis is {-back[0] * 1e3:.0f} mm deep", person, *names
    )
    _require(0.25 < back[2] / width < 0.75, "the pelvis is lopsided", person, *names)
    _require(tilt < 50, f"the pelvis is tilted by {tilt:.0f}°", person, *names)


def _check_leg(person: Person, side: str, leg: Leg) -> None:
    thigh, shank = leg.lengths
    for name, joint, long_axis, narrowest, widest in (
        ("knee", leg.knee, leg.thigh.axes[..., 1], 0.07, 0.28),
        ("ankle", leg.ankle, leg.shank.axes[..., 1], 0.04, 0.19),
    ):
        pair = f"{side}_lateral_{name}", f"{side}_medial_{name}"
        width = 2 * distance(person.at(pair[0]), joint.centre)
        slope = abs(90 - _degrees(float(median(dot(joint.axis, long_axis)))))
        fits = narrowest < width / (thigh + shank) < widest
        _require(fits, f"the {side} {name} is {width * 1e3:.0f} mm wide across its markers", person, *pair)
        _require(slope < 40, f"the {side} {name}'s axis slopes by {slope:.0f}°", person, *pair)
    finding = f"the {side} thigh is {thigh * 1e3:.0f} mm long and the shank {shank * 1e3:.0f} mm"
    names = f"{side}_asis", f"{side}_lateral_knee", f"{side}_lateral_ankle"
    _require(0.68 < thigh / shank < 1.45, finding, person, *names)
    for part, pose, end in (("thigh", leg.thigh, leg.knee), ("shank", leg.shank, leg.ankle)):
        length = norm(pose.origin - end.centre)
        change = float(quantile(length, 0.8) - quantile(length, 0.2))
        finding = f"the {side} {part}'s length changes by {change * 1e3:.0f} mm"
        _require(change < 0.08 * (thigh + shank), finding, person, *names)


def check_proportions(person: Person, pelvis: Pose, legs: Mapping[str, Leg]) -> None:
    """Refuse what no body looks like, and note what few do. The limits take in small children."""
    for side, leg in legs.items():
        if np.isnan(leg.lengths).any():
            raise StreamidError(
                f"the landmarks of the pelvis and the {side} leg are never seen together; use another trial"
            )
    left, right = legs["left"].lengths, legs["right"].lengths
    _check_pelvis(person, pelvis, (sum(left) + sum(right)) / 2)
    for side, leg in legs.items():
        _check_leg(person, side, leg)
    for part, first, second, most in (
        ("thigh", left[0], right[0], 0.25),
        ("shank", left[1], right[1], 0.25),
        ("leg", sum(left), sum(right), 0.13),
    ):
        finding = f"the left {part} is {first * 1e3:.0f} mm long and the right {second * 1e3:.0f} mm"
        difference = 2 * abs(first - second) / (first + second)
        markers = (f"{side}_lateral_{joint}" for joint in ("knee", "ankle") for side in legs)
        _require(difference < most, finding, person, *markers)
        if difference > most / 3:
            person.notes.append(f"Check the knee and ankle markers: {finding}.")
