"""Real recordings, with their labels as they come, against what other software made of them."""

import re

import pytest

from streamid.loads import SIDES
from streamid.model.calibration import calibrate
from tests.model.mannequin import assert_same_model, without
from tests.validation.comparisons import (
    ANKLE,
    FRONTAL_HIP,
    FRONTAL_KNEE,
    HIP,
    KNEE,
    PLUG_IN_GAIT,
    RUNS,
    against_opensim,
    against_plug_in_gait,
    against_visual3d,
    median_peak,
    read,
    walk,
)


@pytest.mark.parametrize(("side", "ankle", "knee"), [("left", 1.10, 0.45), ("right", 1.39, 0.44)])
def test_the_walks_peaks_are_those_of_an_independent_calculation(data, side, ankle, knee):
    result = walk(data)
    assert sum(step.valid and step.side == side for step in result.steps) == 16
    assert median_peak(result, ANKLE, side) == pytest.approx(ankle, rel=0.10)
    assert median_peak(result, FRONTAL_KNEE, side) == pytest.approx(knee, rel=0.15)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("speed", RUNS)
def test_running_agrees_with_visual3d(data, speed, side):
    curves = against_visual3d(data, speed)
    for name, least in ((ANKLE, 0.98), (KNEE, 0.98), (HIP, 0.96)):
        assert curves[side, name].r >= least, name
        assert curves[side, name].rms <= 0.22, name
    assert curves[side, FRONTAL_HIP].r >= 0.95


@pytest.mark.parametrize(("shank_axis", "peak"), [("malleoli", 0.59), ("knee", 1.10)])
def test_the_shank_axis_changes_the_frontal_knee_as_in_an_independent_calculation(data, shank_axis, peak):
    ours = against_visual3d(data, "2.5", shank_axis)["right", FRONTAL_KNEE].ours
    assert ours.max() == pytest.approx(peak, rel=0.05)


@pytest.mark.parametrize(("kind", "contacts"), [("wands", 3), ("device", 2)])
def test_walking_agrees_with_plug_in_gait(data, kind, contacts):
    curves = against_plug_in_gait(data, kind)
    assert sum(len(curves[side, ANKLE].x) for side in SIDES) > 55 * contacts  # Frames of a stance.
    for side in SIDES:
        for name, most in ((ANKLE, 0.05), (KNEE, 0.12), (HIP, 0.15)):
            assert curves[side, name].rms <= most, (side, name)


def test_plug_in_gaits_stored_joint_centres_play_no_part(data):
    for static, _ in PLUG_IN_GAIT.values():
        trial = read(data, static)
        stored = [name for name in trial.layout.names if re.fullmatch("(PEL|[LR](FE|TI|FO|TO))[OALP]", name)]
        assert len(stored) == 36
        assert_same_model(calibrate(without(trial, *stored)), calibrate(trial))


@pytest.mark.parametrize("side", SIDES)
def test_the_ankle_agrees_with_opensim(data, side):
    assert against_opensim(data)[side, ANKLE].rms <= 0.06
