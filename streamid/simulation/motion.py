"""The walker's pose and ground forces at any instant. Lab axes are x forward, y up and z to the right.

Arrays have a side axis (left, right) and then a time axis. The feet are placed first, the pelvis keeps
within the legs' reach, and the knees follow; so segments never stretch and a planted foot never slips.
"""

from typing import NamedTuple

import numpy as np

from streamid.arrays import GRAVITY, Floats
from streamid.simulation import body
from streamid.simulation.cycle import Shape, bounce, bump, shape, support
from streamid.simulation.stepping import USUAL_SPEED, Footprint, Passage

X, Y, Z = range(3)
OUTWARD = np.array([[-1.0], [1.0]])  # the sign of z away from the midline
LONGEST_LEG = body.THIGH_LENGTH + body.SHANK_LENGTH - 0.001  # m: the knee never quite locks
STANDING_PRESSURE = 0.04  # m ahead of the ankle
FORCE_FOCUS = 1.2  # m: the height of the point above the pelvis at which ground forces aim
KNEE_LEVER = 0.0375  # m: about how far inside the knee the ground force passes at its peak


class Placement(NamedTuple):
    """A segment's origin (..., 3) and rotation (..., 3, 3), whose columns are its axes in the lab."""

    origin: Floats
    rotation: Floats

    def point(self, local: Floats) -> Floats:
        """Where a point of the segment is in the lab."""
        return self.origin + (self.rotation @ local[..., None])[..., 0]


class Pose(NamedTuple):
    pelvis: Placement
    thigh: Placement
    shank: Placement
    foot: Placement


class Instants(NamedTuple):
    """What the plan says of some instants."""

    cycle: Floats
    shape: Shape
    footprint: Floats
    """(5, 2, N): the fields of `Footprint`."""
    travel: Floats
    drift: Floats
    vigour: Floats
    """How large the movements are: 0 standing, 1 at the usual speed."""
    walking: Floats
    """0 standing, and close to 1 at all but the slowest speeds."""

    def planned(self, field: str) -> Floats:
        return np.asarray(self.footprint[Footprint._fields.index(field)])


def _instants(passage: Passage, t: Floats) -> Instants:
    cycle, speed = passage.cycles(t), passage.speed(t)
    legs = shape(cycle)
    return Instants(
        cycle,
        legs,
        passage.footprints(legs.advance),
        passage.travel(t),
        passage.drift(t),
        vigour=1.8 * speed / (speed + 0.8 * USUAL_SPEED),
        walking=np.tanh(speed / 0.2),
    )


def pose(passage: Passage, t: Floats) -> Pose:
    """The segments at times `t` (N,) within a passage."""
    now = _instants(passage, t)
    foot = _foot(now)
    pelvis = _pelvis(now, foot.origin)
    hip = pelvis.point(_vectors(0, 0, OUTWARD * body.HIP_HALF_WIDTH))
    # The knee points where the foot does, less the foot's own turn-out.
    facing = _turn(Y, -OUTWARD * 0.6 * (now.planned("toe_out") - 0.07))[..., X]
    return Pose(pelvis, *_leg(hip, foot.origin, facing), foot)


def ground_wrenches(passage: Passage, t: Floats) -> Floats:
    """(2, N, 6): what the belts exert on each foot."""
    now = _instants(passage, t)
    cycle, push_off = now.cycle % 1.0, now.planned("push_off")
    extra_push = 0.25 * (push_off - 1) * (bump(cycle, 0.50, 0.1) - bump(cycle, 0.34, 0.1))
    vertical = (
        body.MASS * GRAVITY * (support(cycle) + now.vigour**3 * bounce(cycle) + now.vigour**2 * extra_push)
    )
    along = STANDING_PRESSURE + now.walking * (now.shape.pressure - STANDING_PRESSURE)
    pressure = _flat_foot(now).point(_vectors(along, 0, 0))
    lean = (_body_centre(now) + _vectors(0, FORCE_FOCUS, 0) - pressure) / FORCE_FOCUS
    # Shear builds up more slowly than weight at heel strike, and outlasts it at toe-off.
    lean[..., X] *= 1 + now.walking * (0.135 * bump(cycle, 0.6, 0.14) - 0.9 * bump(cycle, 0.0, 0.1))
    lean[..., X] *= 1 + 0.8 * (push_off - 1) * bump(cycle, 0.53, 0.22)
    # The foot lands moving inward, so the sideways force is briefly outward.
    lean[..., Z] *= 1 - now.vigour * (2.2 * bump(cycle, 0.02, 0.1) + bump(cycle, 0.6, 0.1))
    force = vertical[..., None] * lean
    pressure[..., Z] += OUTWARD * now.walking * KNEE_LEVER * (1 - now.planned("knee_adduction"))
    twist = OUTWARD * now.vigour * 0.004 * vertical * (bump(cycle, 0.15, 0.15) - bump(cycle, 0.45, 0.17))
    return np.concatenate([force, np.cross(pressure, force) + _vectors(0, twist, 0)], axis=-1)


