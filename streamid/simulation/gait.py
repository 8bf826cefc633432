"""How the walker walks."""

import math
from dataclasses import dataclass

import numpy as np

from streamid.errors import StreamidError


@dataclass(frozen=True)
class Gait:
    """A way of walking. Pairs are (left, right)."""

    speed: float = 1.2
    """Belt speed in m/s; 0 stands still."""
    toe_in: tuple[float, float] = (0.0, 0.0)
    """Turns the foot inward from its usual heading, in rad."""
    knee_adduction: tuple[float, float] = (1.0, 1.0)
    """Scales the peak knee adduction moment, by moving the centre of pressure across the foot."""
    push_off: tuple[float, float] = (1.0, 1.0)
    """Scales peak ankle power, push-off work and propulsive force."""
    limp: float = 0.0
    """Right stance time less left, as a fraction of their mean."""

    def __post_init__(self) -> None:
        _require("speed", (self.speed,), 0, 1.8)
        for name in ("toe_in", "knee_adduction", "push_off"):
            if np.shape(getattr(self, name)) != (2,):
                raise StreamidError(f"the walker's {name} must be two numbers: left, then right")
        _require("toe_in", self.toe_in, math.radians(-10), math.radians(20))
        _require("knee_adduction", self.knee_adduction, 0.5, 1.5)
        _require("push_off", self.push_off, 0.5, 1.5)
        _require("limp", (self.limp,), -0.3, 0.3)


def _require(name: str, values: tuple[float, ...], least: float, most: float) -> None:
    for value in values:
        if not least <= value <= most:
            raise StreamidError(
                f"the walker cannot manage a {name} of {value:g}; keep it between {least:.3g} and {most:.3g}"
            )
