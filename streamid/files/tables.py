"""Results as CSV and as OpenSim storage files."""

from streamid.gait.measures import MEASURES
from streamid.gait.step import Step

_MEASURE_COLUMNS = (*MEASURES, *(f"{name}_symmetry" for name in MEASURES))


def step_header() -> list[str]:
    """The column names of `step_row`."""
    return ["side", "start", "end", "valid", "reason", *_MEASURE_COLUMNS]


def step_row(step: Step) -> list[str]:
    """A step's cells, for `csv.writer`. Numbers read back exactly; a missing one is ``nan``."""
    # A reason may start with a marker's name, which a spreadsheet must not take for a formula.
    reason = f"'{step.reason}" if step.reason.startswith(tuple("=+-@\t\r")) else step.reason
    start, end = repr(float(step.start)), repr(float(step.end))
    measures = [repr(float(step.measures.get(name, "nan"))) for name in _MEASURE_COLUMNS]
    return [step.side, start, end, "true" if step.valid else "false", reason, *measures]
