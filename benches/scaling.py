"""Time and memory of whole commands: ten times the work, two threads, a huge record, and the long studies.

Usage: python benches/scaling.py target/release/loopfit growth|threads|record|studies. It needs GNU time.
"""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

PROJECTS = Path(__file__).parent.parent / "projects"


@dataclass
class Cost:
    seconds: float
    megabytes: float
    metrics: dict[str, float]

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s in {self.megabytes:.0f} MB"


@dataclass
class Bench:
    program: str
    folder: Path

    def run(self, arguments: str) -> Cost:
        command = ["/usr/bin/time", "-f", "%M", self.program, *arguments.split(), "--json"]
        began = time.perf_counter()
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - began
        if done.returncode > 1:
            raise SystemExit(done.stderr)
        return Cost(seconds, float(done.stderr.split()[-1]) / 1e3, json.loads(done.stdout)["metrics"])

    def in_turn(self, *commands: str) -> list[Cost]:
        """The median of five runs of each."""
        rounds = [[self.run(command) for command in commands] for _ in range(5)]
        return [sorted(costs, key=lambda cost: cost.seconds)[2] for costs in zip(*rounds, strict=True)]


def beam(samples: int = 20_000, modes: int = 8, elements: int = 40, parameters: int = 4) -> str:
    """A continuous beam with a joint, whose study `rig` makes the record for its study `fit`."""
    spans, terms = min(elements // 10, 100), parameters - 2
    nodes = ", ".join(f"(x: {node + 0.002 * (node * node % 97)})" for node in range(spans + 1))
    kind = f'material: "m", section: "s", divisions: {elements // spans}'
    members = ", ".join(f"(from: {node}, to: {node + 1}, {kind})" for node in range(spans))
    supports = ", ".join(f"(node: {node}, fixed: [X, Y])" for node in range(spans + 1))
    zetas = "".join(f'"z{mode}": (value: 0.02, free: true), ' for mode in range(terms))
    resolution = f"resolution: (modes: {modes}, substeps: 2)"
    return f"""(version: 1, parameters: {{{zetas}"k": (value: 2e3, free: true), "s": (value: 1e-4, free: true)}},
        measurements: {{"test": (file: "measurement.csv", windows: {{"train": (start: Rest)}})}},
        structure: Frame(materials: {{"m": (modulus: 210e9, density: 7850)}}, nodes: [{nodes}], members: [{members}],
            sections: {{"s": Rectangle(width: 0.03, height: 0.008)}}, supports: [{supports}],
            damping: Modal([{", ".join(f'"z{mode}"' for mode in range(terms))}])),
        inputs: {{"f": (acts: Load(Node(1, Rz)))}}, sensors: {{"x": (on: Node(0, Rz))}},
        supplements: {{"joint": Law(on: Node(0, Rz), law: Masing(stiffness: "k", mean_slip: "s"))}},
        studies: {{"fit": Fit(iterations: 1, filter: false, restarts: false, {resolution}),
            "rig": Rig(rate: 2000, duration: {samples / 2000}, noise: 0.02, {resolution},
                signals: {{"f": Noise(rms: 1, from: 5, to: 400)}})}})"""


def recorded(bench: Bench, name: str, project: str) -> str:
    """The command that fits the project to a record of its own rig."""
    (bench.folder / f"{name}.ron").write_text(project)
    bench.run(f"run {name}.ron --study rig --out {name}")
    return f"run {name}.ron --data test={name}/measurement.csv --set k=2.2k"


def growth(bench: Bench) -> None:
    for what, small, large in [
        ("samples", beam(samples=100_000), beam(samples=1_000_000)),
        ("modes", beam(), beam(modes=80)),
        ("degrees of freedom", beam(samples=200, elements=1000), beam(samples=200, elements=10_000)),
        ("parameters", beam(modes=40), beam(modes=40, parameters=40)),
    ]:
        commands = (recorded(bench, *case) + " --threads 1" for case in [("small", small), ("large", large)])
        first, second = bench.in_turn(*commands)
        ratios = f"{second.seconds / first.seconds:.1f} and {second.megabytes / first.megabytes:.1f} times"
        print(f"{what}: from {first} to {second}, {ratios}", flush=True)


def threads(bench: Bench) -> None:
    for index in range(8):
        shutil.copy(PROJECTS / "data" / "jointed-beam.csv", bench.folder / f"test{index}.csv")
    chains = (PROJECTS / "duffing-posterior.ron").read_text().replace("effective: 2000", "effective: 20000")
    (bench.folder / "chains.ron").write_text(chains.replace("data/", f"{(PROJECTS / 'data').as_posix()}/"))
    for command in ["run rail-sweep", "batch jointed-beam test*.csv", "run chains.ron"]:
        rounds = [[bench.run(f"{command} --threads {count}").seconds for count in (1, 2)] for _ in range(5)]
        print(f"{command}: {statistics.median(one / two for one, two in rounds):.2f} times as fast", flush=True)


def record(bench: Bench) -> None:
    """Two channels of 10 million samples are 160 MB as numbers."""
    (bench.folder / "part.ron").write_text(beam(samples=100_000, modes=2))
    bench.run("run part.ron --study rig --out .")
    cells = (row.split(",") for row in (bench.folder / "measurement.csv").read_text().splitlines()[1:])
    rows = "".join(f"{float(force):.4g},{float(turn):.4g}\n" for _, force, turn in cells)
    with (bench.folder / "long.csv").open("w") as file:
        file.write("f [N*m],x [rad]\n")
        file.writelines(rows for _ in range(100))
    (bench.folder / "long.ron").write_text(beam(modes=2).replace("iterations: 1, filter: false,", ""))
    cost = bench.run("run long.ron --data test=long.csv --rate 2000 --set k=3k")
    print(f"10 million samples: {cost}, from a file of {100 * len(rows) / 1e6:.0f} MB")


def studies(bench: Bench) -> None:
    for example in ["jointed-beam", "chimney"]:
        print(f"{example}, discover: {bench.run(f'run {example} --study discover')}", flush=True)
    plain = (PROJECTS / "drop-test.ron").read_text().replace("TwoStage()", "Walk, chains: 2, most_steps: 500", 1)
    (bench.folder / "one-stage.ron").write_text(plain.replace("data/", f"{(PROJECTS / 'data').as_posix()}/"))
    for study in ["drop-test --study sobol", "drop-test", "drop-test --study no-discrepancy", "one-stage.ron"]:
        cost = bench.run(f"run {study}")
        shown = {name: value for name, value in cost.metrics.items() if name.startswith(("runs", "coverage", "ess."))}
        print(f"{study}: {cost}", shown, flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        work = {"growth": growth, "threads": threads, "record": record, "studies": studies}[sys.argv[2]]
        work(Bench(str(Path(sys.argv[1]).resolve()), Path(scratch)))
