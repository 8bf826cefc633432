"""What ezc3d finds in a C3D file, with parameters that are safe to ask for."""

import pickle
import subprocess
import sys
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from streamid.arrays import Floats
from streamid.errors import StreamidError
from streamid.files.c3d_guard import check_structure
from streamid.files.limits import MAX_C3D_BYTES, MIB, checked_size
from streamid.files.text import printable

_CHILD = Path(__file__).with_name("c3d_child.py")


@dataclass(frozen=True, eq=False)
class Content:
    """A file's numbers, in its own units."""

    parameters: dict[str, Any]
    """By ``GROUP:NAME``."""
    points: Floats
    """(frames, points, 3)."""
    analogs: Floats
    """(samples, channels)."""
    rate: float
    first_frame: int
    """Counted from 0."""
    event_labels: tuple[str, ...]
    """Of the events in the header; most files use the EVENT group instead."""
    event_times: tuple[float, ...]

    def numbers(self, name: str) -> Floats:
        """A numeric parameter, flat, first index fastest as in the file. Empty if absent or text."""
        parts = [np.ravel(part, order="F") for part in self._parts(name) if isinstance(part, np.ndarray)]
        return np.concatenate([np.zeros(0), *parts], dtype=np.float64)

    def number(self, name: str) -> float:
        """A numeric parameter's first value; 0 if there is none."""
        values = self.numbers(name)
        return float(values[0]) if len(values) and np.isfinite(values[0]) else 0.0

    def strings(self, name: str) -> list[str]:
        """A text parameter. Empty if absent or numeric."""
        return [_clean(text) for part in self._parts(name) if isinstance(part, list) for text in part]

    def _parts(self, name: str) -> list[Any]:
        """A parameter holds 255 values at most; the rest follow in NAME2, NAME3 and so on."""
        parts = []
        for index in count(1):
            key = name if index == 1 else f"{name}{index}"
            if key not in self.parameters:
                break
            parts.append(self.parameters[key])
        return parts


def _clean(text: str) -> str:
    raw = text.encode("utf-8", errors="surrogateescape")
    try:
        text = raw.decode("utf-8")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    return printable(text.split("\0")[0].strip())


def load_content(path: Path) -> Content:
    """Read a file with ezc3d, in a process of its own."""
    size = checked_size(path, MAX_C3D_BYTES)
    check_structure(path, size)
    patience = 20 + 2 * size / MIB  # Seconds: some fifty times what a sound file takes.
    command = [sys.executable, "-P", str(_CHILD), str(path)]
    try:
        child = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=patience)
    except subprocess.TimeoutExpired:
        raise StreamidError(f"{path} is damaged: ezc3d did not finish reading it; export it again") from None
    if child.returncode != 0:
        lines = child.stderr.decode(errors="replace").strip().splitlines()
        cause = printable(lines[-1][:200]) if lines else "it crashed"
        raise StreamidError(f"{path} could not be read by ezc3d ({cause}); export it again")
    return Content(**pickle.loads(child.stdout))
