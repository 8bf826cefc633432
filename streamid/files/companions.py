"""Finds the force files that lie beside a marker file."""

import re
from pathlib import Path

from streamid.errors import StreamidError
from streamid.files.sheet import Sheet
from streamid.files.table import Table

_MARKER_WORD = re.compile(r"markers?|mkrs?|trajectories|traj|motion.?capture|mocap|kinematics")
_FORCE_WORD = re.compile(r"ground.?reactions?(.?forces?)?|force.?plates?|forces?|grfs?|kinetics|devices")
_PLATE_NUMBER = re.compile(r"(?:_f_|[_ .-](?:fp|plate|force.?plate)_?)(\d+)$")
_SUFFIXES = {".mot", ".sto", ".forces", ".tsv", ".txt", ".csv"}


def find_force_files(path: Path, notes: list[str]) -> list[Path]:
    """One force file named like `path`, or one numbered set of them. None if there is a choice to make."""
    wanted = _words(_MARKER_WORD.sub(" ", path.stem.lower()))
    sets: dict[tuple[str, str], list[tuple[int, Path]]] = {}
    for other in path.parent.iterdir():
        suffix, stem = other.suffix.lower(), other.stem.lower()
        if suffix not in _SUFFIXES or other.name == path.name:
            continue
        numbered = _PLATE_NUMBER.search(stem)
        unnumbered = stem[: numbered.start()] if numbered else stem
        rest, force_words = _FORCE_WORD.subn(" ", unnumbered)
        if wanted not in (_words(rest), _words(_MARKER_WORD.sub(" ", unnumbered))) or not other.is_file():
            continue
        if (
            numbered
            or force_words
            or suffix == ".forces"
            or (suffix in (".mot", ".sto") and _has_plates(other))
        ):
            key = (unnumbered + "#" * bool(numbered), suffix)
            sets.setdefault(key, []).append((int(numbered[1]) if numbered else 0, other))
    found = [file for members in sets.values() for _, file in sorted(members)]
    names = ", ".join(file.name for file in found)
    if len(sets) > 1:
        notes.append(f"Several force files could be this trial's ({names}); choose with --forces.")
        return []
    if found:
        notes.append(f"Forces are from {names}.")
    return found


def _words(stem: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", stem)


def _has_plates(path: Path) -> bool:
    """A MOT or STO file of the trial's own name may as well hold joint angles."""
    try:
        table = Table.find(Sheet(path))
    except StreamidError:
        return False
    return table is not None and any(plate.point for plate in table.plates)
