"""Computes a recording's loads again, through the code that served them."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from streamid.errors import StreamidError
from streamid.loads import LoadSeries
from streamid.model.options import CalibrationOptions
from streamid.model.subject import Subject
from streamid.pipeline.settings import Settings
from streamid.recording.format import IN
from streamid.recording.reader import Recording, no_frames
from streamid.recording.setup import Setup
from streamid.wire.messages import LOADS, STEP, Message, decode_loads, decode_step

if TYPE_CHECKING:
    from streamid.pipeline.batch import Result
    from streamid.service.processor import Processor


def reprocess(
    path: str | Path, subject: Subject | CalibrationOptions | None = None, settings: Settings | None = None
) -> "Result":
    """The loads and steps of a recording, with a causal filter and on the stream's own clock.

    The recorded arrival times and operator's commands are played too. So with the stored `subject` and
    `settings`, which are the defaults, the result is bit for bit what `serve` published.
    """
    from streamid.pipeline.batch import Result  # The recorder's own process needs none of the pipeline.
    from streamid.service.processor import Processor

    recording = Recording(path)
    stored = recording.setup() or Setup(CalibrationOptions(), Settings())
    processor = Processor(subject or stored.subject, settings or stored.settings)
    loads, steps, notices = [], [], []
    for topic, payload in _published(recording, processor):
        if topic == LOADS:
            loads.append(decode_loads(payload))
        elif topic == STEP:
            steps.append(decode_step(payload))
        notices += processor.notices()
    notices += processor.notices()
    if not loads:
        raise no_frames(recording)
    if processor.subject is None or processor.up is None:
        cause = notices[-1].rstrip(".") if notices else "it is too short"
        raise StreamidError(
            f"{path}: nobody could be calibrated from this recording ({cause}); give --static"
        )
    series = LoadSeries.from_frames(loads)
    return Result(
        series, steps, processor.subject, processor.up, recording.notes + notices, processor.status()
    )


def _published(recording: Recording, processor: "Processor") -> Iterator[Message]:
    for entry in recording.entries():
        if entry.direction == IN:
            yield from processor.feed(entry.topic, entry.payload, entry.arrival)
    yield from processor.finish()
