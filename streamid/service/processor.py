"""Wire messages in, wire messages out, with no socket and no clock.

What comes out depends only on the messages and their arrival times, so a recording gives the same again.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from streamid.errors import StreamidError
from streamid.flags import Flag
from streamid.gait.step import Step
from streamid.loads import JOINTS, Loads, missing_loads
from streamid.model.options import CalibrationOptions
from streamid.model.subject import Subject
from streamid.pipeline.live import Pipeline
from streamid.pipeline.settings import Settings
from streamid.service.pace import Pace
from streamid.service.sources import PATIENCE, Sources
from streamid.service.tally import Tally
from streamid.wire import messages
from streamid.wire.fields import Body, MalformedMessage, unpack
from streamid.wire.messages import COMMAND, EMPTY, END, FRAME, INFO, LOADS, STEP, Message, WireFrame

LONGEST_WAIT = 1.0  # s by which live plate samples may trail their markers


class Processor:
    """Serves one stream after another. Given `CalibrationOptions`, it calibrates from each."""

    def __init__(self, subject: Subject | CalibrationOptions, settings: Settings) -> None:
        if settings.filter == "offline":
            raise StreamidError("the offline filter needs a whole trial; use predictive or butterworth")
        self._given, self._settings = subject, settings
        self._person = subject
        self._pipeline: Pipeline | None = None
        self._tally = Tally()
        self._now = -math.inf
        self.subject = subject if isinstance(subject, Subject) else None
        """As last calibrated."""
        self.up: str | None = None
        self._begin_stream()

    def _begin_stream(self) -> None:
        self._sources = Sources()
        self._pace = Pace()
        self._fitted: tuple[object, ...] | None = None  # The layout that the pipeline was last tried on.
        self._refusal = ""
        self._t = self._t_at_forces = -math.inf

    def feed(self, topic: bytes, payload: bytes, arrival: float) -> Iterator[Message]:
        """Take a source's message or the operator's `command`, and yield what is to be published.

        Loads come first, and the work that they did not need is done only when they have been taken.
        """
        self._now = arrival
        sources = self._sources
        if sources.apart:
            yield from self.idle(arrival)
        try:
            if topic == FRAME:
                yield from self._frame(messages.decode_frame(payload), arrival)
            elif topic == INFO:
                self._sources.describe(messages.decode_info(payload))
            elif topic == COMMAND:
                yield from self._obey(unpack(payload).get("action"))
            elif topic == END and self._sources.end(arrival):
                yield from self.finish()
        except MalformedMessage as error:
            self.reject(f"`{topic.decode()}`: {error}", arrival)

    def idle(self, now: float) -> Iterator[Message]:
        """Do what the next message would do for being this late. So calling it changes no result."""
        self._now = now
        if self._sources.ended(now):
            yield from self.finish()

    def reject(self, reason: str, now: float) -> None:
        """Count a message that could not be read."""
        self._tally.reject(reason, now)

    def finish(self) -> Iterator[Message]:
        """End the stream: yield what was still waiting, and `end`. The next stream starts afresh."""
        if self._sources.info.markers:
            yield from self._catch_up()
        yield from self._retire()
        if not isinstance(self._given, Subject):
            self._person = self._given  # The next stream may be of somebody else.
        self._tally.ended = True
        self._begin_stream()
        yield END, EMPTY

    def notices(self) -> list[str]:
        """What was decided, mended or found wrong since the last call, in plain sentences."""
        if self._pipeline:
            self._tally.notices += self._pipeline.notices()
        notices = list(self._tally.notices)
        self._tally.notices.clear()
        return notices

    def info(self) -> Body:
        """The `info` that describes the loads."""
        source, subject = self._sources.info, self._pipeline.subject if self._pipeline else self._person
        choices = subject or self._person
        return {
            "version": messages.VERSION,
            "joints": list(JOINTS),
            "filter": self._settings.filter,
            "cutoff": self._settings.cutoff,
            "delay": self._settings.delay,
            "force_offset": self._settings.force_offset,
            "calibrated": isinstance(subject, Subject),
            "mass": None if choices.mass is None else float(choices.mass),
            "sex": choices.sex,
            "shank_axis": choices.shank_axis,
            "notes": list(subject.notes) if isinstance(subject, Subject) else [],
            "up": self.up,
            "label": source.label,
            "rate": source.markers.rate if source.markers else None,
            "force_rate": source.plates.rate if source.plates else None,
        }

    def status(self) -> dict[str, Any]:
        """The stream's state, counts and warnings, as of the last message or `idle`."""
        status = self._tally.status(self._pipeline.status() if self._pipeline else None, self._now)
        silence = self._now - self._sources.markers_heard
        if silence == math.inf:
            state = "ended" if self._tally.ended else "waiting"
        else:
            state = "silent" if silence > PATIENCE else "live"
        return {"state": state, **status, "warnings": [*self._warnings(state), *status["warnings"]]}

    def _warnings(self, state: str) -> Iterator[str]:
        sources = self._sources
        if self._refusal:
            yield f"No loads: {self._refusal}."
        if state == "silent":
            yield "The markers have stopped coming; check their source."
        elif state != "live" and self._now - sources.forces_heard < PATIENCE:
            yield "Plate samples come but no markers; start their source, and give it as an --input."
        elif state == "live" and sources.ready(self._now) and not sources.info.plates:
            yield "No source has plates, so there are no loads; start one, and give it as an --input."
        elif state == "live" and sources.info.plates and self._now - sources.forces_heard > PATIENCE:
            yield "The plate samples have stopped coming; check their source."

    def _frame(self, frame: WireFrame, now: float) -> Iterator[Message]:
        sources = self._sources
        if misfit := frame.misfit(sources.info):
            if (frame.markers and not sources.info.markers) or (frame.forces and not sources.info.plates):
                self._tally.skip(misfit, now)
                return
            raise MalformedMessage(misfit)
        sources.hear(frame, now)
        if not sources.ready(now):
            sources.hold(frame)
            return
        yield from self._catch_up()
        yield from self._push(frame, now)

    def _catch_up(self) -> Iterator[Message]:
        """Fit the pipeline to the layout if that has changed, and give it the frames that were held."""
        info = self._sources.info
        if self._fitted == (info.markers, info.plates, info.up):
            return
        yield from self._retire()
        if self._fitted is not None:
            self._tally.notices.append("The source has changed its markers, plates or rate; starting afresh.")
        self._fitted = info.markers, info.plates, info.up
        self._fit()
        for frame in self._sources.release():
            yield from self._push(frame, self._now)

    def _fit(self) -> None:
        layout = self._sources.info.layout()
        assert layout is not None
        self._tally.begin(layout.plates)
        # A person who was calibrated from the stream can be so again, with the markers that it has now.
        fallback = [] if isinstance(self._given, Subject) else [self._given]
        for person in (self._person, *fallback):
            try:
                self._pipeline, self._refusal = Pipeline(person, layout, self._settings), ""
                self._person = person
                return
            except StreamidError as error:
                self._refusal = str(error)

    def _retire(self) -> Iterator[Message]:
        if pipeline := self._pipeline:
            yield from self._loads(pipeline.flush())
            yield from self._steps(pipeline.finish())
            self._person = pipeline.subject or self._person
            self._tally.retire(pipeline.status(), pipeline.notices())
            self._pipeline = None

    def _push(self, frame: WireFrame, now: float) -> Iterator[Message]:
        seq, t, markers, forces_t, forces, _ = frame
        pipeline, tally = self._pipeline, self._tally
        if t is not None:
            self._pace.see(t, now)
            self._t = t
            tally.frames += 1
        if forces is not None:
            self._t_at_forces = self._t
            tally.add_forces(len(forces))
        if pipeline is None:
            if t is not None:
                number = tally.frames - 1 if seq is None else seq
                yield from self._loads([missing_loads(number, t, Flag.UNCALIBRATED)])
            return
        yield from self._loads(pipeline.push(t, markers, forces_t, forces, seq))
        if t is not None and pipeline.waiting:
            yield from self._loads(self._give_up(pipeline, t, now))
        yield from self._steps(pipeline.steps())
        if (
            pipeline.up
            and pipeline.subject
            and (pipeline.up != self.up or pipeline.subject is not self.subject)
        ):
            self.up, self.subject = pipeline.up, pipeline.subject

    def _give_up(self, pipeline: Pipeline, t: float, now: float) -> list[Loads]:
        """Waiting is judged by both clocks, so that neither a fast replay nor a slow one loses its forces."""
        heard = max(self._sources.forces_heard, self._sources.first_markers)
        if now - heard > PATIENCE and not abs(t - self._t_at_forces) <= PATIENCE:
            return pipeline.flush()
        limit = LONGEST_WAIT + max(-self._settings.force_offset, 0)
        loads = pipeline.flush(t - limit) if self._pace.live else []
        if loads:
            self._tally.warn("trail", "The plate samples trail the markers by over a second.", now)
        return loads

    def _loads(self, frames: Iterable[Loads]) -> Iterator[Message]:
        for loads in frames:
            if loads.t <= self._pace.stale_until:
                self._tally.stale += 1
                loads = missing_loads(loads.seq, loads.t, Flag.STALE)
            yield LOADS, messages.encode_loads(loads)

    def _steps(self, steps: Iterable[Step]) -> Iterator[Message]:
        for step in steps:
            yield STEP, messages.encode_step(step, stale=self._t <= self._pace.stale_until)

    def _obey(self, action: object) -> Iterator[Message]:
        if action == "zero_plates":
            if self._pipeline:
                self._pipeline.zero_plates()
        elif action == "calibrate":
            self._person = _options_of(self._given)
            if pipeline := self._pipeline:
                yield from self._loads(pipeline.flush())
                pipeline.calibrate(self._person)
                yield from self._steps(pipeline.steps())
            else:
                self._fitted = None
        else:
            raise MalformedMessage("`action` must be calibrate or zero_plates")


def _options_of(person: Subject | CalibrationOptions) -> CalibrationOptions:
    if isinstance(person, Subject):
        return CalibrationOptions(person.mass, person.sex, person.shank_axis)
    return person
