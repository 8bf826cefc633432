"""A source for any capture system, on pyzmq and msgpack alone. Replace `capture` with your system's data."""

import sys
import time

import msgpack
import zmq


def capture():
    """Two seconds of: time (s), a point a marker (m), and ten samples of a plate's wrench on the person."""
    for n in range(200):
        time.sleep(0.01)
        yield n / 100, [[0.1, 0.2, 0.95], [0.1, -0.2, 0.95]], [[[0.0, 0.0, 700.0, 0.0, -70.0, 0.0]]] * 10


INFO = {
    "version": 1,
    "up": "+z",
    "markers": {"names": ["LASI", "RASI"], "rate": 100},
    "plates": {"count": 1, "rate": 1000},
}
with zmq.Context() as context, context.socket(zmq.XPUB) as socket:
    socket.linger = 1000  # ms for the last messages to leave
    socket.bind(sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5560")
    socket.recv()  # Waits for a subscriber, who would miss whatever is sent before it joins.
    for seq, (t, markers, forces) in enumerate(capture()):
        if seq % 100 == 0:
            socket.send_multipart([b"info", msgpack.packb(INFO)])
        frame = {"seq": seq, "t": t, "markers": markers, "forces_t": t, "forces": forces}
        socket.send_multipart([b"frame", msgpack.packb(frame)])
    socket.send_multipart([b"end", msgpack.packb({})])
