"""Refuses a foreign, damaged or truncated C3D file at once, before ezc3d sees it."""

import math
import struct
from pathlib import Path

from streamid.errors import StreamidError

_BLOCK = 512
_KEY = 0x50
_INTEL, _DEC, _MIPS = 84, 85, 86
_MAX_PARAMETER_BYTES = 1 << 22


def is_c3d(path: Path) -> bool:
    """Whether the file is named, or starts, like C3D."""
    with path.open("rb") as file:
        head = file.read(2)
    return path.suffix.lower() == ".c3d" or head == bytes([2, _KEY])


def check_structure(path: Path, size: int) -> None:
    """Check the header, the chain of parameter records, and that all the promised frames are there."""
    with path.open("rb") as file:
        head = file.read(_MAX_PARAMETER_BYTES)
    if len(head) < 2 or head[1] != _KEY or head[0] < 2:
        raise StreamidError(f"{path} is not a C3D file; export the trial again")
    start = (head[0] - 1) * _BLOCK
    if size < start + _BLOCK:
        raise StreamidError(f"{path} is cut short inside its header; copy or export it again")
    processor = head[start + 3]
    if processor == _MIPS:
        raise StreamidError(
            f"{path} is a MIPS (SGI, big-endian) C3D file, which ezc3d cannot read; save it as Intel C3D"
        )
    if processor not in (_INTEL, _DEC):
        raise StreamidError(f"{path} is not a C3D file (processor type {processor}); export the trial again")
    try:
        _walk_records(head, start + 4)
    except (IndexError, struct.error):
        raise StreamidError(f"{path} is cut short or damaged in its parameters; export it again") from None
    _check_frames(path, head, size, processor)


def _walk_records(head: bytes, at: int) -> None:
    """Follow the records as ezc3d will. Raises IndexError where one claims more than the file holds."""
    while True:
        name_length, group = struct.unpack_from("<bb", head, at)
        if name_length == 0:
            return
        at += 2 + abs(name_length)
        (to_next,) = struct.unpack_from("<H", head, at)
        if group > 0:
            width, rank = struct.unpack_from("<bB", head, at + 2)
            shape = head[at + 4 : at + 4 + rank]
            # ezc3d loops over the other dimensions even when one is empty.
            if at + abs(width) * math.prod(shape) > len(head) or math.prod(filter(None, shape)) > 1 << 20:
                raise IndexError
        if to_next == 0:
            return
        at += to_next


def _check_frames(path: Path, head: bytes, size: int, processor: int) -> None:
    points, analogs, first, last = struct.unpack_from("<4H", head, 2)
    (data_block,) = struct.unpack_from("<H", head, 16)
    holds_floats = head[15 if processor == _INTEL else 13] & 0x80  # The sign bit of the scale factor.
    frame_bytes = (4 * points + analogs) * (4 if holds_floats else 2)
    if frame_bytes == 0:
        raise StreamidError(f"{path} holds no markers and no plate samples; export the trial again")
    present = max(size - (data_block - 1) * _BLOCK, 0) // frame_bytes
    promised = last - first + 1
    if present < promised:
        raise StreamidError(
            f"{path} is cut short: it holds {present} of its {promised} frames; copy or export it again"
        )
