"""A whole frame, from markers and plate samples to loads, beside OpenSim.

Ours is one `Pipeline.push` with the default settings, once the filter has settled.
"""

from itertools import islice

import numpy as np
import pytest

from streamid.files import read_trial
from streamid.model.calibration import CalibrationOptions, calibrate
from streamid.pipeline.live import Pipeline
from streamid.pipeline.plate_audit import audit_plates
from streamid.pipeline.plate_watch import AUDIT_WINDOW
from streamid.simulation.walker import Walker
from tests.pipeline.test_plate_audit import gather

SETTLING = 10  # s of the 30 that are not timed
IK_ACCURACY = 1e-5  # OpenSim's default

pytestmark = pytest.mark.benchmark(group="whole frame")


@pytest.fixture(scope="module", params=["real walk", "walker"])
def stream(request):
    """Its name, a function that gives a settled pipeline, and the frames that follow."""
    if request.param == "walker":
        walker = Walker()
        trial, subject = walker.trial(30)[0], calibrate(walker.static())
    else:
        data = request.getfixturevalue("data")
        trial = read_trial(data("treadmill-walk/WBDS01walkT01.c3d"))
        subject = calibrate(
            read_trial(data("treadmill-walk/WBDS01static1.c3d")), CalibrationOptions(mass=74.3)
        )
    first = round(SETTLING * trial.layout.rate)

    def settled():
        pipeline = Pipeline(subject, trial.layout)
        for frame in islice(trial.frames(), first):
            pipeline.push(*frame)
        pipeline.steps()
        return pipeline

    return request.param, settled, list(trial.frames())[first:]


def test_frame(benchmark, report, stream):
    """With all that is done between frames: learning the filter, scoring steps and auditing the plates."""
    name, settled, frames = stream

    def push_all(pipeline):
        for t, markers, forces_t, forces in frames:
            loads = pipeline.push(t, markers, forces_t, forces)
        return loads, pipeline.steps()

    loads, steps = benchmark.pedantic(push_all, setup=lambda: ((settled(),), {}), rounds=15)
    assert np.isfinite(loads[-1].moment).all()
    assert sum(step.valid for step in steps) > 15
    report(f"whole frame, {name}", len(frames))


def test_frame_with_step_work_apart(benchmark, report, stream):
    """What a frame's loads wait for in the service, which calls `steps` once it has sent them."""
    name, settled, frames = stream
    pipeline, following = settled(), iter(frames)

    def between_frames():
        pipeline.steps()
        return next(following), {}

    loads = benchmark.pedantic(pipeline.push, setup=between_frames, rounds=len(frames) - 1)
    assert np.isfinite(loads[-1].moment).all()
    report(f"whole frame, {name}, step work apart")


@pytest.mark.benchmark(group="plate audit")
def test_audit_of_sound_plates(benchmark, report):
    walker = Walker()
    verdict = benchmark(audit_plates, gather(walker.trial(AUDIT_WINDOW)[0], calibrate(walker.static())))
    assert verdict.decided.all() and not verdict.messages
    report("one audit of two sound plates")


def test_opensim(benchmark, report, data):
    """Its two solvers alone. Files, filtering and differentiation are not timed, and muscles are removed."""
    osim = pytest.importorskip("opensim")
    osim.Logger.removeFileSink()
    osim.Logger.setLevelString("error")
    folder = data("treadmill-opensim")
    model = osim.Model(str(folder / "subject01_simbody.osim"))
    model.updForceSet().clearAndDestroy()
    ground = osim.ExternalLoads(str(folder / "subject01_walk1_grf.xml"), True)
    ground.setDataFileName(str(folder / "subject01_walk1_grf.mot"))
    model.addModelComponent(ground.clone())
    state = model.initSystem()
    markers = osim.MarkersReference(str(folder / "subject01_walk1.trc"), osim.SetMarkerWeights())
    times = markers.getMarkerTable().getIndependentColumn()[:-1]
    kinematics = osim.InverseKinematicsSolver(model, markers, osim.SimTKArrayCoordinateReference())
    kinematics.setAccuracy(IK_ACCURACY)
    dynamics = osim.InverseDynamicsSolver(model)

    def start():
        state.setTime(times[0])
        kinematics.assemble(state)

    def track(t):
        state.setTime(t)
        kinematics.track(state)
        return state.getQ().to_numpy()

    start()
    speeds = np.gradient([track(t) for t in times], times, axis=0)
    rates = [
        (osim.Vector(speed.tolist()), osim.Vector(gain.tolist()))
        for speed, gain in zip(speeds, np.gradient(speeds, times, axis=0), strict=True)
    ]

    def solve_all():
        torques = []
        for t, (speed, acceleration) in zip(times, rates, strict=True):
            track(t)
            state.setU(speed)
            torques.append(dynamics.solve(state, acceleration).to_numpy())
        return np.array(torques)

    torques = benchmark.pedantic(solve_all, setup=start, rounds=5)
    ankle = model.getCoordinateSet().get("ankle_angle_r")
    state.updU().setToZero()
    ankle.setSpeedValue(state, 1.0)  # Marks its place, since the torques are in the tree's order.
    plantarflexion = -torques[:, state.getU().to_numpy().argmax()].min() / 72.6
    assert 1.2 < plantarflexion < 2  # N·m/kg: the ground's load did reach the model.
    report("OpenSim IK and ID", len(times))
