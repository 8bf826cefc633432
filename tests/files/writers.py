"""Writes a simulated trial as lab programs would, from the formats' own definitions."""

from functools import cache

import ezc3d
import numpy as np

from streamid import StreamidError
from streamid.simulation.walker import Walker

UP = np.array([0.0, 1.0, 0.0])
DEPTH = 0.04  # m from a plate's surface down to its sensor.
SENSORS = (0.12, 0.2)  # m from a Kistler plate's middle to its sensors, along its x and y.


@cache
def walk(seconds=0.3, noise=False):
    """Y is up. Markers are at 100 Hz, and two plates at 500 Hz."""
    return Walker(force_rate=500, noise=noise).trial(seconds)[0]


def corners_of(plate):
    """In C3D's order, for a plate whose x is the lab's z and whose z points down."""
    middle = np.array([0, 0, 0.5 * plate - 0.25])
    x, y = np.array([0, 0, 0.25]), np.array([-0.9, 0, 0])
    return middle + np.array([x + y, -x + y, -x - y, x - y])


TO_PLATE = np.array([[0, 0, 1.0], [-1.0, 0, 0], [0, -1.0, 0]])
"""Rows are the plates' axes in the lab."""


def about(wrenches, point):
    return wrenches[:, 3:] - np.cross(point, wrenches[:, :3])


def pressure(wrenches):
    """Force, centre of pressure and free moment. The last two are zero on an unloaded plate."""
    force = wrenches[:, :3]
    vertical = np.where(force[:, 1] > 1e-6, force[:, 1], np.inf)
    centre = np.cross(UP, wrenches[:, 3:]) / vertical[:, None]
    return force, centre, about(wrenches, centre) * UP


def lines(rows, separator="\t"):
    cells = ([cell if isinstance(cell, str) else f"{cell:.10g}" for cell in row] for row in rows)
    return "".join(separator.join(row) + "\n" for row in cells)


def marker_rows(trial, scale=1000):
    flat = trial.markers.reshape(len(trial.markers), -1) * scale
    return [[i + 1, i / trial.layout.rate, *row] for i, row in enumerate(flat)]


def trc(trial):
    names, count = trial.layout.names, len(trial.markers)
    keys = "DataRate CameraRate NumFrames NumMarkers Units OrigDataRate OrigDataStartFrame OrigNumFrames"
    return lines(
        [
            ["PathFileType", 4, "(X/Y/Z)", "walk.trc"],
            keys.split(),
            [trial.layout.rate, trial.layout.rate, count, len(names), "mm", trial.layout.rate, 1, count],
            ["Frame#", "Time", *(cell for name in names for cell in (name, "", ""))],
            ["", "", *(f"{axis}{i + 1}" for i in range(len(names)) for axis in "XYZ")],
            [],
            *marker_rows(trial),
        ]
    )


def marker_table(trial):
    header = ["Time", *(f"{name}_{axis}" for name in trial.layout.names for axis in "XYZ")]
    return lines([header, *(row[1:] for row in marker_rows(trial, 1))], ",")


def force_table(trial, names, length=1.0, separator="\t"):
    """`names` are patterns for force, centre of pressure and free moment, with {plate} and {axis}."""
    header = ["time", *(n.format(plate=p, axis=a) for p in (1, 2) for n in names for a in "xyz")]
    parts = [
        part * unit
        for p in (0, 1)
        for part, unit in zip(pressure(trial.forces[:, p]), (1, length, length), strict=True)
    ]
    times = np.arange(len(trial.forces))[:, None] / trial.layout.force_rate
    return lines([header, *np.hstack([times, *parts])], separator)


def mot(trial):
    names = ("{plate}_ground_force_v{axis}", "{plate}_ground_force_p{axis}", "{plate}_ground_torque_{axis}")
    header = f"walk\nversion=1\nnRows={len(trial.forces)}\nnColumns=19\ninDegrees=yes\nendheader\n"
    return header + force_table(trial, names)


def cortex(trial):
    count = len(trial.forces)
    header = "[Force Data]\nNumberOfForcePlates=2\n"
    header += f"SampleRate={trial.layout.force_rate}\nNumberOfSamples={count}\n"
    names = ["#Sample", *(f"{name}{p}" for p in (1, 2) for name in ("FX", "FY", "FZ", "X", "Y", "Z", "MZ"))]
    columns = [np.arange(1, count + 1)[:, None]]
    for plate in (0, 1):
        force, centre, free = pressure(trial.forces[:, plate])
        columns += [force, 1000 * centre, 1000 * free[:, 1:2]]
    return header + lines([names, *np.hstack(columns)])


