"""What the sources have said of themselves, whether they are still there, and when they are done."""

import math
from collections import deque

from streamid.wire.messages import SourceInfo, WireFrame

PATIENCE = 0.5  # s that one source's data wait for the other's
END_PATIENCE = 1.0  # s without markers after one of two sources has ended
LOBBY_BYTES = 8 << 20
_FRAME_OVERHEAD = 200  # bytes


class Sources:
    """One stream, from one source or from cameras and plates apart. Times are arrivals, in s."""

    def __init__(self) -> None:
        self.info = SourceInfo()
        self.apart = False
        """Markers and plates were described by different sources."""
        self.markers_heard = self.forces_heard = -math.inf
        self.first_markers = math.inf
        self._one_ended = math.inf
        self._lobby: deque[WireFrame] = deque()
        self._lobby_bytes = 0

    def describe(self, info: SourceInfo) -> None:
        """Take a source's `info`."""
        self.info = self.info.merged(info)
        if info.markers or info.plates:
            self.apart = bool(self.info.markers and self.info.plates and not (info.markers and info.plates))

    def hear(self, frame: WireFrame, now: float) -> None:
        """Note a frame that fits `info`."""
        if frame.markers is not None:
            self.markers_heard = now
            self.first_markers = min(self.first_markers, now)
        if frame.forces is not None:
            self.forces_heard = now

    def ready(self, now: float) -> bool:
        """Whether the layout is known. Cameras alone are given a moment for the plates to join them."""
        return bool(self.info.markers and (self.info.plates or now - self.first_markers > PATIENCE))

    def hold(self, frame: WireFrame) -> None:
        """Keep a frame until the stream is `ready`. The oldest make room."""
        self._lobby.append(frame)
        self._lobby_bytes += _size(frame)
        while self._lobby_bytes > LOBBY_BYTES:
            self._lobby_bytes -= _size(self._lobby.popleft())

    def release(self) -> list[WireFrame]:
        """The frames that were held and still fit."""
        frames = [frame for frame in self._lobby if not frame.misfit(self.info)]
        self._lobby.clear()
        self._lobby_bytes = 0
        return frames

    def end(self, now: float) -> bool:
        """Take an `end`, which does not say whose it is. True if no source is left."""
        if not self.apart or self._awaits_other():
            return True
        self._one_ended = now
        return False

    def ended(self, now: float) -> bool:
        """Whether one of two sources has ended, and no markers have come since a while."""
        return now - max(self._one_ended, self.markers_heard) > END_PATIENCE and self._awaits_other()

    def _awaits_other(self) -> bool:
        """If both have been heard since an `end`, its sender has started again."""
        return min(self.markers_heard, self.forces_heard) <= self._one_ended < math.inf


def _size(frame: WireFrame) -> int:
    return len(frame.markers or b"") + len(frame.forces or b"") + _FRAME_OVERHEAD
