"""The shape of one gait cycle at 1.2 m/s, against the fraction of the cycle since heel strike.

The foot's path and the knee's bend are drawn after the mean of three overground walks in Schreiber and
Moissenet (2019), Scientific Data 6:111, CC BY 4.0, and altered so that a rigid foot clears the floor.
"""

from typing import NamedTuple

import numpy as np

from streamid.arrays import Floats

TOE_OFF = 0.62
DOUBLE_SUPPORT = TOE_OFF - 0.5

# Control points of a cubic B-spline, whose accelerations are continuous. The columns are those of `Shape`.
_SPACING = 0.04
_CONTROL = np.array(
    [  # pitch°, advance, lift, pivot, knee°, pressure
        (21.0, 0.000, 0.000, -0.060, 3.0, -0.050),  # 0%
        (10.0, 0.000, 0.000, -0.060, 8.0, -0.040),
        (2.0, 0.000, 0.000, -0.060, 14.0, -0.022),
        (0.0, 0.000, 0.000, -0.060, 17.0, -0.002),
        (0.0, 0.000, 0.000, -0.060, 16.5, 0.018),
        (0.0, 0.000, 0.000, 0.040, 14.0, 0.036),  # 20%
        (0.0, 0.000, 0.000, 0.135, 11.0, 0.052),
        (0.0, 0.000, 0.000, 0.135, 8.5, 0.067),
        (-0.5, 0.000, 0.000, 0.135, 6.5, 0.082),
        (-2.0, 0.000, 0.000, 0.135, 5.5, 0.098),
        (-4.5, 0.000, 0.000, 0.135, 5.5, 0.114),  # 40%
        (-8.0, 0.000, 0.000, 0.135, 6.0, 0.128),
        (-13.0, 0.000, 0.000, 0.135, 6.0, 0.135),
        (-22.0, 0.000, 0.000, 0.135, 6.0, 0.135),
        (-37.0, 0.000, 0.000, 0.135, 6.0, 0.135),
        (-56.0, 0.000, 0.000, 0.135, 6.0, 0.135),  # 60%
        (-69.0, 0.018, 0.026, 0.135, 6.0, 0.135),
        (-68.0, 0.093, 0.052, 0.135, 6.0, 0.135),
        (-56.0, 0.207, 0.064, 0.135, 6.0, 0.100),
        (-41.0, 0.338, 0.062, 0.125, 6.0, 0.050),
        (-26.0, 0.478, 0.053, 0.095, 6.0, 0.000),  # 80%
        (-11.0, 0.620, 0.041, 0.040, 5.0, -0.050),
        (3.5, 0.757, 0.029, -0.020, 4.0, -0.050),
        (16.0, 0.878, 0.017, -0.055, 3.0, -0.050),
        (23.5, 0.964, 0.006, -0.060, 3.0, -0.050),
    ]
)
_ADVANCE = 1
_BASIS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


class Shape(NamedTuple):
    """Where a leg is in its cycle."""

    pitch: Floats
    """Of the foot, in degrees, toes up."""
    advance: Floats
    """From the last footprint (0) to the next (1)."""
    lift: Floats
    """Of the pivot above the floor, in m."""
    pivot: Floats
    """The point of the sole about which the foot turns, in m ahead of the ankle."""
    knee: Floats
    """The least flexion, in degrees."""
    pressure: Floats
    """The centre of pressure, in m ahead of the ankle."""


def shape(cycle: Floats) -> Shape:
    """The leg at any fractions of the cycle. Past 1 it repeats, on the next footprint."""
    knot, between = np.divmod(cycle / _SPACING, 1.0)
    laps, rows = np.divmod(knot.astype(int)[..., None] + np.arange(-1, 3), len(_CONTROL))
    control = _CONTROL[rows]
    control[..., _ADVANCE] += laps
    weights = np.stack([np.ones_like(between), between, between**2, between**3], axis=-1) @ _BASIS
    return Shape(*np.einsum("...k,...kc->c...", weights, control))


def ease(x: Floats) -> Floats:
    """Rises from 0 to 1 as x does, with no slope or curvature at either end."""
    x = np.clip(x, 0, 1)
    return x**3 * (10 - 15 * x + 6 * x**2)


def bump(cycle: Floats, middle: float, half_width: float) -> Floats:
    """A raised cosine of height 1, whose area is `half_width`."""
    return 0.5 + 0.5 * np.cos(np.pi * np.clip((cycle - middle) / half_width, -1, 1))


def support(cycle: Floats) -> Floats:
    """The share of body weight that a leg would bear if the body did not bounce; both legs sum to 1."""
    landed = 1 - bump(np.minimum(cycle, DOUBLE_SUPPORT), 0, DOUBLE_SUPPORT)
    return landed * bump(np.maximum(cycle, 0.5), 0.5, DOUBLE_SUPPORT)


def bounce(cycle: Floats) -> Floats:
    """What makes the vertical force's two peaks and its valley, in body weights; its mean is zero."""
    peaks = ((0.13, 0.045, 0.045), (0.09, 0.14, 0.09), (0.10, 0.46, 0.09), (0.04, 0.54, 0.04))
    area = sum(height * half_width for height, _, half_width in peaks)
    valley = (-area / 0.13, 0.30, 0.13)
    return np.sum([height * bump(cycle, *place) for height, *place in (*peaks, valley)], axis=0)
