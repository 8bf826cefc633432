"""Finds the sessions in a folder, in a session's file or in a recording."""

from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from streamid.errors import StreamidError
from streamid.feedback.journal import RECORDS, read_journal
from streamid.feedback.session import Record, step_fields
from streamid.pipeline.settings import Settings
from streamid.recording import IN, OUT, Recording, is_recording, reprocess
from streamid.report.saved import SavedSession, restore
from streamid.wire.messages import INFO, SESSION, STATUS


def locate(path: Path) -> Path:
    """The file to read: `path`, a session folder's records, or those of the newest session in a folder."""
    if path.is_file():
        return path
    if not path.is_dir():
        raise StreamidError(f"there is no session at {path}; give a session's folder or a recording")
    found = [path / RECORDS] if (path / RECORDS).is_file() else list(path.glob(f"*/{RECORDS}"))
    if not found:
        raise StreamidError(f"{path} holds no {RECORDS}; give a session's folder or a recording")
    return max(found, key=lambda file: file.parent.name)  # Folders are named for their start.


def read_sessions(file: Path) -> list[SavedSession]:
    """The one session in a session's file, or all of those in a recording."""
    if not is_recording(file):
        return [_restore(list(read_journal(file)), file)]
    recording = Recording(file)
    runs: list[list[Record | None]] = []
    for _, record, _ in recording.messages(OUT, SESSION):
        if record.get("kind") == "start":
            runs.append([])
        if runs:
            runs[-1].append(record)
    sessions = [_restore(run, file) for run in runs] or [_without_protocol(recording)]
    for session in sessions:
        session.cautions += recording.notes
    return sessions


def _restore(records: list[Record | None], file: Path) -> SavedSession:
    try:
        return restore(records)
    except StreamidError as error:
        raise StreamidError(f"{file} holds a session that cannot be read: {error}") from None


def _without_protocol(recording: Recording) -> SavedSession:
    """The steps as they were published, or else as computed now from the recorded frames."""
    session = SavedSession(None, recording.started)
    steps, stamp = recording.steps(), {"block": 0, "elapsed": 0.0}
    if steps:
        for topic, body, _ in recording.messages(OUT, INFO, STATUS):
            session.add(
                stamp | ({"kind": "info", "info": body} if topic == INFO else body | {"kind": "health"})
            )
    else:
        setup, result = recording.setup(), reprocess(recording.path)
        person = {name: getattr(result.subject, name) for name in ("mass", "sex", "shank_axis", "notes")}
        session.info = asdict(setup.settings if setup else Settings()) | person | {"up": result.up}
        for _, source, _ in recording.messages(IN, INFO):
            session.info |= _source_facts(source)
        session.software, steps = version("streamid"), result.steps
        session.cautions.append("The recording holds no steps, so they were computed from its frames.")
    if not steps:
        raise StreamidError(f"{recording.path} has no steps to report; `streamid check` says what it holds")
    elapsed, last = 0.0, steps[0].start
    for step in steps:
        elapsed, last = elapsed + max(step.end - last, 0), step.end  # A source may restart its clock.
        verdict = {"outcome": "unscored" if step.valid else "excluded", "smoothed": None, "shown": False}
        session.add({"kind": "step", "block": 0, "elapsed": elapsed, **step_fields(step), **verdict})
    return session


def _source_facts(info: Record) -> Record:
    parts = {"rate": info.get("markers"), "force_rate": info.get("plates")}
    facts = {name: part.get("rate") for name, part in parts.items() if isinstance(part, dict)}
    return facts | ({"label": info["label"]} if info.get("label") else {})
