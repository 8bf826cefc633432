"""The audit's order: each plate's geometry, then the clock, then the size of the force."""

from collections.abc import Container

import numpy as np

from streamid.arrays import Floats
from streamid.pipeline.plate_audit import timing
from streamid.pipeline.plate_audit.evidence import Frames, PlateEvidence, Scene, Signal, longest_run
from streamid.pipeline.plate_audit.explanations import OCCASIONAL, explanations
from streamid.pipeline.plate_audit.fit import JUDGING_TIME, Fit, choose_frames, duration, fit, symptom
from streamid.pipeline.plate_audit.search import CLEARLY, CLOSE_MISS, candidates, is_outside
from streamid.pipeline.plate_audit.verdict import Finding, PlateVerdict, verdict_of
from streamid.pipeline.plate_audit.weighing import (
    SHORTEST_WALK,
    Contact,
    is_throughout,
    judge,
    total_load,
    weigh,
)

SHORTEST_WINDOW = 0.5  # s
STRONG = 0.25  # body weights: neither noise nor a zero that the pipeline can follow is this large
SHORTEST_PROOF = 0.25  # s of load, for a correction
MAX_TWIST = 0.045  # m: free moment over force, which friction limits; gait stays below 0.02
MOMENT_OFFSET = 10.0  # N·m that a plate may read unloaded
NO_LEVER = 0.02  # m: a whole stance stays this close to a plate's middle only if its moments are lost
LONGEST_UNSUPPORTED = 0.35  # s
_NO_OUTLINE = np.full((4, 3), np.nan)


def audit_plates(evidence: PlateEvidence, earlier: PlateVerdict | None = None) -> PlateVerdict:
    """Judge every plate by the evidence. What it cannot show stays as in the `earlier` verdict."""
    frames, plates, _ = evidence.wrenches.shape
    findings = list(earlier.findings if earlier else (Finding(_given(evidence, p)) for p in range(plates)))
    if plates and frames >= SHORTEST_WINDOW * evidence.rate:
        with np.errstate(all="ignore"):  # NaN stands for unknown throughout.
            _audit(evidence, findings)
    return verdict_of(findings, evidence.corners is not None, earlier)


def _audit(evidence: PlateEvidence, findings: list[Finding]) -> None:
    scene = Scene(evidence)
    signals = [Signal(scene, wrenches) for wrenches in scene.wrenches.swapaxes(0, 1)]
    weak = {
        p: before
        for p, before in enumerate(findings)
        if signals[p].peak * before.scale.factor < STRONG * scene.weight
    }
    contacts = _place_all(evidence, scene, signals, findings, weak)
    weighed = _weigh_and_time(scene, contacts, findings) if contacts else set()
    for plate, before in weak.items():
        if plate not in weighed:  # It may be a vibration, or the edge of a foot.
            findings[plate] = _without_load(scene, plate, signals, findings, before)
    for plate in contacts:
        if abs(zero := (signals[plate].zero or 0) * findings[plate].scale.factor) > STRONG * scene.weight:
            fault = f"it reads {zero:.0f} N with no foot on it; zero it in the lab's own software"
            findings[plate] = findings[plate]._replace(fault=fault)


def _given(evidence: PlateEvidence, plate: int) -> Floats:
    return _NO_OUTLINE if evidence.corners is None else evidence.corners[plate]


def _place_all(
    evidence: PlateEvidence,
    scene: Scene,
    signals: list[Signal],
    findings: list[Finding],
    weak: Container[int],
) -> dict[int, Contact]:
    """Judge the geometry and signs of each plate that was loaded. Returns those that are not refused."""
    chosen = {}
    for plate, (signal, before) in enumerate(zip(signals, findings, strict=True)):
        loaded = signal.loaded & scene.seen
        if np.count_nonzero(loaded) < scene.least // 2 or (plate in weak and signal.is_noise):
            continue
        if scene.moving or not (
            before.fault and before.walked
        ):  # Standing clears no fault that steps showed.
            chosen[plate] = choose_frames(loaded)
    if not chosen:
        return {}
    # The usual case, that all is as it was, takes one pass for all plates.
    as_before = [
        signals[plate].wrenches[frames] @ findings[plate].transform.T for plate, frames in chosen.items()
    ]
    results = fit(scene, np.array(list(chosen.values())), np.array(as_before))
    contacts = {}
    for index, (plate, frames) in enumerate(chosen.items()):
        signal = signals[plate]
        findings[plate], result = _place(
            evidence, scene, plate, signal, frames, findings[plate], results.pick(index)
        )
        if not findings[plate].fault:
            contacts[plate] = Contact(signal, frames, result.right, findings[plate].corners)
    return contacts


