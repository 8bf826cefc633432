"""Checks of the landmarks against the shape of a body: what is missing, and which labels are exchanged."""

import numpy as np

from streamid.arrays import Floats
from streamid.errors import StreamidError
from streamid.loads import SIDES
from streamid.model.geometry import across, distance, dot, median, norm, unit
from streamid.model.landmarks import Person
from streamid.model.names import sure_landmark

OUTWARD = {"left": -1.0, "right": 1.0}
"""The sign of z that points away from the body's midline."""
FOREFOOT = ("second_metatarsal", "toe", "first_metatarsal", "fifth_metatarsal")
DEVICE = ("device_axis", "device_first", "device_second")

_INNER_AND_OUTER = (
    ("medial_knee", "lateral_knee"),
    ("medial_ankle", "lateral_ankle"),
    ("first_metatarsal", "fifth_metatarsal"),
)
_CLEARLY = 0.02  # m on the wrong side before two labels count as exchanged.


def _missing(person: Person) -> list[str]:
    missing = [f"{side}_asis" for side in SIDES if not person.has(f"{side}_asis")]
    if not person.has("sacrum"):
        missing += [f"{side}_psis" for side in SIDES if not person.has(f"{side}_psis")]
    for side in SIDES:
        if not person.has(f"{side}_lateral_knee") and not person.has(*(f"{side}_{part}" for part in DEVICE)):
            missing.append(f"{side}_lateral_knee")
        if not person.has(f"{side}_lateral_ankle"):
            missing.append(f"{side}_lateral_ankle")
        if not any(person.has(f"{side}_{part}") for part in FOREFOOT):
            missing.append(f"{side}_toe")
    return missing


def _why_not(person: Person, landmark: str) -> str:
    for index, bare in enumerate(person.bare):
        if sure_landmark(bare) == landmark:
            reason = person.unused.get(index, "not where that belongs")
            return f"{landmark} ({person.labels[index]!r} is {reason})"
    return landmark


def require_landmarks(person: Person) -> None:
    """Refuse, naming them, unless the landmarks that no model can do without are there."""
    if names := ", ".join(_why_not(person, name) for name in _missing(person)):
        raise StreamidError(
            f"cannot calibrate without these landmarks: {names}; give a static trial that has them "
            "(--static), or name them in a marker set (streamid calibrate --write-marker-set FILE)"
        )
    if np.isnan(person.up).any():
        raise StreamidError("the pelvis and the feet are never seen in the same frame; use another trial")


def back_of_pelvis(person: Person) -> Floats:
    """(frames, 3): between the posterior iliac spines, or the sacral marker."""
    if person.has("left_psis", "right_psis"):
        return (person.at("left_psis") + person.at("right_psis")) / 2
    return person.at("sacrum")


def _exchange(person: Person, first: str, second: str) -> None:
    person.notes.append(
        f"{person.label(first)} and {person.label(second)} sit in each other's place; "
        "each is used for where it sits."
    )
    person.landmarks[first], person.landmarks[second] = person.landmarks[second], person.landmarks[first]


def _mend_heel_and_toe(person: Person, side: str) -> None:
    """The heel is nearer to the ankle than any of the forefoot is."""
    heel, ankle = f"{side}_heel", person.at(f"{side}_lateral_ankle")
    present = [name for part in ("heel", *FOREFOOT) if person.has(name := f"{side}_{part}")]
    if heel in present:
        nearest = min(present, key=lambda name: distance(person.at(name), ankle))
        if distance(person.at(heel), ankle) > 1.5 * distance(person.at(nearest), ankle):
            _exchange(person, heel, nearest)


def forward_direction(person: Person) -> Floats:
    """(frames, 3): the level direction in which the pelvis faces."""
    front = (person.at("left_asis") + person.at("right_asis")) / 2
    return unit(across(front - back_of_pelvis(person), person.up))


def _backward_feet(person: Person, forward: Floats) -> list[str]:
    backward = []
    for side in SIDES:
        rear = [name for part in ("lateral_ankle", "heel") if person.has(name := f"{side}_{part}")]
        front = [name for part in FOREFOOT if person.has(name := f"{side}_{part}")]
        if rear and front and median(dot(person.at(front[0]) - person.at(rear[0]), forward)) < -_CLEARLY:
            backward.append(side)
    return backward


def _sides_apart(person: Person, right: Floats) -> dict[tuple[str, str], float]:
    """How far each right landmark is to the right of its left twin."""
    pairs = [(name, name.replace("left", "right", 1)) for name in person.landmarks if name.startswith("left")]
    return {
        pair: float(median(dot(person.at(pair[1]) - person.at(pair[0]), right)))
        for pair in pairs
        if person.has(*pair)
    }


def is_mirrored(person: Person, right: Floats) -> bool:
    """Whether pelvis and feet agree on the way forward, and yet all that is labelled left is on the right."""
    gaps = _sides_apart(person, right).values()
    facing = not _backward_feet(person, np.cross(person.up, right))
    return facing and not any(gap > _CLEARLY for gap in gaps) and sum(gap < -_CLEARLY for gap in gaps) >= 2


def _mend_sides(person: Person, right: Floats) -> None:
    gaps = _sides_apart(person, right)
    crossed = [pair for pair, gap in gaps.items() if gap < -_CLEARLY]
    if len(crossed) > len(gaps) / 3:
        labels = ", ".join(repr(person.label(left)) for left, _ in crossed)
        raise StreamidError(
            f"{labels} are on the person's right; exchange the left and right labels, or, if the lab's axes "
            "are left-handed, make them right-handed"
        )
    for pair in crossed:
        _exchange(person, *pair)


def mend_exchanged_labels(person: Person) -> None:
    """Where two landmarks clearly sit in each other's place, go by the place and say so."""
    for side in SIDES:
        _mend_heel_and_toe(person, side)
    forward = forward_direction(person)
    if backward := _backward_feet(person, forward):
        raise StreamidError(
            f"the {backward[0]} foot and the pelvis face opposite ways; check their front and back labels"
        )
    right = np.cross(forward, person.up)
    _mend_sides(person, right)
    for side in SIDES:
        for pair in _INNER_AND_OUTER:
            inner, outer = (f"{side}_{part}" for part in pair)
            if person.has(inner, outer):
                line = person.at(outer) - person.at(inner)
                if median(dot(line, right) * OUTWARD[side] + 0.3 * norm(line)) < 0:
                    _exchange(person, inner, outer)
