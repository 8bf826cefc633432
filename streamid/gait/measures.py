"""The numbers that describe a step. To add one, add it to `MEASURES`."""

import math
from collections.abc import Callable
from typing import NamedTuple, SupportsFloat

import numpy as np

from streamid.arrays import Floats
from streamid.gait.stance import Stance

WHOLE, EARLY, LATE = (0.0, 1.0), (0.0, 0.5), (0.5, 1.0)
SYMMETRY_SUFFIX = "_symmetry"

Formula = Callable[[Stance], SupportsFloat]


class Measure(NamedTuple):
    label: str
    unit: str
    formula: Formula


def _part(values: Floats, share: tuple[float, float]) -> Floats:
    return values[int(share[0] * len(values)) : math.ceil(share[1] * len(values))]


def _peak(variable: str, share: tuple[float, float] = WHOLE) -> Formula:
    return lambda stance: _part(stance.variables[variable], share).max()


def _positive_area(variable: str, share: tuple[float, float]) -> Formula:
    return lambda stance: np.maximum(_part(stance.variables[variable], share), 0).sum() * stance.period


def _loading_rate(stance: Stance) -> float:
    """The mean slope from 20 to 80% of the early peak, unfiltered: a gait filter would flatten it."""
    rising = np.maximum.accumulate(np.append(0, _part(stance.raw_vertical, EARLY)))
    peak = float(rising[-1])
    low, high = np.interp([0.2 * peak, 0.8 * peak], rising, np.arange(len(rising)))
    return 0.6 * peak / stance.mass / (float(high - low) * stance.period or math.nan)


MEASURES = {
    "peak_knee_adduction_moment": Measure(
        "Peak knee adduction moment", "N·m/kg", _peak("knee_adduction_moment")
    ),
    "first_peak_knee_adduction_moment": Measure(
        "First peak knee adduction moment", "N·m/kg", _peak("knee_adduction_moment", EARLY)
    ),
    "second_peak_knee_adduction_moment": Measure(
        "Second peak knee adduction moment", "N·m/kg", _peak("knee_adduction_moment", LATE)
    ),
    "knee_adduction_impulse": Measure(
        "Knee adduction impulse", "N·m·s/kg", _positive_area("knee_adduction_moment", WHOLE)
    ),
    "peak_knee_flexion_moment": Measure("Peak knee flexion moment", "N·m/kg", _peak("knee_flexion_moment")),
    "peak_ankle_plantarflexion_moment": Measure(
        "Peak plantarflexion moment", "N·m/kg", _peak("ankle_plantarflexion_moment")
    ),
    "peak_ankle_power": Measure("Peak ankle power", "W/kg", _peak("ankle_power")),
    "push_off_work": Measure("Push-off work", "J/kg", _positive_area("ankle_power", LATE)),
    "peak_hip_extension_moment": Measure(
        "Peak hip extension moment", "N·m/kg", _peak("hip_extension_moment")
    ),
    "peak_hip_flexion_moment": Measure(
        "Peak hip flexion moment", "N·m/kg", lambda s: -s.variables["hip_extension_moment"].min()
    ),
    "peak_hip_abduction_moment": Measure(
        "Peak hip abduction moment", "N·m/kg", _peak("hip_abduction_moment")
    ),
    "peak_propulsive_force": Measure(
        "Peak propulsive force", "N/kg", lambda s: (_part(s.ground_force, LATE) @ s.forward).max()
    ),
    "first_vertical_force_peak": Measure(
        "First vertical force peak", "N/kg", lambda s: (_part(s.ground_force, EARLY) @ s.up).max()
    ),
    "loading_rate": Measure("Loading rate", "N/kg/s", _loading_rate),
    "stance_time": Measure("Stance time", "s", lambda s: s.end - s.start),
    "step_length": Measure("Step length", "m", lambda s: s.step_vector @ s.forward),
    "step_width": Measure("Step width", "m", lambda s: s.step_vector @ s.outward),
    "foot_progression_angle": Measure(
        "Foot progression angle (toe-out)",
        "rad",
        lambda s: math.atan2(s.flat_foot @ s.outward, s.flat_foot @ s.forward),
    ),
}


def symmetry(left: float, right: float) -> float:
    """Right less left, as a percentage of their mean size: 0 is symmetric."""
    return 200 * (right - left) / (abs(left) + abs(right) or math.nan)
