import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from streamid.errors import StreamidError
from streamid.model.calibration import CalibrationOptions, calibrate
from streamid.model.handedness import right_handed
from streamid.model.landmarks import find_up
from tests.model.mannequin import (
    ANKLE,
    HIP,
    KNEE,
    MASS,
    RIGHT,
    TORSION,
    assert_same_model,
    mannequin,
    notes,
    renamed,
    transformed,
    without,
)

WIDTHS = CalibrationOptions(knee_width=(0.102, 0.102), ankle_width=(0.07, 0.07), marker_diameter=0.014)
EXPECTED = calibrate(mannequin())


def place(subject, segment, marker):
    return subject.segments[segment].markers[marker]


@pytest.mark.parametrize(("side", "mirror"), [("left", [1, 1, -1]), ("right", [1, 1, 1])])
def test_joint_centres_are_harringtons_and_the_midpoints(side, mirror):
    joints = [EXPECTED.segments[f"{side}_{part}"].joint for part in ("thigh", "shank", "foot")]
    np.testing.assert_allclose(
        joints, np.array([HIP * [0, 0, 1], KNEE - HIP, ANKLE - KNEE]) * mirror, atol=1e-6
    )
    marker = f"{side[0].upper()}.Thigh1"
    np.testing.assert_allclose(
        place(EXPECTED, f"{side}_thigh", marker), (RIGHT["Thigh1"] - HIP) * mirror, atol=1e-6
    )


@pytest.mark.parametrize(("shank_axis", "turn"), [("malleoli", 0), ("knee", TORSION)])
def test_the_shanks_z_follows_the_chosen_axis(shank_axis, turn):
    subject = calibrate(mannequin(), CalibrationOptions(shank_axis=shank_axis))
    x, _, z = place(subject, "right_shank", "R.Ankle")
    assert np.arctan2(-x, z) == pytest.approx(turn, abs=1e-4)
    assert subject.shank_axis == shank_axis
    assert f"Shank axis from the {shank_axis}" in notes(subject)


def test_the_sole_lies_on_the_floor_from_heel_to_toes():
    heel, first, fifth, tip = EXPECTED.soles["right"] + ANKLE
    np.testing.assert_allclose([heel[1], first[1], fifth[1], tip[1]], 0, atol=1e-6)
    np.testing.assert_allclose([first[::2], fifth[::2]], [RIGHT["MT1"][::2], RIGHT["MT5"][::2]], atol=1e-6)
    assert heel[0] == pytest.approx(RIGHT["Heel"][0], abs=0.01)
    assert 0.24 < tip[0] - heel[0] < 0.29


def test_markers_go_to_the_segment_they_sit_on_whatever_they_are_called():
    names = {"R.GTR": "R.Leg", "R.Thigh1": "b", "R.Shank2": "R.Thigh9", "R.Elbow": "d", "R.Wrist": "e"}
    subject = calibrate(renamed(mannequin(), names))
    assert_same_model(subject, EXPECTED, lambda name: names.get(name, name))
    assert "b" in subject.segments["right_thigh"].markers
    assert re.search(r"Not used .*: d\b", notes(subject))


@pytest.mark.parametrize(
    "name", ["*41", "Unlabeled_1007", "RKneeAngles", "RHJC", "V_R.TT", "R.KneeJoint", "RFIN"]
)
def test_unlabelled_computed_and_upper_body_points_are_ignored_even_on_the_thigh(name):
    trial = renamed(without(mannequin(Extra=(0.08, 0.6, 0.1)), "L.Extra"), {"R.Extra": name})
    assert_same_model(calibrate(trial), EXPECTED)


def test_an_unknown_arm_beside_the_hips_is_not_tracked():
    arm = {"A": (-0.03, 1.07, 0.18), "B": (-0.03, 1.07, 0.26), "C": (0.02, 0.8, 0.2), "D": (0.02, 0.8, 0.3)}
    subject = calibrate(mannequin(**arm))
    assert_same_model(subject, EXPECTED)
    assert "perhaps on an arm" in notes(subject)


def test_a_copy_of_a_marker_does_not_double_its_weight():
    assert_same_model(calibrate(mannequin(KNE=RIGHT["Knee"], Other=RIGHT["Shank1"])), EXPECTED)


@pytest.mark.parametrize(
    ("turns", "up"), [((0, 0), "+y"), ((37, 90), "+z"), ((200, -90), "-z"), ((-115, 180), "-y")]
)
def test_the_model_is_the_same_in_any_lab_axes(turns, up):
    matrix = Rotation.from_euler("yx", turns, degrees=True).as_matrix()
    trial = transformed(mannequin(), matrix, matrix @ [3, 0, -2])
    assert find_up(trial) == up
    assert_same_model(calibrate(trial), EXPECTED)


def test_the_way_the_person_faces_is_reported():
    trial = transformed(mannequin(), [[0, 0, 1], [-1, 0, 0], [0, -1, 0]])
    assert "-z is up and the person faces -y" in notes(calibrate(trial))


@pytest.mark.parametrize(
    ("size", "unit"), [(1000, "millimetres"), (100, "centimetres"), (1 / 0.0254, "inches")]
)
def test_the_length_unit_is_found_from_the_persons_size(size, unit):
    subject = calibrate(replace(mannequin(), markers=mannequin().markers * size))
    assert_same_model(subject, EXPECTED)
    assert unit in notes(subject)


