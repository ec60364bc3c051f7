"""Draws a rig from its number: a structure, an experiment, and laws that plainly act but are not chaotic."""

from dataclasses import dataclass, replace

import numpy as np

from .families import FAMILIES, Layout, clamped_beam
from .integrator import QUANTITIES, Experiment, Response, converged, difference, simulate
from .laws import FIELDS, Law, sized
from .linearisation import left_by_linear, own_effect
from .signals import SIGNALS, noise
from .structure import Modes, Port, Random, Structure, log_uniform

# Shares of a sensor's standard deviation.
LEFT_BY_LINEAR = (0.10, 0.35)
LEAST_OWN_EFFECT = 0.06
MOST_SENSITIVITY = 0.10


@dataclass(frozen=True)
class Record:
    experiment: Experiment
    response: Response
    left_by_linear: float = 0.0


@dataclass(frozen=True)
class Rig:
    family: str
    signal: str
    # What its user would draw if they made no mistake.
    structure: Structure
    laws: list[Law]
    # With a damping ratio for each mode, and with one for all.
    real: Record
    ideal: Record


def draw_experiment(random: Random, layout: Layout, signal: str, covered: int, quantities: list[str]) -> Experiment:
    """Its band ends above the first `covered` modes, and all modes have one damping ratio."""
    modes = Modes(layout.structure)
    frequencies = modes.angular_frequencies / (2 * np.pi)
    highest, following = np.append(frequencies, np.inf)[min(covered, len(frequencies)) - 1 :][:2]
    top = max(1.1 * highest, min(random.uniform(1.2, 1.5) * highest, np.sqrt(highest * following)))
    rate = float(np.ceil(top / random.uniform(0.16, 0.3) / 5) * 5)
    count = int(random.choice([2048, 3072, 4096]))
    drive = SIGNALS[signal](random, count, random.uniform(0.2, 0.5) * frequencies[0] / rate, top / rate)
    points = [layout.points[index] for index in sorted(random.permutation(len(layout.points))[: len(quantities)])]
    return Experiment(
        modes=modes,
        damping=np.full(len(frequencies), log_uniform(random, 0.006, 0.025)),
        rate=rate,
        load=None if layout.base_moves else layout.points[random.integers(len(layout.points))],
        drive=drive * layout.level * log_uniform(random, 0.5, 2),
        sensors=list(zip(points, quantities, strict=False)),
    )


def with_uneven_damping(random: Random, experiment: Experiment) -> Experiment:
    return replace(experiment, damping=experiment.damping * random.lognormal(0, 0.4, len(experiment.damping)))


def add_law(
    random: Random, experiment: Experiment, laws: list[Law], kind: str, port: Port, target: float
) -> Law | None:
    """A further law, scaled until the best linear model leaves about `target`, if one of a sane size does that."""
    displacement, velocity, _ = simulate(experiment, [*laws, Law("linear", port, (0.0, 0.0))]).ports[-1]
    stiffness = experiment.modes.static_stiffness(port)
    law = sized(random, kind, port, stiffness, displacement, velocity)
    factor = 1.0
    for _ in range(6):
        trial = [*laws, law.scaled(factor)]
        left = left_by_linear(experiment, trial, simulate(experiment, trial))
        if abs(left / target - 1) < 0.15:
            return trial[-1]
        factor *= float(np.clip((target / left) ** 1.3, 0.25, 4))
        if factor > 30:
            break
    return None


def draw_laws(random: Random, experiment: Experiment, kinds: list[str], ports: list[Port]) -> list[Law] | None:
    targets = (
        [random.uniform(0.12, 0.32)] if len(kinds) == 1 else [random.uniform(0.11, 0.18), random.uniform(0.24, 0.31)]
    )
    laws: list[Law] = []
    for kind, port, target in zip(kinds, ports, targets, strict=False):
        law = add_law(random, experiment, laws, kind, port, target)
        if law is None:
            return None
        laws.append(law)
    return laws


