"""The true response, from all modes.

Each mode is stepped exactly for a force that is linear over the step (Nigam and Jennings 1969). The laws' forces at
the end of each step are solved for implicitly, so neither a high mode nor stiff friction limits the step.
"""
# mypy: allow-untyped-decorators

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.signal import resample

from .laws import Law
from .structure import Array, Modes, Port

Integers = NDArray[np.int64]
Complexes = NDArray[np.complex128]
# Sensors are recorded this many times a sample, for the analogue part of the measuring chain.
OVERSAMPLING = 16
KINDS = ("masing", "jenkins", "coulomb", "quadratic_damping", "cubic", "backlash", "linear")
MASING, JENKINS, COULOMB, QUADRATIC_DAMPING, CUBIC, BACKLASH, LINEAR = range(len(KINDS))
QUANTITIES = ("Displacement", "Velocity", "Acceleration")


@dataclass(frozen=True)
class Experiment:
    modes: Modes
    damping: Array
    rate: float
    # Where the force acts. With none, the input is the base's acceleration in X.
    load: Port | None
    drive: Array
    # On a moving base, accelerations are absolute and the other quantities are relative to it.
    sensors: list[tuple[Port, str]]


@dataclass(frozen=True)
class Response:
    # The input and each sensor, in rows, oversampled.
    channels: Array
    # Each law's displacement, velocity and force, at the samples.
    ports: Array

    @property
    def sensors(self) -> Array:
        return self.channels[1:, ::OVERSAMPLING]


@njit(inline="always")
def backbone(kind: int, first: float, second: float, x: float) -> tuple[float, float]:
    """A friction law's force and tangent stiffness on first loading."""
    if kind == MASING:
        sticking = np.exp(-abs(x) / second)
        return np.sign(x) * first * second * (1 - sticking), first * sticking
    if second * abs(x) < first:
        return second * x, second
    return np.sign(x) * first, 0.0


@njit(inline="always")
def open_reversals(reversals: Array, depth: int, x: float) -> int:
    """How many reversals are open after a move to `x`, by Masing's rule. Row `depth` holds the last step's point."""
    origin = reversals[depth - 1, 0] if depth else 0.0
    if (x - reversals[depth, 0]) * (reversals[depth, 0] - origin) < 0:
        depth += 1
    while depth:
        closing = reversals[depth - 2, 0] if depth > 1 else -reversals[0, 0]
        if (x - closing) * (closing - reversals[depth - 1, 0]) < 0:
            break
        depth = max(depth - 2, 0)
    return depth


@njit(inline="always")
def resistance(
    kind: int, first: float, second: float, reversals: Array, depth: int, x: float, v: float
) -> tuple[float, float, float]:
    """A law's force, and its derivatives by displacement and by velocity."""
    if kind == COULOMB:
        sliding = np.tanh(v / second)
        return first * sliding, 0.0, first / second * (1 - sliding**2)
    if kind == QUADRATIC_DAMPING:
        return first * v * abs(v), 0.0, 2 * first * abs(v)
    if kind == CUBIC:
        return first * x**3, 3 * first * x**2, 0.0
    if kind == BACKLASH:
        return first * np.sign(x) * max(abs(x) - second, 0.0), first * (abs(x) > second), 0.0
    if kind == LINEAR:
        return first * x + second * v, first, second
    depth = open_reversals(reversals, depth, x)
    if depth == 0:
        force, tangent = backbone(kind, first, second, x)
        return force, tangent, 0.0
    force, tangent = backbone(kind, first, second, (x - reversals[depth - 1, 0]) / 2)
    return reversals[depth - 1, 1] + 2 * force, tangent, 0.0


@njit
def balance(
    kinds: Integers, values: Array, reversals: Array, depths: Integers, compliance: Array, ports: Array
) -> None:
    """Solves for the laws' forces, by Gauss–Seidel sweeps of Newton's method inside a bracket.

    A row of `ports` is a displacement, a velocity and the force that they go with. All three are updated.
    """
    for _ in range(50):
        settled = True
        for law in range(len(kinds)):
            low, high = -np.inf, np.inf
            for _ in range(60):
                force, stiffness, damping = resistance(
                    kinds[law],
                    values[law, 0],
                    values[law, 1],
                    reversals[law],
                    depths[law],
                    ports[law, 0],
                    ports[law, 1],
                )
                guess = ports[law, 2]
                change = (force - guess) / (1 + stiffness * compliance[0, law, law] + damping * compliance[1, law, law])
                if abs(change) <= 1e-9 * abs(force):
                    break
                low, high = (guess, high) if change > 0 else (low, guess)
                if not low < guess + change < high:
                    change = (low + high) / 2 - guess
                for other in range(len(kinds)):
                    ports[other, 0] -= compliance[0, other, law] * change
                    ports[other, 1] -= compliance[1, other, law] * change
                ports[law, 2] += change
                settled = law == 0 and settled
        if settled:
            return


