"""What is known of one stance: the material that measures are taken from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from streamid.arrays import Floats
from streamid.gait.variables import VARIABLES, clinical
from streamid.loads import POINTS, SIDES, LoadSeries

EVENT_FORCE = 20.0  # N: contact and toe-off are where the unfiltered vertical force crosses this
MIN_BELT_SPEED = 0.15  # m/s: anything slower is taken for a floor
TOE, HEEL, HIP = (POINTS.index(name) for name in ("toe", "heel", "hip"))


def _crossing(force: Floats) -> float:
    """Where a rising force crosses `EVENT_FORCE`, in frames from its first sample."""
    above = int(np.argmax(force[:-1] >= EVENT_FORCE))
    low = max(above - 1, 0)
    rise = float(force[low + 1] - force[low])
    if rise <= 0:
        return above - 0.5
    return max(low + (EVENT_FORCE - float(force[low])) / rise, -1.0)


@dataclass(frozen=True, eq=False)
class Footfall:
    """When, and where in the lab, a heel came down."""

    time: float
    heel: Floats


@dataclass(frozen=True, eq=False)
class Stance:
    """The frames from foot contact to toe-off."""

    side: str
    loads: LoadSeries
    """Zero-phase filtered."""
    raw_vertical: Floats
    """The unfiltered vertical force in N, as its mean over the interval that ends at each frame."""
    period: float
    mass: float
    up: Floats
    belt: Floats
    """The velocity of the ground under the foot, in m/s."""
    previous: Footfall | None
    """The other foot's last one."""

    @cached_property
    def start(self) -> float:
        return float(self.loads.time[0]) + (_crossing(self.raw_vertical) - 0.5) * self.period

    @cached_property
    def end(self) -> float:
        return float(self.loads.time[-1]) - (_crossing(self.raw_vertical[::-1]) + 0.5) * self.period

    @cached_property
    def variables(self) -> dict[str, Floats]:
        return {name: clinical(self.loads, name, self.side, self.mass) for name in VARIABLES}

    @cached_property
    def ground_force(self) -> Floats:
        """(frames, 3) in N/kg."""
        return self.loads.ground[:, SIDES.index(self.side), :3] / self.mass

    @cached_property
    def points(self) -> Floats:
        return self.loads.points[:, SIDES.index(self.side)]

    @cached_property
    def footfall(self) -> Footfall:
        return Footfall(float(self.loads.time[0]), self.points[0, HEEL].copy())

    @cached_property
    def forward(self) -> Floats:
        """The direction of walking: against the belt, or on a floor the way the hip went."""
        on_belt = self.belt @ self.belt > MIN_BELT_SPEED**2
        travel = -self.belt if on_belt else self.points[-1, HIP] - self.points[0, HIP]
        level: Floats = travel - (travel @ self.up) * self.up
        return level / (float(level @ level) ** 0.5 or np.nan)

    @cached_property
    def outward(self) -> Floats:
        """Level, and away from the other foot."""
        (fx, fy, fz), (ux, uy, uz) = self.forward.tolist(), self.up.tolist()
        right = np.array([fy * uz - fz * uy, fz * ux - fx * uz, fx * uy - fy * ux])
        return right if self.side == "right" else -right

    @cached_property
    def step_vector(self) -> Floats:
        """From the other heel's landing place, as the belt has carried it since, to this heel's."""
        if self.previous is None:
            return np.full(3, np.nan)
        carried = self.previous.heel + self.belt * (self.footfall.time - self.previous.time)
        return self.footfall.heel - carried

    @cached_property
    def flat_foot(self) -> Floats:
        """From heel to toe, summed over 15 to 50% of the stance."""
        flat = self.points[len(self.points) * 15 // 100 : len(self.points) // 2 + 1]
        return np.asarray((flat[:, TOE] - flat[:, HEEL]).sum(axis=0))
