"""`streamid process` on a 30 s and a 5 min trial: time and memory must grow no faster than the length."""

import json
import subprocess
import sys

import pytest

from streamid.simulation.walker import Walker
from tests.files import writers

BASE, SHORT, LONG = 3, 30, 300  # s
MAX_GROWTH = 1.5  # Of the cost of a second of trial, from the short to the long one.
ROUNDS = 3

# A small process starts the command, because a child's peak memory begins at its parent's.
MEASURE = """
import json, resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(json.dumps({"cpu_s": usage.ru_utime + usage.ru_stime, "peak_mb": megabytes}))
"""


def write_trial(folder, form, seconds):
    """32 markers at 100 Hz and two plates at 1000 Hz."""
    trial = Walker().trial(seconds)[0]
    if form == "c3d":
        return writers.c3d(folder / "walk.c3d", trial)
    return writers.save(folder, writers.FORMATS[form](trial))


def cost(trial):
    outputs = ["-o", trial.with_name("loads.csv"), "--steps", trial.with_name("steps.csv")]
    command = [sys.executable, "-c", MEASURE, sys.executable, "-m", "streamid", "process", trial, *outputs]
    runs = [json.loads(subprocess.check_output([*command, "--mass", "72"])) for _ in range(ROUNDS)]
    return {key: min(run[key] for run in runs) for key in runs[0]}


@pytest.mark.skipif(sys.platform == "win32", reason="needs the resource module")
@pytest.mark.parametrize("form", ["c3d", "trc and mot"])
def test_time_and_memory_grow_linearly(tmp_path, capsys, form):
    costs = {seconds: cost(write_trial(tmp_path, form, seconds)) for seconds in (BASE, SHORT, LONG)}
    for key, base in costs[BASE].items():
        # Start-up is taken off, or it would hide a faster growth.
        short, long = ((costs[seconds][key] - base) / (seconds - BASE) for seconds in (SHORT, LONG))
        with capsys.disabled():
            figures = ", ".join(f"{costs[seconds][key]:.1f} for {seconds} s" for seconds in costs)
            print(f"\n{form}, {key}: {figures}; growth of the cost a second {long / short:.2f}")
        assert long <= MAX_GROWTH * short
