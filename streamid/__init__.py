"""Joint forces and moments from live motion capture and force plates.

The names here, `streamid.matrix_form` and `streamid.simulation.walker` are the public interface.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from streamid.chain import Chain as Chain
    from streamid.client import Publisher as Publisher
    from streamid.client import Subscriber as Subscriber
    from streamid.errors import StreamidError as StreamidError
    from streamid.files import read_trial as read_trial
    from streamid.flags import Flag as Flag
    from streamid.gait.step import Step as Step
    from streamid.gait.variables import clinical as clinical
    from streamid.loads import JOINTS as JOINTS
    from streamid.loads import Loads as Loads
    from streamid.loads import LoadSeries as LoadSeries
    from streamid.model.calibration import calibrate as calibrate
    from streamid.model.options import CalibrationOptions as CalibrationOptions
    from streamid.model.subject import Subject as Subject
    from streamid.model.subject_file import read_subject as read_subject
    from streamid.model.subject_file import write_subject as write_subject
    from streamid.pipeline.batch import Result as Result
    from streamid.pipeline.batch import process as process
    from streamid.pipeline.live import Pipeline as Pipeline
    from streamid.pipeline.settings import Settings as Settings
    from streamid.trial import Layout as Layout
    from streamid.trial import Trial as Trial
    from streamid.wire.keys import Security as Security

# Imported on first use, so that each command and helper process loads only what it needs.
_MODULES = {
    "chain": ("Chain",),
    "client": ("Publisher", "Subscriber"),
    "errors": ("StreamidError",),
    "files": ("read_trial",),
    "flags": ("Flag",),
    "gait.step": ("Step",),
    "gait.variables": ("clinical",),
    "loads": ("JOINTS", "LoadSeries", "Loads"),
    "model.calibration": ("calibrate",),
    "model.options": ("CalibrationOptions",),
    "model.subject": ("Subject",),
    "model.subject_file": ("read_subject", "write_subject"),
    "pipeline.batch": ("Result", "process"),
    "pipeline.live": ("Pipeline",),
    "pipeline.settings": ("Settings",),
    "trial": ("Layout", "Trial"),
    "wire.keys": ("Security",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'streamid' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"streamid.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