def qualisys_markers(trial):
    names = trial.layout.names
    return lines(
        [
            ["NO_OF_FRAMES", len(trial.markers)],
            ["NO_OF_MARKERS", len(names)],
            ["FREQUENCY", trial.layout.rate],
            ["DATA_INCLUDED", "3D"],
            ["MARKER_NAMES", *names],
            ["Frame", "Time", *(f"{name} {axis}" for name in names for axis in "XYZ")],
            *marker_rows(trial),
        ]
    )


def qualisys_plate(trial, plate, axes="world"):
    """The load on the plate, with its moment about the sensor."""
    corners, wrenches = corners_of(plate), trial.forces[:, plate]
    middle = corners.mean(axis=0)
    force, centre, _ = pressure(wrenches)
    centre[~force.any(axis=1)] = middle
    parts = [-force, -about(wrenches, middle - DEPTH * UP), 1000 * centre]
    if axes == "local":
        parts = [parts[0] @ TO_PLATE.T, parts[1] @ TO_PLATE.T, 1000 * (centre - middle) @ TO_PLATE.T]
    index = np.arange(len(force))[:, None]
    places = ("POSX_POSY", "NEGX_POSY", "NEGX_NEGY", "POSX_NEGY")
    return lines(
        [
            ["NO_OF_SAMPLES", len(force)],
            ["FREQUENCY", trial.layout.force_rate],
            ["DESCRIPTION", f"Force data in {axes} coordinates"],
            *(
                [f"FORCE_PLATE_CORNER_{place}_{axis}", 1000 * value]
                for place, corner in zip(places, corners, strict=True)
                for axis, value in zip("XYZ", corner, strict=True)
            ),
            *([f"FORCE_PLATE_OFFSET_{axis}", 1000 * DEPTH * (axis == "Z")] for axis in "XYZ"),
            ["SAMPLE", "TIME", *(f"{name}_{axis}" for name in ("Force", "Moment", "COP") for axis in "XYZ")],
            *np.hstack([index + 1, index / trial.layout.force_rate, *parts]),
        ]
    )


def nexus(trial):
    """The load on each plate in lab axes, with its moment about the plate's middle."""
    per_frame, names = round(trial.layout.force_rate / trial.layout.rate), trial.layout.names
    frame, sub = np.divmod(np.arange(len(trial.forces))[:, None], per_frame)
    columns = [frame + 1, sub]
    for plate in (0, 1):
        middle = corners_of(plate).mean(axis=0)
        force, centre, _ = pressure(trial.forces[:, plate])
        centre[~force.any(axis=1)] = middle
        columns += [-force, -1000 * about(trial.forces[:, plate], middle), 1000 * centre]
    devices = [f"Plate #{p} - {part}" for p in (1, 2) for part in ("Force", "Moment", "CoP")]
    return lines(
        [
            ["Devices"],
            [trial.layout.force_rate],
            ["", "", *(cell for name in devices for cell in (name, "", ""))],
            ["Frame", "Sub Frame", *[letter + axis for letter in "FMC" for axis in "xyz"] * 2],
            ["", "", *[unit for unit in ("N", "N.mm", "mm") for _ in "xyz"] * 2],
            *np.hstack(columns),
            [],
            ["Trajectories"],
            [trial.layout.rate],
            ["", "", *(cell for name in names for cell in (name, "", ""))],
            ["Frame", "Sub Frame", *"XYZ" * len(names)],
            ["", "", *["mm"] * 3 * len(names)],
            *([number, 0, *rest] for number, _, *rest in marker_rows(trial)),
        ],
        ",",
    )


FORMATS = {
    "trc and mot": lambda trial: {"walk.trc": trc(trial), "walk_grf.mot": mot(trial)},
    "cortex": lambda trial: {"walk.trc": trc(trial), "walk.forces": cortex(trial)},
    "qualisys": lambda trial: {
        "walk.tsv": qualisys_markers(trial),
        "walk_f_1.tsv": qualisys_plate(trial, 0),
        "walk_f_2.tsv": qualisys_plate(trial, 1, "local"),
    },
    "nexus": lambda trial: {"walk.csv": nexus(trial)},
    "tables": lambda trial: {
        "walk_markers.csv": marker_table(trial),
        "walk_forces.csv": force_table(
            trial, ("F{axis}{plate}", "COP{axis}{plate}", "T{axis}{plate}"), 1000, ","
        ),
    },
}


