"""Print the right knee's moment of each frame that `streamid serve` publishes, until the stream ends."""

import sys

from streamid import JOINTS, Subscriber

endpoint = sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5561"

with Subscriber(endpoint) as subscriber:
    for loads in subscriber:
        print(f"{loads.t:.2f} s", loads.moment[JOINTS.index("right_knee")].round(1), "N m")
