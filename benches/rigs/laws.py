"""The laws that a rig can have: their parameters, their text in a project, and a first size for each."""

from dataclasses import dataclass, replace

import numpy as np

from .structure import Array, Port, Random, log_uniform

# The order is that of `<law><index>_<n>` in truth.json. The force grows with the first of each.
FIELDS = {
    "masing": ("stiffness", "mean_slip"),
    "jenkins": ("slip_force", "stiffness"),
    "coulomb": ("force", "transition"),
    "quadratic_damping": ("coefficient",),
    "cubic": ("coefficient",),
    "backlash": ("stiffness", "gap"),
}
TEMPLATES = {
    "masing": "Masing({})",
    "jenkins": "Jenkins(elements: [({})])",
    "coulomb": "Coulomb({})",
    "quadratic_damping": "QuadraticDamping({})",
    "cubic": "Polynomial(terms: [({}, x: 3)])",
    "backlash": "Backlash({})",
}


@dataclass(frozen=True)
class Law:
    # A key of `FIELDS`, or "linear" for a spring and a dashpot.
    kind: str
    port: Port
    values: tuple[float, ...]

    def scaled(self, factor: float) -> "Law":
        return replace(self, values=(factor * self.values[0], *self.values[1:]))


def parameter_names(kind: str, index: int) -> dict[str, str]:
    """By field, for the rig's law of this index."""
    return {field: f"{kind}{index}_{n}" for n, field in enumerate(FIELDS[kind])}


def amplitude(motion: Array) -> float:
    """The standard deviation of a Gaussian signal. A quiet stretch does not lower it."""
    return float(np.sqrt(np.sum(motion**4) / np.sum(motion**2) / 3))


def sized(random: Random, kind: str, port: Port, stiffness: float, displacement: Array, velocity: Array) -> Law:
    """A mild law on a port of this stiffness, with its slip or gap inside the port's range of motion."""
    size, speed = amplitude(displacement), amplitude(velocity)
    force = stiffness * size
    values = {
        "masing": (0.15 * stiffness, random.uniform(0.15, 0.8) * size),
        "jenkins": (0.02 * force, log_uniform(random, 0.2, 1.5) * stiffness),
        "coulomb": (0.02 * force, random.uniform(0.02, 0.05) * speed),
        "quadratic_damping": (0.03 * force / speed**2,),
        "cubic": (0.015 * force / size**3,),
        "backlash": (0.15 * stiffness, random.uniform(0.5, 1.4) * size),
    }
    return Law(kind, port, values[kind])
