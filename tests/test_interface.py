"""What has been released keeps working: names may be added here, and never changed."""

import inspect

import pytest

import streamid

PARAMETERS = {
    "Chain": "mass inertia parent gravity",
    "Chain.solve": "self rotation com joint acceleration omega alpha external",
    "Layout": "names rate plates force_rate up corners origins",
    "Trial": "layout markers forces forces_t body events notes",
    "Settings": "filter cutoff force_offset",
    "CalibrationOptions": "mass sex shank_axis knee_width ankle_width marker_diameter marker_set",
    "Pipeline": "subject layout settings body",
    "Pipeline.push": "self t markers forces_t forces seq",
    "Pipeline.flush": "self before",
    "calibrate": "trial options moving",
    "clinical": "loads name side mass",
    "process": "trial subject settings",
    "read_subject": "path",
    "read_trial": "path forces",
    "write_subject": "subject path",
}


@pytest.mark.parametrize(("name", "released"), PARAMETERS.items())
def test_released_parameters_keep_their_names_and_places(name, released):
    found = streamid
    for part in name.split("."):
        found = getattr(found, part)
    assert list(inspect.signature(found).parameters)[: len(released.split())] == released.split()


def test_flags_keep_their_bits():
    released = "BRIDGED MARKER_GAP BAD_FIT NO_FORCE SHARED_PLATE OFF_PLATE PLATE_FAULT SETTLING"
    released += " UNCALIBRATED EDGE STALE CLOCK"
    assert [streamid.Flag[name] for name in released.split()] == [2**bit for bit in range(12)]


def test_every_public_name_is_there_and_documented():
    assert all(getattr(streamid, name).__doc__ for name in streamid.__all__)
    assert not hasattr(streamid, "Engine")