def save(folder, files):
    """Returns the first file, which holds the markers."""
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / next(iter(files))


CALIBRATION = np.diag([200.0, 210, 800, 90_000, 95_000, 40_000]) + 3 * np.arange(36).reshape(6, 6)


def _channels(wrenches, plate, kind):
    """A plate's analog channels in N and mm, and its ORIGIN."""
    middle = corners_of(plate).mean(axis=0)
    force = wrenches[:, :3] @ TO_PLATE.T
    moment = 1000 * about(wrenches, middle - DEPTH * UP) @ TO_PLATE.T
    origin = [0, 0, -1000 * DEPTH]
    if kind == 1:
        _, centre, free = pressure(wrenches)
        return np.hstack(
            [force, 1000 * ((centre - middle) @ TO_PLATE.T)[:, :2], -1000 * free[:, 1:2]]
        ), origin
    if kind == 3:
        # Any eight forces at the four sensors that add up to this wrench.
        a, b = 1000 * np.array(SENSORS)
        x, y, z = np.eye(3)
        places = [
            (0, b, 0),
            (0, -b, 0),
            (a, 0, 0),
            (-a, 0, 0),
            (a, b, 0),
            (-a, b, 0),
            (-a, -b, 0),
            (a, -b, 0),
        ]
        units = [
            np.r_[along, np.cross(at, along)]
            for along, at in zip([x, x, y, y, z, z, z, z], places, strict=True)
        ]
        return np.hstack([force, moment]) @ np.linalg.pinv(np.array(units)), [a, b, origin[2]]
    both = np.hstack([force, moment])
    return both @ np.linalg.inv(CALIBRATION).T if kind == 4 else both, origin


def c3d(path, trial, kind=2, change=lambda file: None):
    """`change` may edit the ezc3d object before it is written."""
    file = ezc3d.c3d()
    point, analog = file["parameters"]["POINT"], file["parameters"]["ANALOG"]
    point["RATE"]["value"], analog["RATE"]["value"] = [trial.layout.rate], [trial.layout.force_rate]
    point["LABELS"]["value"], point["UNITS"]["value"] = list(trial.layout.names), ["mm"]
    file["data"]["points"] = np.concatenate(
        [1000 * trial.markers.T, np.ones((1, *trial.markers.T.shape[1:]))]
    )
    channels, origins = zip(
        *(_channels(trial.forces[:, plate], plate, kind) for plate in (0, 1)), strict=True
    )
    file["data"]["analogs"] = np.hstack(channels).T[None]
    count = 2 * channels[0].shape[1]
    analog["LABELS"]["value"] = [f"A{i}" for i in range(count)]
    plates = file["parameters"]["FORCE_PLATFORM"]
    plates["USED"]["value"], plates["TYPE"]["value"] = np.array([2]), np.array([kind, kind])
    plates["CHANNEL"]["value"] = np.arange(1, count + 1).reshape(2, -1).T
    plates["CORNERS"]["value"] = 1000 * np.array([corners_of(0), corners_of(1)]).T
    plates["ORIGIN"]["value"] = np.array(origins, float).T
    if kind == 4:
        plates["CAL_MATRIX"]["value"] = np.stack([CALIBRATION] * 2, axis=2)
    change(file)
    file.write(str(path))
    return path


def assert_same_data(found, trial, newtons=1e-4):
    assert [name.lower() for name in found.layout.names] == [name.lower() for name in trial.layout.names]
    assert (found.layout.rate, found.layout.force_rate) == (trial.layout.rate, trial.layout.force_rate)
    assert found.forces_t == 0
    np.testing.assert_allclose(found.markers, trial.markers, rtol=0, atol=1e-6)
    np.testing.assert_allclose(found.forces, trial.forces, rtol=0, atol=newtons)


def refusal(function, *arguments):
    """The message that a call is refused with, which must be one line."""
    try:
        function(*arguments)
    except StreamidError as error:
        assert "\n" not in str(error)
        return str(error)
    raise AssertionError("it was not refused")
