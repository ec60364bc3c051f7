"""Writes a rig as its user would have it: data.csv and project.ron, beside known.ron and truth.json."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from . import measuring
from .design import Rig, draw_beam, draw_rig
from .integrator import Experiment
from .laws import TEMPLATES, Law, parameter_names
from .structure import Array, Random, Structure

UNITS = {"Displacement": "m", "Velocity": "m/s", "Acceleration": "m/s^2"}
DRAWING_ERROR = 0.05


def listed(entries: Iterable[str]) -> str:
    return "[" + ", ".join(entries) + "]"


def named(entries: dict[str, str]) -> str:
    return "{" + ", ".join(f'"{name}": {entry}' for name, entry in entries.items()) + "}"


def frame_text(structure: Structure) -> str:
    materials, sections, members = {}, {}, []
    for index, member in enumerate(structure.members):
        materials[f"m{index}"] = f"(modulus: {member.modulus:.8g}, density: {member.density:.8g})"
        if member.inertia:
            height = np.sqrt(12 * member.inertia / member.area)
            sections[f"s{index}"] = f"Rectangle(width: {member.area / height:.8g}, height: {height:.8g})"
        else:
            sections[f"s{index}"] = f"Custom(area: {member.area:.8g})"
        kind = f"divisions: {member.divisions}" if member.inertia else "kind: Bar"
        members.append(f'(from: {member.start}, to: {member.end}, material: "m{index}", section: "s{index}", {kind})')
    fields = {
        "geometry": "Plane" if members else "Line",
        "materials": named(materials),
        "sections": named(sections),
        "nodes": listed(f"(x: {x:.8g}, y: {y:.8g})" if y else f"(x: {x:.8g})" for x, y in structure.nodes),
        "members": listed(members),
        "supports": listed(f"(node: {node}, fixed: {listed(fixed)})" for node, fixed in structure.supports.items()),
        "masses": listed(f"(node: {node}, mass: {mass:.8g})" for node, mass in structure.masses.items()),
        "springs": listed(f"(on: {port}, stiffness: {value:.8g})" for port, value in structure.springs.items()),
        "damping": 'Modal(["zeta"])',
    }
    return "Frame(" + ",\n  ".join(f"{key}: {text}" for key, text in fields.items() if text not in ("[]", "{}")) + ")"


def project_text(
    drawing: Structure, experiment: Experiment, study: str, laws: list[Law], starts: dict[str, float]
) -> str:
    parameters = {"zeta": "(value: 0.01, free: true, max: 0.2)"}
    parameters |= {name: f"(value: {value:.6g}, free: true)" for name, value in starts.items()}
    inputs = (
        {"force": f"(acts: Load({experiment.load}))"} if experiment.load else {"base": "(acts: BaseAcceleration(X))"}
    )
    sensors = {}
    for index, (port, quantity) in enumerate(experiment.sensors):
        relative = "" if experiment.load or quantity == "Acceleration" else ", relative: true"
        sensors[f"s{index}"] = f"(reads: {quantity}, on: {port}{relative})"
    supplements = {}
    for index, law in enumerate(laws):
        fields = ", ".join(f'{field}: "{name}"' for field, name in parameter_names(law.kind, index).items())
        supplements[f"law{index}"] = f"Law(on: {law.port}, law: {TEMPLATES[law.kind].format(fields)})"
    return f"""(version: 1,
 parameters: {named(parameters)},
 measurements: {{"test": (file: "data.csv", windows: {{"train": (start: Rest)}})}},
 structure: {frame_text(drawing)},
 inputs: {named(inputs)},
 sensors: {named(sensors)},
 supplements: {named(supplements)},
 studies: {named({study.lower(): f"{study}()"})},
)
"""


def write_data(file: Path, experiment: Experiment, samples: Array) -> None:
    names = ["time [s]", "force [N]" if experiment.load else "base [m/s^2]"]
    names += [f"s{index} [{UNITS[quantity]}]" for index, (_, quantity) in enumerate(experiment.sensors)]
    table = np.column_stack([np.arange(samples.shape[1]) / experiment.rate, *samples])
    np.savetxt(file, table, fmt="%.9g", delimiter=",", header=",".join(names), comments="")


def write_case(folder: Path, rig: Rig, grade: str, random: Random, study: str, parameters: dict[str, float]) -> None:
    record = rig.ideal if grade == "ideal" else rig.real
    experiment, channels = record.experiment, record.response.channels
    # Both are drawn for every grade, so that the grades of one rig share them.
    misdrawn = rig.structure.misdrawn(random, DRAWING_ERROR)
    starts = {name: value * 3.0 ** random.choice([-1, 1]) for name, value in parameters.items()}
    drawing = rig.structure if grade == "ideal" else misdrawn
    truth: dict[str, Any] = {
        "family": rig.family,
        "signal": rig.signal,
        "rate": experiment.rate,
        "left_by_linear": record.left_by_linear,
        "parameters": parameters,
        "zeta": experiment.damping.tolist(),
        "model": [{"law": law.kind, "place": str(law.port)} for law in rig.laws],
    }
    if grade == "flawed":
        truth["flaws"] = measuring.draw_flaws(random, len(channels))
        samples = measuring.flawed(random, channels, experiment.rate, truth["flaws"])
    else:
        samples = measuring.ideal(random, channels)
    folder.mkdir(parents=True, exist_ok=True)
    write_data(folder / "data.csv", experiment, samples)
    (folder / "project.ron").write_text(project_text(drawing, experiment, study, [], {}))
    if study == "Discover":
        (folder / "known.ron").write_text(project_text(drawing, experiment, "Fit", rig.laws, starts))
    (folder / "truth.json").write_text(json.dumps(truth, indent=1) + "\n")


def write(parent: Path, grade: str, seed: int) -> Path:
    """The beams for `Locate` are all drawn wrong, and those with an odd seed have flawed sensors too."""
    folder, random = parent / f"{grade}-{seed:04}", np.random.default_rng([seed, 2])
    if grade in ("intact", "damaged"):
        rig, changes = draw_beam(seed, is_damaged=grade == "damaged")
        write_case(folder, rig, "flawed" if seed % 2 else "drawn", random, "Locate", changes)
        return folder
    rig = draw_rig(seed)
    parameters: dict[str, float] = {}
    for index, law in enumerate(rig.laws):
        parameters.update(zip(parameter_names(law.kind, index).values(), law.values, strict=True))
    write_case(folder, rig, grade, random, "Discover", parameters)
    return folder
