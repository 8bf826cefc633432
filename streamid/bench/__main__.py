"""The processes of a `Rig`. Each lives until its parent stops it."""

import _thread
import argparse
import contextlib
import gc
import os
import signal
import sys
from array import array
from pathlib import Path
from time import perf_counter

import msgpack
import numpy as np
import zmq

from streamid.display.child import when_parent_ends
from streamid.errors import StreamidError
from streamid.wire.messages import FRAME, LOADS


def relay(source: str, output: str) -> None:
    """The least that any program between two ZeroMQ sockets does."""
    context = zmq.Context()
    inlet, outlet = context.socket(zmq.SUB), context.socket(zmq.PUB)
    outlet.sndhwm = 0
    outlet.bind(output)
    print("Relaying on", outlet.getsockopt_string(zmq.LAST_ENDPOINT), flush=True)
    inlet.subscribe(b"")
    inlet.connect(source)
    while True:
        outlet.send_multipart(inlet.recv_multipart())


def subscriber(endpoint: str, path: str) -> None:
    """Write each frame's time of receipt into a shared array, and that of any other message last."""
    receipts = np.memmap(path, np.float64, "r+").data
    inlet = zmq.Context().socket(zmq.SUB)
    inlet.rcvhwm = 0
    inlet.subscribe(b"")
    inlet.connect(endpoint)
    gc.disable()
    while True:
        topic, payload, now = inlet.recv(), inlet.recv(), perf_counter()
        receipts[msgpack.unpackb(payload)["seq"] if topic in (LOADS, FRAME) else -1] = now  # type: ignore[call-overload]


def serve(path: str, *flags: str) -> None:
    """`streamid serve`, which leaves each frame's time of computation in a file."""
    from streamid.cli import serve

    parser = argparse.ArgumentParser()
    serve.add_arguments(parser)
    timings = array("d")
    try:
        with open(os.devnull, "w") as nowhere, contextlib.redirect_stderr(nowhere):  # Of pauses between runs.
            serve.run(parser.parse_args(flags), timings)
    except StreamidError as error:
        sys.exit(f"streamid: {error}")
    Path(path).write_bytes(timings)


if __name__ == "__main__":
    role, *arguments = sys.argv[1:]
    if role == "serve":
        signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits it ignored.
        when_parent_ends(_thread.interrupt_main)
        with contextlib.suppress(KeyboardInterrupt):
            serve(*arguments)
    else:
        when_parent_ends(lambda: os._exit(0))  # They block in ZeroMQ, and have nothing to save.
        {"relay": relay, "subscriber": subscriber}[role](*arguments)
