"""The kinds of structure, each with the places where a law, a load or a sensor can be."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from .structure import Member, Port, Random, Structure, log_uniform


@dataclass(frozen=True)
class Layout:
    structure: Structure
    # The springs and members that can carry a law.
    joints: list[Port]
    # Where a law can reach the ground. None is another spelling of a joint.
    grounds: list[Port]
    # The translations that can be loaded or measured.
    points: list[Port]
    # A typical input: a force in N, or the base's acceleration in m/s².
    level: float
    base_moves: bool = False


def line(masses: list[float], stiffnesses: list[float], level: float) -> Layout:
    count = len(masses)
    joints = [Port((i, i + 1), "X") for i in range(count)]
    points = [Port((i + 1,), "X") for i in range(count)]
    structure = Structure(
        nodes=[(i, 0) for i in range(count + 1)],
        supports={0: ("X",)},
        masses=dict(enumerate(masses, start=1)),
        springs=dict(zip(joints, stiffnesses, strict=True)),
    )
    return Layout(structure, joints, points[1:], points, level)


def chain(random: Random) -> Layout:
    count = int(random.integers(2, 6))
    return line(random.uniform(1, 3, count).tolist(), random.uniform(3e4, 9e4, count).tolist(), level=10)


def frame(random: Random) -> Layout:
    """A shear frame of two or three storeys on a shaking table."""
    count = int(random.integers(2, 4))
    stiffnesses = sorted(random.uniform(8e4, 2.5e5, count).tolist(), reverse=True)
    return replace(line(random.uniform(6, 14, count).tolist(), stiffnesses, level=1), base_moves=True)


def strip(random: Random, count: int, divisions: int, root: tuple[str, ...], propped: bool) -> Layout:
    """A steel strip of `count` members, whose far end is free or on a roller."""
    length = random.uniform(0.9, 1.3) if propped else random.uniform(0.55, 0.85)
    width, height = random.uniform(0.025, 0.04), random.uniform(0.006, 0.01)
    structure = Structure(
        nodes=[(length * i / count, 0) for i in range(count + 1)],
        supports={0: root, count: ("Y",)} if propped else {0: root},
        members=[
            Member(i, i + 1, 210e9, 7850, width * height, width * height**3 / 12, divisions) for i in range(count)
        ],
    )
    points = [Port((i,), "Y") for i in range(1, count if propped else count + 1)]
    return Layout(structure, [Port((i, i + 1), "Rz") for i in range(count)], points, points, level=4)


def sprung_beam(random: Random, propped: bool) -> Layout:
    layout = strip(random, int(random.integers(3, 6)), 2, ("X", "Y"), propped)
    root = Port((0,), "Rz")
    structure = replace(layout.structure, springs={root: log_uniform(random, 800, 4000)})
    # The root is listed twice, as the likeliest place of a joint.
    return replace(layout, structure=structure, joints=[root, root, *layout.joints])


def clamped_beam(random: Random) -> Layout:
    """About ten members, for damage localisation."""
    return strip(random, int(random.integers(8, 13)), 1, ("X", "Y", "Rz"), propped=random.random() < 0.3)


def truss(random: Random) -> Layout:
    """A bracket of six or seven bars. No bar lies along an axis, so each port has one spelling."""
    corners = [(0.6, 0.08), (0.6, 0.46), (1.2, 0.24)]
    nodes = [(0.0, 0.0), (0.0, 0.6)] + [
        (x + random.uniform(-0.1, 0.1), y + random.uniform(0, 0.08)) for x, y in corners
    ]
    bars = [(0, 2), (1, 3), (1, 2), (2, 3), (2, 4), (3, 4), (0, 3)][: random.integers(6, 8)]
    structure = Structure(
        nodes=nodes,
        supports={0: ("X", "Y"), 1: ("X", "Y")},
        members=[Member(start, end, 200e9, 7850, random.uniform(0.7e-5, 1.5e-5)) for start, end in bars],
        masses={node: random.uniform(10, 30) for node in (2, 3, 4)},
    )
    points = [Port((node,), direction) for node in (2, 3, 4) for direction in "XY"]
    return Layout(structure, [Port(bar) for bar in bars], points, points, level=50)


FAMILIES: dict[str, Callable[[Random], Layout]] = {
    "chain": chain,
    "cantilever": lambda random: sprung_beam(random, propped=False),
    "pinned": lambda random: sprung_beam(random, propped=True),
    "truss": truss,
    "frame": frame,
}
