"""The time of a resonance curve of `jointed-beam`: alone, against stepping in time, and with ten times the modes.

Usage: python benches/resonance.py target/release/loopfit. It needs numpy. Every time is the study's own, on one thread.
"""

import csv
import json
import re
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

PROJECT = (Path(__file__).parent.parent / "projects" / "jointed-beam.ron").read_text()
TRUTH = ["--set", "joint_stiffness=3000", "--set", "mean_slip=3e-4", "--set", "zeta=0.003"]
# Stepping has reached a steady state once it stays this near to it.
NEAR = 0.005
SAMPLES, LONGEST, STEPPED_POINTS = 32, 600, 12


@dataclass
class Bench:
    program: str
    folder: Path

    def run(self, study: str, *options: str, finer: int = 1) -> float:
        text = re.sub(r"measurements: \{.*?\n    \},", "", PROJECT, flags=re.DOTALL)
        text = re.sub(r"divisions: (\d)", lambda found: f"divisions: {finer * int(found[1])}", text)
        (self.folder / "beam.ron").write_text(text[: text.index("studies:")] + f'studies: {{"it": {study}}})')
        command = [self.program, "run", "beam.ron", "--json", "--threads", "1", *TRUTH, *options]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, check=True)
        return float(json.loads(done.stdout)["seconds"])

    def seconds(self, study: str, finer: int = 1) -> float:
        return statistics.median(self.run(study, finer=finer) for _ in range(5))


def curve(level: float, modes: str = "") -> str:
    return f"FrequencyResponse(from: 13.5, to: 16, levels: [{level}], {modes})"


def rig(level: float, hertz: float, periods: int) -> str:
    signals = f'signals: {{"force": Sine(amplitude: {level}, frequency: {hertz})}}'
    return f"Rig(rate: {SAMPLES * hertz}, duration: {periods / hertz}, {signals}, resolution: (modes: 6))"


def stepping(bench: Bench, level: float, hertz: float, amplitude: float) -> tuple[float, float]:
    """The seconds from rest to a steady state, and how far the last amplitude is from the curve's."""
    bench.run(rig(level, hertz, LONGEST), "--out", "rig")
    tip = np.loadtxt(bench.folder / "rig" / "measurement.csv", delimiter=",", skiprows=1)[:, -1]
    periods = tip[: (LONGEST - 10) * SAMPLES].reshape(-1, SAMPLES)
    sizes = abs(np.fft.rfft(periods)[:, 1]) * 2 / SAMPLES
    needed = int(np.flatnonzero(abs(sizes / sizes[-1] - 1) > NEAR)[-1]) + 2
    # Only the steps count, and not the modes and figures of each run.
    long, short = (bench.seconds(rig(level, hertz, count)) for count in [LONGEST, 20])
    return needed * (long - short) / (LONGEST - 20), float(abs(sizes[-1] / amplitude - 1))


def main(bench: Bench) -> None:
    for level in [0.1, 0.3, 1.0]:
        bench.run(curve(level), "--out", "curve")
        with (bench.folder / "curve" / "table.resonance_curves.csv").open() as file:
            rows = list(csv.reader(file))[1:]
        some = rows[:: len(rows) // STEPPED_POINTS]
        costs, misses = zip(*(stepping(bench, level, float(row[1]), float(row[-2])) for row in some), strict=True)
        ours, theirs = bench.seconds(curve(level)), statistics.mean(costs) * len(rows)
        print(f"{level} N: {len(rows)} points in {1e3 * ours:.1f} ms. Stepping from rest to each takes {theirs:.2f} s,")
        print(f"    {theirs / ours:.0f} times as long, and ends within {max(misses):.2%}")
    few, many = (bench.seconds(curve(1, f"modes: {modes}"), finer=4) for modes in [6, 60])
    print(f"6 and 60 modes: {1e3 * few:.1f} and {1e3 * many:.1f} ms, {many / few:.1f} times as long")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Bench(str(Path(sys.argv[1]).resolve()), Path(name)))
