"""A standing figure whose joint centres are known, and ways to change a trial's labels and axes.

It faces +x with +y up, so the lab's axes are those of every segment.
"""

from dataclasses import replace

import numpy as np

from streamid.trial import Layout, Trial

MASS = 70.0
RATE = 100.0
# Harrington's equations worked by hand, for a pelvis 240 mm wide and 180 mm deep at (0.0531, 1.0029, 0).
HIP = np.array([0.0, 0.92, 0.0865])
KNEE = np.array([0.0, 0.50, 0.0865])
ANKLE = np.array([0.0, 0.08, 0.0865])
TORSION = np.radians(20)  # Of the malleoli, outward.
_MALLEOLUS = 0.042 * np.array([-np.sin(TORSION), 0, np.cos(TORSION)])

RIGHT = {
    "ASIS": (0.0531, 1.0029, 0.12),
    "PSIS": (-0.1269, 1.0029, 0.05),
    "Crest": (-0.02, 1.06, 0.15),
    "GTR": (-0.01, 0.89, 0.18),
    "Thigh1": (0.05, 0.70, 0.16),
    "Thigh2": (-0.03, 0.68, 0.17),
    "Thigh3": (0.02, 0.61, 0.16),
    "Knee": KNEE + np.array([0, 0, 0.058]),
    "Knee.Medial": KNEE - np.array([0, 0, 0.058]),
    "Fibula": (-0.01, 0.435, 0.145),
    "Shank1": (0.03, 0.33, 0.14),
    "Shank2": (-0.03, 0.31, 0.15),
    "Shank3": (0.01, 0.23, 0.135),
    "Ankle": ANKLE + _MALLEOLUS,
    "Ankle.Medial": ANKLE - _MALLEOLUS,
    "Heel": (-0.065, 0.035, 0.0865),
    "MT1": (0.135, 0.03, 0.05),
    "MT2": (0.135, 0.035, 0.0865),
    "MT5": (0.11, 0.025, 0.135),
    "Elbow": (-0.04, 1.10, 0.25),
    "Wrist": (0.03, 0.85, 0.26),
}


def mannequin(frames=1, **extra):
    """`extra` adds markers on both sides, each given for the right."""
    right = {name: np.array(place, float) for name, place in {**RIGHT, **extra}.items()}
    places = {f"L.{name}": place * [1, 1, -1] for name, place in right.items()}
    places |= {f"R.{name}": place for name, place in right.items()}
    markers = np.tile(np.array(list(places.values())), (frames, 1, 1))
    return Trial(Layout(tuple(places), RATE), markers, body={"mass": MASS})


def on_plates(trial, left, right):
    """With each foot on its own plate, bearing these upward forces in N, one or one a frame."""
    forces = np.zeros((len(trial.markers), 2, 6))
    forces[:, 0, 1], forces[:, 1, 1] = left, right
    forces[..., 3:] = np.cross([[0.04, 0, -ANKLE[2]], [0.04, 0, ANKLE[2]]], forces[..., :3])
    return replace(trial, layout=replace(trial.layout, plates=2, force_rate=RATE), forces=forces, body={})


def renamed(trial, rename):
    """`rename` is a mapping for some labels, or a function of each."""
    change = rename if callable(rename) else lambda name: rename.get(name, name)
    return replace(trial, layout=replace(trial.layout, names=tuple(map(change, trial.layout.names))))


def swapped(trial, one, other):
    return renamed(trial, {one: other, other: one})


def without(trial, *endings):
    kept = [i for i, name in enumerate(trial.layout.names) if not name.endswith(endings)]
    names = tuple(trial.layout.names[i] for i in kept)
    return replace(trial, layout=replace(trial.layout, names=names), markers=trial.markers[:, kept])


def moved(trial, label, by, frames=slice(None)):
    markers = trial.markers.copy()
    markers[frames, trial.layout.names.index(label)] += by
    return replace(trial, markers=markers)


def transformed(trial, matrix, shift=(0, 0, 0)):
    """In other lab axes: turned or mirrored by `matrix`, then shifted."""
    matrix, layout = np.array(matrix, float), trial.layout
    force = trial.forces[..., :3] @ matrix.T
    moment = np.linalg.det(matrix) * trial.forces[..., 3:] @ matrix.T + np.cross(shift, force)
    corners, origins = (None if p is None else p @ matrix.T + shift for p in (layout.corners, layout.origins))
    return replace(
        trial,
        layout=replace(layout, up=None, corners=corners, origins=origins),
        markers=trial.markers @ matrix.T + shift,
        forces=np.concatenate([force, moment], axis=-1),
    )


def assert_same_model(subject, expected, rename=lambda name: name, tolerance=2e-6):
    for name, segment in expected.segments.items():
        found = subject.segments[name]
        assert set(found.markers) == set(map(rename, segment.markers)), name
        for label, place in segment.markers.items():
            np.testing.assert_allclose(found.markers[rename(label)], place, atol=tolerance, err_msg=label)
        for part in ("mass", "com", "inertia", "joint"):
            np.testing.assert_allclose(getattr(found, part), getattr(segment, part), atol=tolerance)
    for side, sole in expected.soles.items():
        np.testing.assert_allclose(subject.soles[side], sole, atol=tolerance)


def notes(subject):
    return "\n".join(subject.notes)
