"""Times ours and its peer in turns, and closes the run with their ratios."""

import numpy as np
import pytest

from tests.conftest import data  # noqa: F401 (a fixture)

LINES = pytest.StashKey[list]()


@pytest.fixture
def say(request):
    """Puts a line in the closing summary."""
    return request.config.stash.setdefault(LINES, []).append


@pytest.fixture
def report(benchmark, say):
    """Call it after `benchmark`, to put the median round's time over `count` in the summary."""

    def record(name, count=1):
        if benchmark.stats:  # None when benchmarks are disabled.
            benchmark.extra_info[name] = benchmark.stats.stats.median / count
            say(f"{name:<48}{1e6 * benchmark.extra_info[name]:10.3f} us")

    return record


@pytest.fixture
def beside(benchmark, report, say):
    """Benchmark `peer`, which solves `frames`, and return its result. Before each round, each of `ours`
    runs and returns its own seconds a frame: a shared computer's speed drifts, and so meets both alike.
    """

    def compare(name, peer, frames, ours, target, rounds, prepare=lambda: None):
        times = {own: [] for own in ours}

        def take_our_turn():
            for own, measure in ours.items():
                times[own].append(measure())
            prepare()

        result = benchmark.pedantic(peer, setup=take_our_turn, rounds=rounds)
        report(name, frames)
        for own, taken in times.items() if benchmark.stats else ():
            ratios = np.array(benchmark.stats.stats.data) / frames / taken[:rounds]
            low, ratio, high = np.percentile(ratios, [25, 50, 75])
            benchmark.extra_info[own] = {"seconds": np.median(taken), "ratio": ratio}
            say(
                f"  {own:<46}{1e6 * np.median(taken):10.3f} us {ratio:7.1f}x, quartiles {low:.1f} to "
                f"{high:.1f} ({target}x {'met' if ratio >= target else 'MISSED'})"
            )
        return result

    return compare


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config):
    if lines := config.stash.get(LINES, []):
        terminalreporter.section("times, per frame unless stated, and ratios to peers")
        for line in lines:
            terminalreporter.write_line(line)
