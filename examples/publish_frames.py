"""Publish ten seconds of the simulated walker, for `streamid serve` to take. A lab's own loop goes here."""

import sys

from streamid import Publisher
from streamid.simulation.walker import Walker

endpoint = sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5560"
trial, _ = Walker().trial(10)

with Publisher(trial.layout, endpoint, lossless=True, label="simulated walker") as publisher:
    publisher.wait()
    for t, markers, forces_t, forces in trial.frames():
        publisher.send(t, markers, forces_t, forces)