def _place(
    evidence: PlateEvidence,
    scene: Scene,
    plate: int,
    signal: Signal,
    frames: Frames,
    before: Finding,
    result: Fit,
) -> tuple[Finding, Fit]:
    """What is now known of a plate, given what was known `before` and how well that fits."""
    wrenches, seconds = signal.wrenches[frames], len(scene.seen) / scene.rate
    most_twist = MAX_TWIST / 2 if before.twistless else MAX_TWIST
    if not scene.moving or (signal.zero is None and seconds < SHORTEST_WALK):
        most_twist = np.inf  # An offset may explain it.
    if before.cause or before.twistless:
        # A correction stands while it fits, unless this window can show more than the one it came from.
        if result.sound and (scene.moving, seconds) <= (before.walked, before.seconds):
            twistless = bool(result.twist > most_twist) if most_twist < np.inf else before.twistless
            return before._replace(fault="", twistless=twistless), result
        result = fit(scene, frames, wrenches)

    fresh = Finding(
        _given(evidence, plate), scale=before.scale, lag=before.lag, walked=scene.moving, seconds=seconds
    )
    if signal.zero is None:
        result = result._replace(miss=result.miss - min(CLOSE_MISS, MOMENT_OFFSET / abs(signal.peak)))
    if scene.moving and duration(scene, frames) > JUDGING_TIME:
        middle = scene.level(fresh.corners).sum() / 4
        result = result._replace(stuck=result.stuck | (np.abs(result.pressure - middle).max() < NO_LEVER))
    sound = bool(result.sound)
    if sound and result.twist <= most_twist:
        return _accept(evidence, scene, fresh, result), result

    found = candidates(
        scene, frames, wrenches, explanations(plate, scene.up, evidence.corners, evidence.origins)
    )
    if sound:
        # A reversed sideways force also shows as a twist.
        if result.inward and (not found or found[0].twist > MAX_TWIST / 2):
            return _accept(evidence, scene, fresh._replace(twistless=True), result), result
    elif (lag := timing.lag_by_feet(scene, signal)) and (not found or lag.rank < CLEARLY * found[0].rank):
        rival = f", unless {found[0].cause}" if found and found[0].rank < CLEARLY * lag.rank else ""
        return fresh._replace(fault=timing.describe_lag(_refined_lag(scene, lag.seconds)) + rival), result
    # Among so many explanations, a far-fetched one may fit a single step or a stance by chance.
    rarest = np.inf if scene.moving and seconds >= SHORTEST_WALK else OCCASIONAL
    if len(found) == 1 and found[0].rarity <= rarest and duration(scene, frames) >= SHORTEST_PROOF:
        cause, transform, corners, _, _, twist = found[0]
        corrected = fresh._replace(
            corners=corners, transform=transform, cause=cause, twistless=bool(twist > most_twist)
        )
        return corrected, fit(scene, frames, wrenches @ transform.T)
    causes = dict.fromkeys(candidate.cause for candidate in found)
    guess = f". It may be that {', or that '.join(causes)}" if causes else ""
    return fresh._replace(fault=symptom(result) + guess), result


def _accept(evidence: PlateEvidence, scene: Scene, finding: Finding, result: Fit) -> Finding:
    """For a load that is under the feet as it was read. That also shows where its plate is."""
    if result.miss > CLOSE_MISS:
        caution = f"its centre of pressure is {result.miss:.2f} m from the foot's midline; check its corners"
        finding = finding._replace(caution=caution)
    if evidence.corners is None or not is_outside(scene, finding.corners, result.pressure):
        return finding
    others = {
        f"its corners are plate {other}'s": corners for other, corners in enumerate(evidence.corners, 1)
    }
    for moved, corners in {**others, "its corners are in mm": finding.corners / 1000}.items():
        if np.isfinite(corners).all() and not is_outside(scene, corners, result.pressure):
            return finding._replace(corners=corners, moved=moved)
    return finding._replace(
        corners=_NO_OUTLINE, moved="its load lies outside its corners, so they are not used"
    )


def _refined_lag(scene: Scene, lag: float) -> float:
    total = scene.wrenches[..., :3].sum(axis=1) @ scene.up
    return timing.lag_by_pelvis(scene, total, is_throughout(scene, total), lag) or lag


def _weigh_and_time(scene: Scene, contacts: dict[int, Contact], findings: list[Finding]) -> set[int]:
    """Returns the plates that could be weighed."""
    total = total_load(contacts)
    throughout = scene.moving and is_throughout(scene, total)
    lag = timing.lag_by_pelvis(scene, total, throughout) if scene.moving else None
    if lag is not None:
        for plate in contacts:
            findings[plate] = findings[plate]._replace(lag=lag if abs(lag) >= timing.NOTICED else 0.0)
        if abs(lag) >= timing.REFUSED:
            return set()
    weighings = weigh(scene, contacts, total, throughout)
    for plate, weighing in weighings.items():
        findings[plate] = findings[plate]._replace(scale=judge(weighing, scene.weight))
    return set(weighings)


def _without_load(
    scene: Scene, plate: int, signals: list[Signal], findings: list[Finding], before: Finding
) -> Finding:
    """A plate that reads little is at fault only if a foot stood on it while nothing else bore the person."""
    if not np.isfinite(before.corners).all():
        return before
    borne = sum(s.load * f.scale.factor for s, f in zip(signals, findings, strict=True))
    unsupported = signals[plate].known & (borne < 0.6 * scene.weight)
    if longest_run(unsupported) < LONGEST_UNSUPPORTED * scene.rate:
        return before
    height = float((before.corners @ scene.up).max())
    on_it = scene.feet_on(before.corners) & (scene.lowest < height + 0.05)
    # A foot that only swings over the plate leaves the other at rest beside it.
    still = np.abs(np.gradient(scene.toe, axis=1)) * scene.rate < 0.25
    standing = on_it & ~(still & ~on_it)[::-1] | on_it & still
    if longest_run(unsupported & standing.any(axis=0)) < LONGEST_UNSUPPORTED * scene.rate:
        return before
    fault = (
        "it reads next to nothing while a foot stands on it; check its cable, amplifier, channels and unit"
    )
    return before._replace(fault=fault, walked=scene.moving)
