"""A simulated walker on a split-belt treadmill, as a lab would measure him."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from streamid.arrays import Floats
from streamid.errors import StreamidError
from streamid.loads import JOINTS, LoadSeries
from streamid.simulation import body, motion
from streamid.simulation.gait import Gait
from streamid.simulation.stepping import Passage, Planner
from streamid.simulation.true_loads import true_rows
from streamid.trial import Frame, Layout, Trial

__all__ = ["Gait", "Walker"]

MARKER_NOISE = 0.0003  # m, standard deviation along each axis
PLATE_NOISE = np.array([1.0, 2.0, 1.0, 0.4, 0.3, 0.6])  # N and N·m about the plate's centre, likewise
PLATE_OFFSETS = np.array([[0.8, 4.0, -0.5, 0.3, 0.1, -0.6], [-0.6, -3.0, 0.7, -0.2, -0.1, 0.5]])
PLATE_CENTRES = np.array([[0.0, 0.0, -0.25], [0.0, 0.0, 0.25]])
PLATE_OUTLINE = np.array([[0.9, 0.0, 0.25], [-0.9, 0.0, 0.25], [-0.9, 0.0, -0.25], [0.9, 0.0, -0.25]])


class _Samples(NamedTuple):
    """The marker frames of one passage, and the plate samples that go with them."""

    passage: Passage
    t: Floats
    markers: Floats
    forces: Floats
    first_sample: list[int]
    """Of each frame, and of the frame after the last, counted from the start of the stream."""


class Walker:
    """A man of 72 kg who faces +x, with +y up. Plate 0 is the left belt.

    `noise` adds marker noise, plate noise and offsets, and a little variation between steps; the same
    `seed` gives the same walk.
    """

    mass = body.MASS
    sex = "male"

    def __init__(
        self,
        gait: Gait = Gait(),  # noqa: B008 (frozen)
        rate: float = 100,
        force_rate: float = 1000,
        seed: int = 0,
        noise: bool = True,
    ) -> None:
        if not (20 <= rate <= 2000 and 20 <= force_rate <= 20_000):
            raise StreamidError(
                f"the walker cannot be measured at {rate:g} and {force_rate:g} Hz; "
                "use 20 to 2000 Hz for markers and 20 to 20000 Hz for plates"
            )
        corners = PLATE_CENTRES[:, None] + PLATE_OUTLINE
        self.layout = Layout(body.MARKER_NAMES, float(rate), 2, float(force_rate), "+y", corners)
        self.gait = gait
        self._seed = seed
        self._noise = noise

    def change(self, gait: Gait) -> None:
        """From any thread: the next foot to leave the ground lands in this gait."""
        self.gait = gait

    def static(self) -> Trial:
        """One second of standing, to calibrate from."""
        standing = Walker(
            Gait(speed=0), self.layout.rate, self.layout.force_rate, self._seed + 1, self._noise
        )
        return standing.trial(1.0)[0]

    def trial(self, seconds: float, changes: Mapping[float, Gait] | None = None) -> tuple[Trial, LoadSeries]:
        """The start of `frames`, and its true loads. `changes` gives the times at which to `change` gait."""
        if not 1 / self.layout.rate <= seconds < math.inf:
            raise StreamidError(f"the walker cannot walk for {seconds:g} s; ask for at least one frame")
        gaits = {-math.inf: self.gait, **(changes or {})}
        count = round(seconds * self.layout.rate)
        parts = []
        for part in self._samples(lambda t: gaits[max(when for when in gaits if when <= t)]):
            parts.append(part)
            if part.passage.end.t > seconds:
                break
        markers = np.concatenate([part.markers for part in parts])[:count]
        forces = np.concatenate([part.forces for part in parts])[: self._first_samples(np.array([count]))[0]]
        rows = np.concatenate([true_rows(part.passage, part.t) for part in parts])[:count]
        flags = np.zeros((count, len(JOINTS)), dtype=np.int32)
        truth = LoadSeries(np.arange(count) / self.layout.rate, flags, rows)
        return Trial(self.layout, markers, forces, body={"mass": self.mass}), truth

    def frames(self) -> Iterator[Frame]:
        """An endless stream from time 0. It works out a whole step at a time, in constant memory."""
        for part in self._samples(lambda _: self.gait):
            edges, base = part.first_sample, part.first_sample[0]
            for t, markers, start, stop in zip(part.t.tolist(), part.markers, edges, edges[1:], strict=False):
                if stop > start:
                    yield Frame(
                        t, markers, start / self.layout.force_rate, part.forces[start - base : stop - base]
                    )
                else:
                    yield Frame(t, markers, None, None)

    def _samples(self, gait_at: Callable[[float], Gait]) -> Iterator[_Samples]:
        steps, sensors = np.random.default_rng(self._seed).spawn(2)
        planner = Planner(gait_at(0.0), steps if self._noise else None)
        rate, start = self.layout.rate, 0.0
        while True:
            passage = planner.next_passage(gait_at(start))
            frames = np.arange(math.ceil(start * rate), math.ceil(passage.end.t * rate) + 1)
            t, edges = frames[:-1] / rate, self._first_samples(frames)
            markers = motion.markers(motion.pose(passage, t))
            # The last frame's plate samples run a little past the passage, where its curves still hold.
            forces_t = np.arange(edges[0], edges[-1]) / self.layout.force_rate
            forces = np.ascontiguousarray(motion.ground_wrenches(passage, forces_t).swapaxes(0, 1))
            if self._noise:
                markers += sensors.normal(0, MARKER_NOISE, markers.shape)
                forces += _plate_errors(sensors, len(forces))
            yield _Samples(passage, t, markers, forces, edges)
            start = passage.end.t

    def _first_samples(self, frames: np.typing.NDArray[np.int64]) -> list[int]:
        samples = np.ceil(frames / self.layout.rate * self.layout.force_rate - 1e-6)
        return list(samples.astype(np.int64).tolist())


def _plate_errors(random: np.random.Generator, count: int) -> Floats:
    errors = PLATE_OFFSETS + PLATE_NOISE * random.standard_normal((count, 2, 6))
    errors[..., 3:] += np.cross(PLATE_CENTRES, errors[..., :3])
    return np.asarray(errors)
