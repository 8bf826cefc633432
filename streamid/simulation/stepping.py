"""Plans the walk one step at a time: where each foot lands, and how the belt runs meanwhile."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from streamid.arrays import Floats
from streamid.simulation.cycle import DOUBLE_SUPPORT, TOE_OFF, ease
from streamid.simulation.gait import Gait

USUAL_SPEED = 1.2  # m/s
USUAL_STEP_TIME = 0.55  # s
USUAL_TOE_OUT = math.radians(6)
HALF_STEP_WIDTH = 0.085  # m
LANDS_AHEAD = 0.463  # the part of a step's length that lies ahead of the body
SPEED_CHANGE = 0.6  # m/s, the most in one step
PAUSE = 0.25  # s, how long a standing walker waits before looking at the gait again


class Footprint(NamedTuple):
    """Where a foot stands on its belt, and how it is used there."""

    ahead: float
    """Of the ankle, in m along the belt's surface."""
    outward: float
    """Of the ball of the foot, in m from the split between the belts."""
    toe_out: float
    knee_adduction: float
    push_off: float


class Landing(NamedTuple):
    """The middle of a double support: the only posture in which the walker can also stand."""

    t: float
    side: int
    """Of the foot that has just landed: 0 for left, 1 for right."""
    speed: float
    cadence: float
    """Steps a second at this instant."""
    travel: float
    """How far the belt has run, in m."""
    drift: float
    """Where the body is along the treadmill, in m. It falls back during a slow step."""
    step_length: float
    footprint: Footprint


@dataclass(frozen=True)
class Passage:
    """From one landing to the next, while the other foot swings from `behind`. Or a pause between them."""

    behind: Footprint
    start: Landing
    end: Landing

    @property
    def is_pause(self) -> bool:
        return self.start.side == self.end.side

    def speed(self, t: Floats) -> Floats:
        """The belt's, in m/s."""
        return self.start.speed + (self.end.speed - self.start.speed) * ease(self._elapsed(t))

    def travel(self, t: Floats) -> Floats:
        """The integral of `speed`."""
        x = self._elapsed(t)
        gained = (self.end.speed - self.start.speed) * x**4 * (2.5 - 3 * x + x**2)
        return self.start.travel + (self.end.t - self.start.t) * (self.start.speed * x + gained)

    def drift(self, t: Floats) -> Floats:
        return self.start.drift + (self.end.drift - self.start.drift) * ease(self._elapsed(t))

    def progress(self, t: Floats) -> Floats:
        """From 0 at the start to 1 at the end, leaving and arriving at the landings' cadences."""
        x = self._elapsed(t)
        if self.is_pause:
            return np.zeros_like(x)
        leave = self.start.cadence * x * (1 - x) ** 3 * (1 + 3 * x)
        arrive = self.end.cadence * (x - 1) * x**3 * (4 - 3 * x)
        return x**3 * (10 - 15 * x + 6 * x**2) + (self.end.t - self.start.t) * (leave + arrive)

    def cycles(self, t: Floats) -> Floats:
        """(2, N): the fraction of the gait cycle, for the left and the right leg."""
        lead = np.where(np.arange(2) == self.start.side, 0.0, 0.5)
        return lead[:, None] + (self.progress(t) + DOUBLE_SUPPORT) / 2

    def footprints(self, advance: Floats) -> Floats:
        """(5, 2, N): the fields of `Footprint` for each leg, blended as a swinging foot advances."""
        planted = self.start.footprint
        target = self.behind if self.is_pause else self.end.footprint
        order = 1 if self.start.side == 0 else -1
        last = np.array([planted, self.behind][::order]).T[..., None]
        following = np.array([planted, target][::order]).T[..., None]
        return np.asarray(last + (following - last) * advance)

    def _elapsed(self, t: Floats) -> Floats:
        return (t - self.start.t) / (self.end.t - self.start.t)


class Planner:
    """Hands out one passage after another from time 0, already at the first gait's speed."""

    def __init__(self, gait: Gait, random: np.random.Generator | None) -> None:
        self._random = random
        earlier = self._landing(gait, 0, gait.speed)
        self._behind = earlier.footprint
        self._last = _following(earlier, self._landing(gait, 1, gait.speed))._replace(t=0.0)

    def next_passage(self, gait: Gait) -> Passage:
        behind, start = self._behind, self._last
        speed = min(max(gait.speed, start.speed - SPEED_CHANGE), start.speed + SPEED_CHANGE)
        if speed == start.speed == 0:
            self._last = start._replace(t=start.t + PAUSE)
        else:
            self._last = _following(start, self._landing(gait, 1 - start.side, speed))
            self._behind = start.footprint
        return Passage(behind, start, self._last)

    def _landing(self, gait: Gait, side: int, speed: float) -> Landing:
        """A landing at time 0, on a belt that has not run yet."""
        varied = np.zeros(5) if self._random is None or speed == 0 else self._random.uniform(-1, 1, 5)
        timing, width, heading, adduction, push = varied.tolist()
        step_time = USUAL_STEP_TIME * (USUAL_SPEED / max(speed, 0.4)) ** 0.42
        length = speed * step_time
        # Landing further up the treadmill makes this step shorter in time and the next one longer.
        drift = length * ((side - 0.5) * TOE_OFF * gait.limp + 0.015 * timing)
        footprint = Footprint(
            ahead=drift + LANDS_AHEAD * length - 0.05,
            outward=HALF_STEP_WIDTH + 0.008 * width,
            toe_out=USUAL_TOE_OUT - gait.toe_in[side] + 0.02 * heading,
            knee_adduction=gait.knee_adduction[side] * (1 + 0.04 * adduction),
            push_off=gait.push_off[side] * (1 + 0.04 * push),
        )
        return Landing(0.0, side, speed, 1 / step_time if speed else 0.0, 0.0, drift, length, footprint)


def _following(last: Landing, new: Landing) -> Landing:
    """`new`, at the time when the belt has carried the last foot far enough behind the body."""
    run = LANDS_AHEAD * last.step_length + (1 - LANDS_AHEAD) * new.step_length + last.drift - new.drift
    duration = 2 * run / (last.speed + new.speed) if run else 0.0
    footprint = new.footprint._replace(ahead=new.footprint.ahead + last.travel + run)
    return new._replace(t=last.t + duration, travel=last.travel + run, footprint=footprint)
