"""Tells the frames of a backlog from live ones, by how their sample times keep up with their arrivals."""

import math

STALL = 0.5  # s by which one frame must be later than the last for a backlog to begin
CAUGHT_UP = 0.2  # s of lateness at which it is over
SETTLE = 0.2  # s without gaining any, after which the source is taken to have paused, its clock with it
FASTEST_LIVE = 2.5  # times real time; a faster stream is a replay that nobody is walking in
_SPAN = 1.0  # s of stream over which its speed is measured
_LONGEST_STEP = 0.5  # s; further, and the clock has jumped or frames were lost


class Pace:
    """Follows one stream of marker frames."""

    def __init__(self) -> None:
        self.speed = math.inf
        """Seconds of stream to a second of arrivals; infinite until it has been measured."""
        self.stale_until = -math.inf
        """The sample time of the newest frame that came too late to be live."""
        self._t = self._arrival = math.nan
        self._span = (math.nan, math.nan)
        self._lateness = 0.0
        self._gained = (0.0, 0.0)

    @property
    def live(self) -> bool:
        """Whether the stream runs at about the speed of a person."""
        return self.speed <= FASTEST_LIVE

    def see(self, t: float, arrival: float) -> None:
        """Take a marker frame's sample time and arrival."""
        step = t - self._t
        if 0 < step <= _LONGEST_STEP:
            if self._lateness or arrival - self._arrival > STALL:
                self._fall_behind(t, arrival, arrival - self._arrival - step / self.speed)
            elif t - self._span[0] >= _SPAN:
                self.speed = (t - self._span[0]) / max(arrival - self._span[1], 1e-9)
                self._span = t, arrival
        elif -_LONGEST_STEP <= step <= 0:
            return
        else:
            self._span = t, arrival
            if step > 0 and self._lateness:  # A full queue has dropped the rest of the backlog.
                self._fall_behind(t, arrival, arrival - self._arrival - step / self.speed)
            elif not step > 0:
                self._lateness, self.stale_until = 0.0, -math.inf
        self._t, self._arrival = t, arrival

    def _fall_behind(self, t: float, arrival: float, more: float) -> None:
        if not self._lateness and not (self.live and more > STALL):
            if t - self._span[0] >= _SPAN:  # A replay in slow motion.
                self.speed = (t - self._span[0]) / (arrival - self._span[1])
                self._span = t, arrival
            return
        self._lateness += more
        if more > STALL or self._lateness < self._gained[0] - SETTLE / 2:
            self._gained = self._lateness, arrival
        if self._lateness < CAUGHT_UP or arrival - self._gained[1] > SETTLE:
            self._lateness = 0.0
        else:
            self.stale_until = t
        self._span = t, arrival
