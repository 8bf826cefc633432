"""Recordings: wire messages with their arrival times, in an MCAP file."""

from streamid.recording.format import IN, OUT, Entry, is_recording
from streamid.recording.reader import Recording
from streamid.recording.recorder import Recorder
from streamid.recording.reprocessing import reprocess
from streamid.recording.setup import Setup
from streamid.recording.to_trial import recording_to_trial

__all__ = [
    "IN",
    "OUT",
    "Entry",
    "Recorder",
    "Recording",
    "Setup",
    "is_recording",
    "recording_to_trial",
    "reprocess",
]
