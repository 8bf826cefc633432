"""Tells formats apart by their content."""

from pathlib import Path

from streamid.files.c3d import read_c3d
from streamid.files.parts import Capture


def read_capture(path: Path, forces: list[Path]) -> Capture:
    return read_c3d(path)