def markers(segments: Pose) -> Floats:
    """(N, M, 3), in the order of `MARKER_NAMES`."""
    placed = []
    for name, group in {"pelvis": body.PELVIS_MARKERS, **body.LEG_MARKERS}.items():
        origin, rotation = getattr(segments, name)
        local = np.array(list(group.values())) * _vectors(1, 1, OUTWARD)
        placed.extend(origin[..., None, :] + local[:, None] @ rotation.swapaxes(-1, -2))
    return np.concatenate(placed, axis=1)


def _flat_foot(now: Instants) -> Placement:
    """The foot's shadow, with its origin on the floor under the ankle."""
    heading = _turn(Y, -OUTWARD * now.planned("toe_out"))
    ball = _vectors(now.planned("ahead") + body.BALL - now.travel, 0, OUTWARD * now.planned("outward"))
    return Placement(ball - body.BALL * heading[..., X], heading)


def _foot(now: Instants) -> Placement:
    flat = _flat_foot(now)
    harder = 1 + 0.45 * (now.planned("push_off") - 1) * bump(now.cycle, 0.56, 0.3)
    pitch = np.radians(now.shape.pitch) * now.vigour * (0.75 + 0.25 * now.vigour) * harder
    pivot = flat.point(_vectors(now.shape.pivot, now.shape.lift * (0.55 + 0.45 * now.vigour), 0))
    rolled = Placement(pivot, flat.rotation @ _turn(Z, pitch))
    return Placement(rolled.point(_vectors(-now.shape.pivot, body.ANKLE_HEIGHT, 0)), rolled.rotation)


def _body_centre(now: Instants) -> Floats:
    """(N, 3): on the floor under the body, which sways toward the leg in mid-stance."""
    return _vectors(now.drift, 0, 0.02 * np.cos(2 * np.pi * (now.cycle[1] - 0.31)))


def _pelvis(now: Instants, ankle: Floats) -> Placement:
    right = 2 * np.pi * now.cycle[1]
    turn, drop = 0.09 * np.cos(right - 0.5), -0.03 * np.cos(right - 1.2)
    rotation = _turn(Y, now.vigour * turn) @ _turn(X, now.vigour * drop)
    centre = _body_centre(now) + _vectors(0.022 * now.vigour * np.sin(2 * right + 2.65), 0, 0)
    dip = 0.005 * now.vigour + 0.0165 * now.vigour**3 * (1 + np.cos(2 * right - 0.65))
    reach = Placement(centre, rotation).point(_vectors(0, 0, OUTWARD * body.HIP_HALF_WIDTH)) - ankle
    limits = np.sqrt(LONGEST_LEG**2 - reach[..., X] ** 2 - reach[..., Z] ** 2) - reach[..., Y]
    heights = np.vstack([limits, body.ANKLE_HEIGHT + LONGEST_LEG - dip])
    # A smooth minimum, which is never above what either leg can reach.
    softness = 0.0002 + 0.0022 * now.vigour + 0.0012 * now.vigour**8
    centre[..., Y] = -softness * np.logaddexp.reduce(-heights / softness)
    return Placement(centre, rotation)


def _leg(hip: Floats, ankle: Floats, facing: Floats) -> tuple[Placement, Placement]:
    """The thigh and shank that join a hip to an ankle, hinged at a knee that points toward `facing`."""
    span = np.linalg.norm(hip - ankle, axis=-1, keepdims=True)
    upward = (hip - ankle) / span
    hinge = np.cross(facing, upward)
    hinge /= np.linalg.norm(hinge, axis=-1, keepdims=True)
    below_hip = (span**2 + body.THIGH_LENGTH**2 - body.SHANK_LENGTH**2) / (2 * span)
    knee = hip - below_hip * upward + np.sqrt(body.THIGH_LENGTH**2 - below_hip**2) * np.cross(upward, hinge)

    def segment(top: Floats, along: Floats) -> Placement:
        return Placement(top, np.stack([np.cross(along, hinge), along, hinge], axis=-1))

    return segment(hip, (hip - knee) / body.THIGH_LENGTH), segment(knee, (knee - ankle) / body.SHANK_LENGTH)


def _vectors(x: Floats | float, y: Floats | float, z: Floats | float) -> Floats:
    vectors = np.empty((*np.broadcast(x, y, z).shape, 3))
    vectors[..., X], vectors[..., Y], vectors[..., Z] = x, y, z
    return vectors


def _turn(axis: int, angle: Floats) -> Floats:
    """Right-handed rotations about a lab axis."""
    first, second = (axis + 1) % 3, (axis + 2) % 3
    rotation = np.zeros((*angle.shape, 3, 3))
    rotation[..., axis, axis] = 1
    rotation[..., first, first] = rotation[..., second, second] = np.cos(angle)
    rotation[..., second, first] = np.sin(angle)
    rotation[..., first, second] = -np.sin(angle)
    return rotation
