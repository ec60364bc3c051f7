"""Plane finite elements: Euler–Bernoulli beams and bars with consistent mass, springs and point masses."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

Array = NDArray[np.float64]
Random = np.random.Generator
DIRECTIONS = ("X", "Y", "Rz")


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


@dataclass(frozen=True)
class Port:
    """One node's motion, or a second node's less the first's. With no direction, it is along the line between them."""

    nodes: tuple[int, ...]
    direction: str = ""

    def __str__(self) -> str:
        nodes = ", ".join(map(str, self.nodes))
        if not self.direction:
            return f"Along({nodes})"
        return f"{'Node' if len(self.nodes) == 1 else 'Between'}({nodes}, {self.direction})"


@dataclass(frozen=True)
class Member:
    start: int
    end: int
    modulus: float
    density: float
    area: float
    # The second moment of area, which is zero for a bar.
    inertia: float = 0.0
    divisions: int = 1


@dataclass(frozen=True)
class Structure:
    nodes: list[tuple[float, float]]
    supports: dict[int, tuple[str, ...]]
    members: list[Member] = field(default_factory=list)
    masses: dict[int, float] = field(default_factory=dict)
    springs: dict[Port, float] = field(default_factory=dict)

    def misdrawn(self, random: Random, share: float) -> "Structure":
        """Each stiffness and mass is wrong by a log-normal factor of its own."""

        def wrong(value: float) -> float:
            return value * float(random.lognormal(0, share))

        return replace(
            self,
            members=[replace(m, modulus=wrong(m.modulus), density=wrong(m.density)) for m in self.members],
            masses={node: wrong(mass) for node, mass in self.masses.items()},
            springs={port: wrong(stiffness) for port, stiffness in self.springs.items()},
        )

    def row(self, port: Port, size: int) -> Array:
        """The port's motion as a combination of `size` degrees of freedom, three to a node."""
        if port.direction:
            axis = np.eye(3)[DIRECTIONS.index(port.direction)]
        else:
            span = np.subtract(self.nodes[port.nodes[1]], self.nodes[port.nodes[0]])
            axis = np.append(span / np.hypot(*span), 0)
        row = np.zeros(size)
        for node, sign in zip(reversed(port.nodes), (1, -1), strict=False):
            row[3 * node : 3 * node + 3] = sign * axis
        return row


def element(member: Member, span: Array) -> tuple[Array, Array]:
    """Stiffness and mass in global axes (Przemieniecki 1968, chapters 5 and 11)."""
    h = float(np.hypot(*span))
    weight = member.density * member.area * h
    stiffness, mass = np.zeros((2, 6, 6))
    axial = np.ix_([0, 3], [0, 3])
    stiffness[axial] = member.modulus * member.area / h * np.array([[1, -1], [-1, 1]])
    mass[axial] = weight / 6 * np.array([[2, 1], [1, 2]])
    if member.inertia:
        bending = np.ix_([1, 2, 4, 5], [1, 2, 4, 5])
        lengths = np.outer([1, h, 1, h], [1, h, 1, h])
        elastic = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
        inertial = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]])
        stiffness[bending] = member.modulus * member.inertia / h**3 * lengths * elastic
        mass[bending] = weight / 420 * lengths * inertial
    else:
        mass[np.ix_([1, 4], [1, 4])] = mass[axial]
    cosine, sine = span / h
    rotation = np.kron(np.eye(2), [[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
    return rotation.T @ stiffness @ rotation, rotation.T @ mass @ rotation


def assemble(structure: Structure) -> tuple[Array, Array]:
    """Stiffness and mass with no supports. The nodes inside members come after the structure's own."""
    count = len(structure.nodes)
    size = 3 * (count + sum(member.divisions - 1 for member in structure.members))
    stiffness, mass = np.zeros((2, size, size))
    for member in structure.members:
        span = np.subtract(structure.nodes[member.end], structure.nodes[member.start]) / member.divisions
        element_stiffness, element_mass = element(member, span)
        for ends in pairwise([member.start, *range(count, count + member.divisions - 1), member.end]):
            dofs = [3 * node + direction for node in ends for direction in range(3)]
            stiffness[np.ix_(dofs, dofs)] += element_stiffness
            mass[np.ix_(dofs, dofs)] += element_mass
        count += member.divisions - 1
    for node, weight in structure.masses.items():
        mass[3 * node, 3 * node] += weight
        mass[3 * node + 1, 3 * node + 1] += weight
    for port, spring in structure.springs.items():
        row = structure.row(port, size)
        stiffness += spring * np.outer(row, row)
    return stiffness, mass


class Modes:
    """All modes of a structure, with unit modal mass."""

    def __init__(self, structure: Structure) -> None:
        stiffness, mass = assemble(structure)
        free = np.diag(stiffness) > 0
        for node, directions in structure.supports.items():
            free[[3 * node + DIRECTIONS.index(direction) for direction in directions]] = False
        squares, shapes = eigh(stiffness[np.ix_(free, free)], mass[np.ix_(free, free)])
        self.structure = structure
        self.angular_frequencies: Array = np.sqrt(squares)
        self.shapes = np.zeros((len(free), len(squares)))
        self.shapes[free] = shapes
        # The modal forces of a unit acceleration of the base in X.
        self.base_load: Array = -self.shapes.T @ mass[:, ::3].sum(axis=1)

    def at(self, port: Port) -> Array:
        return self.structure.row(port, len(self.shapes)) @ self.shapes

    def static_stiffness(self, port: Port) -> float:
        return float(1 / np.sum((self.at(port) / self.angular_frequencies) ** 2))
