"""How often the searches are right, on simulated rigs.

Usage: python benches/searches.py target/release/loopfit rigs|notches|ambient [FIRST LAST].
It needs numpy. loopfit's virtual rig makes the data, on finer steps than a search takes.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

Random = np.random.Generator
PROJECTS = Path(__file__).parent.parent / "projects"


@dataclass
class Rig:
    structure: str
    # Each with the stiffness that the structure has there.
    places: dict[str, float]
    load: str
    sensors: list[str]
    top: float


def chain(random: Random) -> Rig:
    count = int(random.integers(2, 5))
    places = {f"Between({i}, {i + 1}, X)": random.uniform(2e3, 8e3) for i in range(count)}
    nodes = ", ".join(f"(x: {i})" for i in range(count + 1))
    masses = ", ".join(f"(node: {i + 1}, mass: {random.uniform(1, 3)})" for i in range(count))
    springs = ", ".join(f"(on: {port}, stiffness: {k})" for port, k in places.items())
    structure = f"""geometry: Line, nodes: [{nodes}], supports: [(node: 0, fixed: [X])],
        masses: [{masses}], springs: [{springs}]"""
    load = f"Node({random.integers(1, count + 1)}, X)"
    return Rig(structure, places, load, ["Node(1, X)", f"Node({count}, X)"], 25)


def beam(random: Random) -> Rig:
    count, length, root = int(random.integers(3, 6)), random.uniform(0.9, 1.3), random.uniform(1e3, 4e3)
    rigidity = 210e9 * 0.03 * 0.008**3 / 12
    places = {f"Between({i}, {i + 1}, Rz)": rigidity * count / length for i in range(count - 1)}
    nodes = ", ".join(f"(x: {length * i / count})" for i in range(count + 1))
    members = ", ".join(f'(from: {i}, to: {i + 1}, material: "m", section: "s")' for i in range(count))
    structure = f"""materials: {{"m": (modulus: 210e9, density: 7850)}},
        sections: {{"s": Rectangle(width: 0.03, height: 0.008)}}, nodes: [{nodes}], members: [{members}],
        supports: [(node: 0, fixed: [X, Y])], springs: [(on: Node(0, Rz), stiffness: {root})]"""
    sensors = [f"Node({count - 1}, Y)", f"Node({count}, Y)"]
    return Rig(structure, places | {"Node(0, Rz)": root}, "Node(1, Y)", sensors, 100)


def truss(random: Random) -> Rig:
    points = [(0, 0), (0, 1), (random.uniform(1, 1.5), 0), (random.uniform(1, 1.5), 1), (2.5, 0.3)]
    bars = [(0, 2), (1, 3), (1, 2), (2, 3), (2, 4), (3, 4)]
    places = {f"Along({a}, {b})": 2e6 / float(np.hypot(*np.subtract(points[a], points[b]))) for a, b in bars}
    nodes = ", ".join(f"(x: {x}, y: {y})" for x, y in points)
    members = ", ".join(f'(from: {a}, to: {b}, material: "m", section: "s", kind: Bar)' for a, b in bars)
    masses = ", ".join(f"(node: {i}, mass: {random.uniform(40, 100)})" for i in range(2, 5))
    structure = f"""materials: {{"m": (modulus: 200e9, density: 7850)}},
        sections: {{"s": Custom(area: 1e-5)}}, nodes: [{nodes}], members: [{members}], masses: [{masses}],
        supports: [(node: 0, fixed: [X, Y]), (node: 1, fixed: [X, Y])]"""
    return Rig(structure, places, "Node(4, Y)", ["Node(2, Y)", "Node(3, X)", "Node(4, Y)"], 50)


def law(kind: str, stiffness: float, size: float, speed: float, random: Random) -> str:
    """One that plainly acts where the linear model moves by `size` and `speed`."""
    between, force = random.uniform, stiffness * size
    return {
        "masing": f"Masing(stiffness: {between(0.3, 1) * stiffness}, mean_slip: {between(0.2, 0.8) * size})",
        "coulomb": f"Coulomb(force: {between(0.03, 0.1) * force}, transition: {0.03 * speed})",
        "cubic": f"Polynomial(terms: [(coefficient: {between(0.03, 0.12) * force / size**3}, x: 3)])",
        "backlash": f"Backlash(stiffness: {between(0.3, 0.8) * stiffness}, gap: {between(0.6, 1.2) * size})",
        "quadratic_damping": f"QuadraticDamping(coefficient: {between(0.03, 0.1) * force / speed**2})",
    }[kind]


def run(program: str, folder: Path, text: str, *options: str) -> dict[str, Any]:
    (folder / "project.ron").write_text(text)
    command = [program, "run", "project.ron", "--json", *options]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    outcome: dict[str, Any] = json.loads(result.stdout or "{}")
    return outcome or {"warnings": [result.stderr]}


def random_rig(program: str, folder: Path, seed: int) -> tuple[int, bool]:
    """How many laws it has, and whether the search finds them and no others."""
    random = np.random.default_rng(seed)
    rig = [chain, beam, truss][seed % 3](random)
    reads, rate = random.choice(["Displacement", "Acceleration"]), 4 * rig.top

    def project(sensors: list[str], reads: str, laws: list[str], zeta: float, noise: float) -> str:
        listed = ", ".join(f'"s{i}": (on: {port}, reads: {reads})' for i, port in enumerate(sensors))
        return f"""(version: 1, parameters: {{"zeta": (value: {zeta}, free: true)}},
            measurements: {{"test": (file: "measurement.csv", windows: {{"train": (start: Rest)}})}},
            structure: Frame({rig.structure}, damping: Modal(["zeta"])),
            inputs: {{"force": (acts: Load({rig.load}))}}, sensors: {{{listed}}},
            supplements: {{{", ".join(laws)}}},
            studies: {{"discover": Discover(), "rig": Rig(rate: {rate}, duration: {2048 / rate},
                signals: {{"force": Noise(rms: 10, from: 0.5, to: {rig.top})}},
                noise: {noise}, seed: {seed}, resolution: (substeps: 64))}})"""

    record = ("--study", "rig", "--out", ".")
    run(program, folder, project(list(rig.places), "Displacement", [], 0.02, 0), *record)
    motions = np.loadtxt(folder / "measurement.csv", delimiter=",", skiprows=1)[:, 2:]
    truth, laws = set(), []
    for index in random.permutation(len(rig.places))[: random.choice(3, p=[0.2, 0.45, 0.35])]:
        place, stiffness = list(rig.places.items())[index]
        kind = str(random.choice(["masing", "coulomb", "cubic", "backlash", "quadratic_damping"]))
        size, speed = motions[:, index].std(), np.diff(motions[:, index]).std() * rate
        laws.append(f'"law{index}": Law(on: {place}, law: {law(kind, stiffness, size, speed, random)})')
        truth.add((kind, place))
    run(program, folder, project(rig.sensors, reads, laws, 0.02, 0.02), *record)
    outcome = run(program, folder, project(rig.sensors, reads, [], 0.01, 0))
    found = {(term["law"], term["place"]) for term in outcome.get("model", [{"law": "", "place": ""}])}
    if found != truth:
        print(f"rig {seed}: {sorted(found)} for {sorted(truth)}. {outcome['warnings'][:1]}", flush=True)
    return len(truth), found == truth


def rigs(program: str, folder: Path, seeds: range) -> None:
    results = [random_rig(program, folder, seed) for seed in seeds]
    for count in range(3):
        verdicts = [is_right for laws, is_right in results if laws == count]
        print(f"with {count} laws: {sum(verdicts)} of {len(verdicts)} right")


def with_rig(example: str, rig: str) -> str:
    text = (PROJECTS / f"{example}.ron").read_text().replace(f"data/{example}.csv", "measurement.csv")
    return text.replace("studies: {", "studies: {" + rig)


def notches(program: str, folder: Path) -> None:
    blow = '"force": Hammer(peak: 100, duration: 0.002)'
    text = with_rig("notched-beam", f'"rig": Rig(rate: 4096, duration: 1.5, signals: {{{blow}}}, noise: 0.02),')
    for member in range(1, 11):
        run(program, folder, text, "--set", f"dk{member}=-0.21", "--seed", str(member), "--out", ".")
        outcome = run(program, folder, text, "--study", "locate")
        values = [outcome["parameters"][f"dk{other}"]["value"] for other in range(1, 11)]
        worst = np.abs(values + 0.21 * np.eye(10)[member - 1]).max()
        print(f"notch in {member}: worst error {worst:.4f}, {outcome['metrics']['ties']:.0f} ties", flush=True)


def ambient(program: str, folder: Path, seeds: range) -> None:
    text, found = with_rig("ambient-chimney", ""), []
    for seed in seeds:
        run(program, folder, text, "--study", "rig", "--set", "H2=940e3", "--seed", str(seed), "--out", ".")
        moment = run(program, folder, text)["parameters"]["H2"]
        found.append([moment["value"] / 940e3 - 1, (moment["std"] or np.inf) / 940e3])
        print(f"seed {seed}: {found[-1][0]:+.3f} ± {found[-1][1]:.3f}", flush=True)
    errors, deviations = np.transpose(found)
    print(f"median error {np.median(abs(errors)):.3f}, mean {errors.mean():+.3f}")
    print(f"scatter {errors.std(ddof=1):.3f}, median deviation {np.median(deviations):.3f}")


def main(program: str, what: str, *ends: str) -> None:
    program, seeds = str(Path(program).resolve()), [int(end) for end in ends]
    with tempfile.TemporaryDirectory() as folder:
        if what == "rigs":
            rigs(program, Path(folder), range(*seeds or [100]))
        elif what == "notches":
            notches(program, Path(folder))
        else:
            ambient(program, Path(folder), range(*seeds or [20]))


if __name__ == "__main__":
    main(*sys.argv[1:])
