"""Times each of ours beside its peer, and closes the run with their ratios."""

import pytest

from tests.conftest import data  # noqa: F401 (a fixture)

# Ours, the peer, and how many times faster ours is meant to be.
TARGETS = [
    ("kernel", "NumPy, assembling and inverting A", 100),
    ("kernel", "Pinocchio, free hips", 10),
    ("kernel", "Pinocchio, fixed hips", 10),
    ("whole frame, real walk", "OpenSim IK and ID", 300),
    ("whole frame, real walk, step work apart", "OpenSim IK and ID", 300),
    ("whole frame, walker", "OpenSim IK and ID", 300),
    ("whole frame, walker, step work apart", "OpenSim IK and ID", 300),
]
CAVEATS = {
    "Pinocchio, free hips": (
        "Pinocchio is rneaInParallel on one thread. It also does forward kinematics, but no external load.\n"
        "With free hips it can follow a moving pelvis, as the kernel does."
    ),
    "OpenSim IK and ID": "OpenSim solves a full-body model; streamid solves a pelvis and two legs.",
}
TIMES = pytest.StashKey[dict]()


@pytest.fixture
def report(request, benchmark):
    """Call it after `benchmark`, to put one round's time over `count` in the closing summary."""

    def record(name, count=1, statistic="median"):
        if benchmark.stats:  # None when benchmarks are disabled.
            seconds = getattr(benchmark.stats.stats, statistic) / count
            request.config.stash.setdefault(TIMES, {})[name] = benchmark.extra_info[name] = seconds

    return record


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config):
    times, write = config.stash.get(TIMES, {}), terminalreporter.write_line
    if not times:
        return
    terminalreporter.section("times, per frame unless stated")
    for name, seconds in times.items():
        write(f"{name:<45}{seconds * 1e6:12.4f} us")
    terminalreporter.section("ratios to peers")
    for ours, peer, target in TARGETS:
        if ours in times and peer in times:
            ratio = times[peer] / times[ours]
            write(f"{ours:<41}{ratio:7.1f}x {peer} ({target}x {'met' if ratio >= target else 'MISSED'})")
        elif ours in times:
            write(f"{ours:<41}{'?':>8} {peer} was not run")
    for peer, caveat in CAVEATS.items():
        if peer in times:
            write(caveat)
