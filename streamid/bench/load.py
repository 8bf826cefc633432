"""The stream that is sent: a trial at a chosen rate, repeated for as long as it is needed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from streamid.trial import Trial
from streamid.wire.messages import encode_frame


def at_rate(trial: Trial, rate: float) -> Trial:
    """The same motion as cameras of another rate would give it, joining frames by straight lines."""
    if rate == trial.layout.rate:
        return trial
    places = np.arange(0, len(trial.markers) - 1, trial.layout.rate / rate)
    before = places.astype(int)
    share = (places - before)[:, None, None]
    markers = (1 - share) * trial.markers[before] + share * trial.markers[before + 1]
    return replace(trial, layout=replace(trial.layout, rate=rate), markers=markers)


def payloads(trial: Trial) -> Iterator[bytes]:
    """Endless `frame` messages, whose `seq` and time run on where the trial begins again."""
    seq = count()
    for lap in count():
        start = lap * trial.duration
        for t, markers, forces_t, forces in trial.frames():
            yield encode_frame(next(seq), start + t, markers, start + (forces_t or 0.0), forces)