@njit
def march(
    poles: Complexes,
    step: float,
    loads: Array,
    drive: Array,
    shapes: Array,
    kinds: Integers,
    values: Array,
    stride: int,
) -> tuple[Complexes, Array]:
    """Steps dz/dt = pole · z + force from rest, where a mode's displacement is Im z / Im pole.

    Gives z, and each law's displacement, velocity and force, at every `stride` steps.
    """
    decay = np.exp(poles * step)
    late = (decay - 1 - poles * step) / (poles**2 * step)
    early = (decay - 1) / poles - late
    readers = shapes / poles.imag
    compliance = np.stack(((readers * late.imag) @ shapes.T, (readers * (poles * late).imag) @ shapes.T))
    states, forces = np.zeros_like(poles), loads * drive[0]
    ports, depths = np.zeros((len(kinds), 3)), np.zeros(len(kinds), np.int64)
    reversals = np.zeros((len(kinds), len(drive) + 1, 2))
    state_history = np.zeros((len(drive) // stride, len(poles)), np.complex128)
    port_history = np.zeros((len(drive) // stride, len(kinds), 3))
    for index in range(1, len(drive)):
        for law in range(len(kinds)):
            ports[law, 0] = ports[law, 1] = 0.0
        for mode in range(len(poles)):
            states[mode] = decay[mode] * states[mode] + early[mode] * forces[mode]
            forces[mode] = loads[mode] * drive[index]
            for law in range(len(kinds)):
                forces[mode] -= shapes[law, mode] * ports[law, 2]
            predicted = states[mode] + late[mode] * forces[mode]
            for law in range(len(kinds)):
                ports[law, 0] += readers[law, mode] * predicted.imag
                ports[law, 1] += readers[law, mode] * (poles[mode] * predicted).imag
        balance(kinds, values, reversals, depths, compliance, ports)
        for mode in range(len(poles)):
            forces[mode] = loads[mode] * drive[index]
            for law in range(len(kinds)):
                forces[mode] -= shapes[law, mode] * ports[law, 2]
            states[mode] += late[mode] * forces[mode]
        for law in range(len(kinds)):
            if kinds[law] in (MASING, JENKINS):
                depths[law] = open_reversals(reversals[law], depths[law], ports[law, 0])
                reversals[law, depths[law], 0] = ports[law, 0]
                reversals[law, depths[law], 1] = ports[law, 2]
        if index % stride == 0:
            for mode in range(len(poles)):
                state_history[index // stride, mode] = states[mode]
            for law in range(len(kinds)):
                for column in range(3):
                    port_history[index // stride, law, column] = ports[law, column]
    return state_history, port_history


def simulate(experiment: Experiment, laws: list[Law], substeps: int = OVERSAMPLING) -> Response:
    """`substeps` is a multiple of `OVERSAMPLING`."""
    modes, stride = experiment.modes, substeps // OVERSAMPLING
    loads = modes.at(experiment.load) if experiment.load else modes.base_load
    shapes = np.reshape([modes.at(law.port) for law in laws], (len(laws), len(loads)))
    # A straight beam's axial modes are never driven.
    driven = np.abs([loads, *shapes])
    kept = np.any(driven > 1e-7 * driven.max(axis=1, keepdims=True), axis=0)
    loads, shapes = loads[kept], np.ascontiguousarray(shapes[:, kept])
    poles = (modes.angular_frequencies * (-experiment.damping + 1j * np.sqrt(1 - experiment.damping**2)))[kept]
    drive = resample(experiment.drive, substeps * len(experiment.drive))
    kinds = np.array([KINDS.index(law.kind) for law in laws], np.int64)
    values = np.reshape([(*law.values, 0.0)[:2] for law in laws], (len(laws), 2))
    states, ports = march(poles, 1 / (experiment.rate * substeps), loads, drive, shapes, kinds, values, stride)
    channels = [drive[::stride]]
    for port, quantity in experiment.sensors:
        shape = modes.at(port)[kept]
        channel = (states @ (shape * poles ** QUANTITIES.index(quantity) / poles.imag)).imag
        if quantity == "Acceleration":
            feedthrough = shape @ loads + (0 if experiment.load else 1)
            channel = channel + feedthrough * channels[0] - ports[:, :, 2] @ (shapes @ shape)
        channels.append(channel)
    return Response(np.array(channels), ports[::OVERSAMPLING].transpose(1, 2, 0))


def difference(sensors: Array, reference: Array) -> float:
    """The rms difference over the standard deviation, on the sensor where that is largest."""
    return float(np.max(np.sqrt(np.mean((sensors - reference) ** 2, axis=1)) / reference.std(axis=1)))


def converged(experiment: Experiment, laws: list[Law]) -> Response | None:
    """Halves the step until that changes no sensor by 0.1 %, a twentieth of its noise."""
    coarse = simulate(experiment, laws, 32)
    for substeps in (64, 128, 256, 512):
        fine = simulate(experiment, laws, substeps)
        if difference(coarse.sensors, fine.sensors) < 1e-3:
            return fine
        coarse = fine
    return None