def fair_record(random: Random, experiment: Experiment, laws: list[Law]) -> Record | None:
    """Nothing if the response is chaotic, if the laws act too little or too much, or if one hides the other."""
    left = 0.0
    if laws:
        response = simulate(experiment, laws)
        disturbance = 0.03 * experiment.drive.std() * noise(random, len(experiment.drive), 0, 0.3)
        disturbed = simulate(replace(experiment, drive=experiment.drive + disturbance), laws)
        if difference(disturbed.sensors, response.sensors) > MOST_SENSITIVITY:
            return None
        left = left_by_linear(experiment, laws, response)
        if not LEFT_BY_LINEAR[0] <= left <= LEFT_BY_LINEAR[1]:
            return None
        if len(laws) > 1 and any(
            own_effect(experiment, laws, response, i) < LEAST_OWN_EFFECT for i in range(len(laws))
        ):
            return None
    fine = converged(experiment, laws)
    return Record(experiment, fine, left) if fine else None


def attempt(random: Random, family: str, signal: str, kinds: list[str], grounded: list[bool]) -> Rig | None:
    layout = FAMILIES[family](random)
    choices = [layout.grounds if is_grounded else layout.joints for is_grounded in grounded]
    ports = [places[random.integers(len(places))] for places in choices]
    if len(set(ports)) < len(ports):
        return None
    quantities = random.choice(QUANTITIES, random.integers(2, 4), p=[0.15, 0.1, 0.75]).tolist()
    even = draw_experiment(random, layout, signal, int(random.integers(2, 4)), quantities)
    uneven = with_uneven_damping(random, even)
    laws = draw_laws(random, uneven, kinds, ports)
    if laws is None:
        return None
    real = fair_record(random, uneven, laws)
    if real is None:
        return None
    ideal = fair_record(random, even, laws)
    return Rig(family, signal, layout.structure, laws, real, ideal) if ideal else None


def draw_rig(seed: int) -> Rig:
    """Of any 100 seeds in a row, each family has 4 with no law, 11 with one and 5 with two.

    A rejected rig is redrawn with the same signal and kinds of law, so that the easy ones do not crowd out the rest.
    """
    random = np.random.default_rng([seed, 0])
    family = list(FAMILIES)[seed % len(FAMILIES)]
    count = (1, 2, 0, 1, 1, 2, 1, 0, 1, 1, 2, 1, 0, 1, 2, 1, 1, 0, 2, 1)[(seed // 5 + 4 * seed) % 20]
    while True:
        signal = str(random.choice(list(SIGNALS), p=[0.5, 0.25, 0.25]))
        # Friction comes first, so that a gap is sized from the motion that the friction leaves.
        kinds = [list(FIELDS)[index] for index in sorted(random.integers(len(FIELDS), size=count))]
        grounded = (random.random(count) < 0.15).tolist()
        for _ in range(20):
            if rig := attempt(random, family, signal, kinds, grounded):
                return rig


def draw_beam(seed: int, is_damaged: bool) -> tuple[Rig, dict[str, float]]:
    """A linear beam for `Locate`, and its change of stiffness by the name `dk<member>`."""
    random = np.random.default_rng([seed, 1])
    layout = clamped_beam(random)
    signal = str(random.choice(["random", "hammer"]))
    accelerometers = ["Acceleration"] * int(random.integers(1, 4))
    experiment = with_uneven_damping(random, draw_experiment(random, layout, signal, 3, accelerometers))
    changes = {}
    if is_damaged:
        members = list(layout.structure.members)
        index, loss = int(random.integers(len(members))), random.uniform(0.3, 0.5)
        members[index] = replace(members[index], modulus=(1 - loss) * members[index].modulus)
        experiment = replace(experiment, modes=Modes(replace(layout.structure, members=members)))
        changes[f"dk{index + 1}"] = -loss
    record = Record(experiment, simulate(experiment, [], 256))
    return Rig("clamped", signal, layout.structure, [], record, record), changes
