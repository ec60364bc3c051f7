"""Compares shells, a track and imported matrices with other programs. Usage: bridges.py LOOPFIT

It needs numpy, scipy and openseespy, and CalculiX's `ccx` on the path. All models are made up.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Point = tuple[float, float, float]

SPAN, DEPTH, WALL, SLAB = 40.0, 2.0, 0.04, 0.25
CONCRETE, STEEL = (35e9, 0.2, 2500.0), (210e9, 0.3, 7850.0)


def run(loopfit: str, folder: Path, body: str) -> dict[str, float]:
    project = folder / "project.ron"
    project.write_text(f"(version: 1, {body})")
    printed = subprocess.run([loopfit, "run", str(project), "--json"], capture_output=True, check=True).stdout
    metrics: dict[str, float] = json.loads(printed)["metrics"]
    return metrics


def report(title: str, names: list[str], ours: list[float], theirs: list[float]) -> None:
    print(title)
    for name, mine, other in zip(names, ours, theirs):
        print(f"  {name:22} {mine:12.5g} {other:12.5g} {100 * (mine / other - 1):+7.2f} %")


def box_panels() -> list[tuple[list[Point], bool, tuple[int, int]]]:
    """Each with its corners, whether it is of steel, and its elements of one metre or so."""

    def strip(left: tuple[float, float], right: tuple[float, float]) -> list[Point]:
        return [(0.0, *left), (SPAN, *left), (SPAN, *right), (0.0, *right)]

    section = [(0.0, -2.0), (0.0, 2.0), (-DEPTH, 2.0), (-DEPTH, -2.0)]
    panels = [(strip((0.0, -4.0), (0.0, 4.0)), False, (40, 8))]
    panels += [(strip(section[side], section[(side + 1) % 4]), True, (40, 2 if side % 2 else 4)) for side in (1, 2, 3)]
    return panels + [([(x, *corner) for corner in section], True, (4, 2)) for x in (0.0, 10.0, 20.0, 30.0, 40.0)]


def box_in_loopfit(loopfit: str, folder: Path, fineness: int) -> list[float]:
    nodes: list[Point] = [(20.0, 0.0, 2.0), (0.0, 0.0, 2.0), (SPAN, 0.0, 2.0), (0.0, -DEPTH, 0.0)]
    shells = []
    for corners, is_steel, counts in box_panels():
        nodes += [corner for corner in corners if corner not in nodes]
        ends = "(edge: Start, fixed: [Y, Z]), (edge: End, fixed: [Y, Z])" if is_steel and counts[0] == 40 else ""
        shells.append(
            f'(corners: {tuple(nodes.index(corner) for corner in corners)}, material: "{"s" if is_steel else "c"}", '
            f"thickness: {WALL if is_steel else SLAB}, divisions: {tuple(fineness * n for n in counts)}, "
            f"supports: [{ends}])"
        )
    materials = [f"(modulus: {e}, poisson: {nu}, density: {rho})" for e, nu, rho in (CONCRETE, STEEL)]
    model = f"""structure: Frame(geometry: Space, materials: {{"c": {materials[0]}, "s": {materials[1]}}},
        nodes: [{", ".join(f"(x: {x}, y: {y}, z: {z})" for x, y, z in nodes)}], shells: [{", ".join(shells)}],
        supports: [(node: 3, fixed: [X])]), sensors: {{"w": (on: Node(0, Y))}},
        vehicles: {{"f": Forces([(load: 1e5)])}}, lanes: {{"l": (nodes: [1, 2])}},
        crossings: {{"p": (traffic: [(vehicle: "f", lane: "l", speed: 20)])}}"""
    modes = run(loopfit, folder, f'{model}, studies: {{"s": ModalAnalysis(modes: 5)}}')
    crossing = run(loopfit, folder, f'{model}, studies: {{"s": Crossing(of: "p")}}')
    return [modes[f"frequency.{mode}"] for mode in range(1, 6)] + [crossing["static.w"]]


def box_in_opensees(fineness: int) -> list[float]:
    from openseespy import opensees

    ops: Any = opensees
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for tag, (modulus, poisson, density), thickness in [(1, CONCRETE, SLAB), (2, STEEL, WALL)]:
        ops.section("ElasticMembranePlateSection", tag, modulus, poisson, thickness, density)
    tags: dict[tuple[float, ...], int] = {}

    def node(point: Array) -> int:
        key = tuple(float(value) + 0.0 for value in np.round(point, 6))
        if key not in tags:
            tags[key] = len(tags) + 1
            ops.node(tags[key], *key)
        return tags[key]

    elements, held = 0, set()
    for corners, is_steel, counts in box_panels():
        along, across = (fineness * count for count in counts)
        a, b, c, d = np.array(corners)
        grid = [
            [node((1 - v) * (a + u * (b - a)) + v * (d + u * (c - d))) for v in np.linspace(0, 1, across + 1)]
            for u in np.linspace(0, 1, along + 1)
        ]
        for i, k in np.ndindex(along, across):
            elements += 1
            around = grid[i][k], grid[i + 1][k], grid[i + 1][k + 1], grid[i][k + 1]
            ops.element("ShellMITC4", elements, *around, 2 if is_steel else 1)
        if is_steel and counts[0] == 40:
            held |= {*grid[0], *grid[-1]}
    for tag in held:
        ops.fix(tag, int(tag == tags[(0.0, -DEPTH, 0.0)]), 1, 1, 0, 0, 0)
    frequencies = [float(value) ** 0.5 / (2 * np.pi) for value in ops.eigen(5)]
    ops.wipeAnalysis()
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(tags[(20.0, 0.0, 2.0)], 0, -1e5, 0, 0, 0, 0)
    for command, *settings in [("system", "UmfPack"), ("numberer", "RCM"), ("constraints", "Plain")]:
        getattr(ops, command)(*settings)
    ops.algorithm("Linear")
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    ops.analyze(1)
    return [*frequencies, -ops.nodeDisp(tags[(20.0, 0.0, 2.0)], 2)]


def cantilever(loopfit: str, folder: Path) -> None:
    """A steel bar of 600 × 30 × 20 mm in quadratic bricks, in N, mm and t, with Z up."""
    labels: dict[tuple[int, int, int], int] = {}
    corners = [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (0, 0, 2), (2, 0, 2), (2, 2, 2), (0, 2, 2)]
    edges = [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)]
    local = corners + [tuple((p + q) // 2 for p, q in zip(corners[a], corners[b])) for a, b in edges]
    bricks = []
    for number, (i, j, k) in enumerate(np.ndindex(20, 2, 2), 1):
        places = [(2 * i + x, 2 * j + y, 2 * k + z) for x, y, z in local]
        own = [str(labels.setdefault(place, len(labels) + 1)) for place in places]
        bricks.append(f"{number}, {', '.join(own[:15])},\n{', '.join(own[15:])}")
    lines = ["*NODE, NSET=ALL", *(f"{label}, {15 * i}, {7.5 * j}, {5 * k}" for (i, j, k), label in labels.items())]
    lines += ["*ELEMENT, TYPE=C3D20, ELSET=BAR", *bricks, "*BOUNDARY"]
    lines += [f"{label}, 1, 3" for place, label in labels.items() if place[0] == 0]
    lines += ["*MATERIAL, NAME=S", "*ELASTIC", "210000, 0.3", "*DENSITY", "7.85e-9"]
    lines += ["*SOLID SECTION, ELSET=BAR, MATERIAL=S", "*STEP"]
    for job, step in [("modes", "*FREQUENCY\n6"), ("bar", "*FREQUENCY, SOLVER=MATRIXSTORAGE")]:
        (folder / f"{job}.inp").write_text("\n".join([*lines, step, "*END STEP", ""]))
        subprocess.run(["ccx", job], cwd=folder, capture_output=True, check=False)
    rows = [line.split() for line in (folder / "modes.dat").read_text().splitlines()]
    theirs = [float(row[3]) for row in rows if len(row) == 5 and row[0].isdigit()][:6]
    ours = run(
        loopfit,
        folder,
        f"""structure: Frame(geometry: Space, nodes: [(x: 0.6)], matrices: (mass: "bar.mas", stiffness: "bar.sti",
            freedoms: "bar.dof", nodes: [(node: 0, label: {labels[(40, 2, 2)]})], z_up: true, millimetres: true)),
        sensors: {{"tip": (on: Node(0, Y))}}, studies: {{"s": ModalAnalysis(modes: 6)}}""",
    )
    names = [f"frequency {mode}" for mode in range(1, 7)]
    frequencies = [ours[f"frequency.{mode}"] for mode in range(1, 7)]
    report("Solid cantilever: loopfit, CalculiX", names, frequencies, theirs)
    mass = 7850 * 0.6 * 0.03 * 0.02
    found = [abs(ours["shape.1.tip"]), ours["effective_mass.1.Y"]]
    report("Its first mode: loopfit, a beam", ["tip", "effective mass"], found, [2 / mass**0.5, 0.6131 * mass])


def beam(count: int, length: float, rigidity: float, mass: float) -> tuple[Array, Array]:
    scale = np.array([1, length, 1, length])
    bending = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]) * rigidity / length**3
    inertia = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) * mass * length
    stiffness, masses = np.zeros((2, 2 * count + 2, 2 * count + 2))
    for first in range(0, 2 * count, 2):
        stiffness[first : first + 4, first : first + 4] += bending * np.outer(scale, scale)
        masses[first : first + 4, first : first + 4] += inertia * np.outer(scale, scale) / 420
    return stiffness, masses


def track_in_full(speed: float) -> list[float]:
    """A sprung wheelset on a rail with its mass, on discrete supports, over a deck in its first three modes."""
    from scipy.linalg import block_diag, lu_factor, lu_solve

    span, spacing, bays, step = 12.0, 0.6, 100, 1e-4
    waves = np.arange(1, 4) * np.pi / span
    natural = waves**2 * (35e9 * 0.3 / 12500) ** 0.5
    rail_stiffness, rail_mass = beam(bays, spacing, 12.76e6, 120.0)
    deck = 2 * bays + 2
    modal = 12500 * span / 2 * np.eye(3)
    suspension = np.array([[1.0, -1.0], [-1.0, 1.0]])
    mass = block_diag(rail_mass, modal, np.diag([1700.0, 10000.0]))
    stiffness = block_diag(rail_stiffness, modal * natural**2, 1.6e6 * suspension)
    damping = block_diag(0 * rail_mass, modal * 0.03 * natural, 2e4 * suspension)
    for sleeper in range(bays + 1):
        along, form = (sleeper - 50) * spacing, np.zeros(len(mass))
        form[2 * sleeper] = 1
        form[deck : deck + 3] = -np.sin(waves * along) * (0 <= along <= span)
        stiffness += 120e6 * np.outer(form, form)
        damping += 150e3 * np.outer(form, form)
    weight = np.zeros(len(mass))
    weight[-2:] = -9.81 * np.diag(mass)[-2:]

    def contact(along: float) -> Array:
        bay, at = divmod(along / spacing + 50, 1)
        form = np.zeros(len(mass))
        shapes = [(1 - at) ** 2 * (1 + 2 * at), spacing * at * (1 - at) ** 2, at**2 * (3 - 2 * at)]
        form[2 * int(bay) : 2 * int(bay) + 4] = [*shapes, spacing * at**2 * (at - 1)]
        form[-2] = -1
        return form

    hertz, along = 2e9, -24.0
    motion = np.linalg.solve(stiffness + hertz * np.outer(contact(along), contact(along)), weight)
    velocity, acceleration = np.zeros((2, len(mass)))
    factors = lu_factor(stiffness + 2 / step * damping + 4 / step**2 * mass)
    history = []
    while along < span + 6:
        along += speed * step
        load = weight + mass @ (4 / step**2 * motion + 4 / step * velocity + acceleration)
        free = lu_solve(factors, load + damping @ (2 / step * motion + velocity))
        form = contact(along)
        response = lu_solve(factors, form)
        force = form @ free / (1 / hertz + form @ response)
        change = free - force * response - motion
        acceleration = 4 / step**2 * change - 4 / step * velocity - acceleration
        motion, velocity = motion + change, 2 / step * change - velocity
        middle = np.sin(waves * span / 2)
        if along > -6:
            history.append([middle @ motion[deck : deck + 3], middle @ acceleration[deck : deck + 3], force])
    return [float(peak) for peak in np.abs(history).max(axis=0)]


def track(loopfit: str, folder: Path) -> None:
    for speed in (40.0, 70.0, 90.0):
        ours = run(
            loopfit,
            folder,
            f"""structure: Frame(materials: {{"m": (modulus: 35e9, density: 2500)}},
                sections: {{"s": Custom(area: 5, iz: 0.3)}}, nodes: [(x: 0), (x: 6), (x: 12)], members: [
                (from: 0, to: 1, material: "m", section: "s", divisions: 6),
                (from: 1, to: 2, material: "m", section: "s", divisions: 6)],
                supports: [(node: 0, fixed: [X, Y]), (node: 2, fixed: [Y])], damping: Modal([0.015])),
            sensors: {{"w": (on: Node(1, Y)), "a": (reads: Acceleration, on: Node(1, Y))}},
            vehicles: {{"v": Bodies(bodies: {{"b": (mass: 10000), "u": (mass: 1700)}}, wheels: {{"w": (body: "u")}},
                links: {{"l": (upper: "b", lower: "u", stiffness: 1.6e6, damping: 2e4)}})}},
            lanes: {{"l": (nodes: [0, 2], track: ())}}, studies: {{"s": Crossing(of: "p")}},
            crossings: {{"p": (traffic: [(vehicle: "v", lane: "l", speed: {speed})], rail: true)}}""",
        )
        peaks = [-ours["min.w"], max(ours["max.a"], -ours["min.a"]), ours["max.v.w"]]
        names = ["deflection", "deck acceleration", "wheel force"]
        report(f"Track at {speed} m/s: loopfit, the whole rail in motion", names, peaks, track_in_full(speed))


def main() -> None:
    loopfit = sys.argv[1]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        names = [f"frequency {mode}" for mode in range(1, 6)] + ["deflection"]
        report("Composite box: loopfit, OpenSees", names, box_in_loopfit(loopfit, folder, 4), box_in_opensees(5))
        cantilever(loopfit, folder)
        track(loopfit, folder)


if __name__ == "__main__":
    main()