def test_a_small_child_is_not_taken_for_another_unit():
    subject = calibrate(replace(mannequin(), markers=mannequin().markers * 0.45), CalibrationOptions(mass=12))
    assert subject.segments["left_foot"].joint[1] == pytest.approx(-0.42 * 0.45)
    assert "converted" not in notes(subject)
    assert "Unusual" not in notes(subject)


def test_a_tilted_lab_is_noted_and_then_refused():
    slight, steep = (Rotation.from_euler("z", angle, degrees=True).as_matrix() for angle in (18, 42))
    assert "check that this axis is vertical" in notes(calibrate(transformed(mannequin(), slight)))
    with pytest.raises(StreamidError, match="along no lab axis"):
        calibrate(transformed(mannequin(), steep))


def test_left_handed_axes_are_refused_unless_mirrored_back():
    trial = transformed(mannequin(), [[1, 0, 0], [0, 0, 1], [0, 1, 0]])
    with pytest.raises(StreamidError, match="left-handed"):
        calibrate(trial)
    mended = right_handed(trial)
    assert "left-handed" in mended.notes[-1]
    assert_same_model(calibrate(mended), EXPECTED)
    assert right_handed(mended) is mended


def test_a_sacral_marker_stands_in_for_the_posterior_spines():
    trial = renamed(without(mannequin(S=(-0.1269, 1.0029, 0)), "PSIS", "L.S"), {"R.S": "V.Sacral"})
    np.testing.assert_allclose(
        place(calibrate(trial), "right_thigh", "R.Knee"), RIGHT["Knee"] - HIP, atol=1e-6
    )


def wand(top, bottom, turn):
    """100 mm out from the middle of a segment, turned outward by an angle."""
    return (top + bottom) / 2 + 0.1 * np.array([-np.sin(turn), 0, np.cos(turn)])


def assert_same_joints(subject, tolerance):
    for segment, marker in [("left_thigh", "L.Thigh1"), ("right_shank", "R.Shank1"), ("left_foot", "L.Heel")]:
        expected = place(EXPECTED, segment, marker)
        np.testing.assert_allclose(place(subject, segment, marker), expected, atol=tolerance)


def test_widths_and_wands_give_the_centres_that_medial_markers_do():
    trial = without(mannequin(THI=wand(HIP, KNEE, 0), TIB=wand(KNEE, ANKLE, TORSION)), "Medial")
    assert_same_joints(calibrate(trial, WIDTHS), 1e-5)


def test_the_files_widths_and_wand_rotations_are_used():
    """Plug-in Gait stores a negative rotation for a wand that sits ahead of the plane of the joint's axis."""
    trial = without(mannequin(THI=wand(HIP, KNEE, -0.3), TIB=wand(KNEE, ANKLE, TORSION + 0.2)), "Medial")
    sided = {"knee_width": 0.102, "ankle_width": 0.07, "thigh_rotation": -0.3, "shank_rotation": 0.2}
    body = {f"{side}_{name}": value for side in ("left", "right") for name, value in sided.items()}
    assert_same_joints(calibrate(replace(trial, body={"mass": MASS, **body})), 1e-4)


def test_a_wand_on_the_front_of_the_thigh_does_not_turn_the_knee():
    trial = without(mannequin(THI=wand(HIP, KNEE, -1.5)), "Knee.Medial")
    assert_same_joints(calibrate(trial, WIDTHS), 1e-5)


def test_a_knee_alignment_device_gives_the_knee_marker_and_its_axis():
    arms = {"KAX": (0, 0, 0.1), "KD1": (0, -0.1, 0), "KD2": (-0.1, 0, 0)}
    device = {name: RIGHT["Knee"] + arm for name, arm in arms.items()}
    trial = without(mannequin(**device, THI=wand(HIP, KNEE, 0.5)), "Knee", "Knee.Medial")
    subject = calibrate(trial, WIDTHS)
    assert_same_joints(subject, 1e-5)
    np.testing.assert_allclose(place(subject, "right_thigh", "RKNE"), RIGHT["Knee"] - HIP, atol=1e-5)
    assert not any(name[2:] in arms for segment in subject.segments.values() for name in segment.markers)
    with pytest.raises(StreamidError, match=r"R\.KAX, R\.KD1, R\.KD2 do not form"):
        calibrate(renamed(trial, {"R.KAX": "R.KD2", "R.KD2": "R.KAX"}), WIDTHS)


def test_without_medial_markers_or_widths_both_are_estimated_and_said_to_be():
    subject = calibrate(without(mannequin(), "Medial"))
    assert_same_joints(subject, 0.015)
    for remedy in ("--knee-width", "--ankle-width", "estimated from the foot"):
        assert remedy in notes(subject)


def test_one_missing_medial_marker_takes_the_other_legs_width():
    subject = calibrate(without(mannequin(), "L.Knee.Medial"))
    assert_same_joints(subject, 1e-5)
    assert "left knee: its width is that of the right" in notes(subject)


def test_the_users_word_overrides_the_files():
    assert calibrate(mannequin(), CalibrationOptions(mass=55)).mass == 55
    assert EXPECTED.mass == MASS


@pytest.mark.parametrize(
    "options",
    [
        {"mass": 0},
        {"mass": 74300},
        {"mass": float("nan")},
        {"knee_width": (102, 102)},
        {"knee_width": 0.1},
        {"sex": "x"},
    ],
)
def test_impossible_options_are_refused(options):
    with pytest.raises(StreamidError):
        CalibrationOptions(**options)
