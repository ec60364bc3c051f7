"""How often the posterior's 90 % intervals hold the truth, on new noise for `duffing-posterior`.

Usage: python benches/intervals.py target/release/loopfit [COUNT]. It needs numpy.
The data come from a Runge-Kutta integration of its own, not from loopfit.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

TRUTH = {"c": 0.3, "k": 1.0, "k3": 0.5, "F": 0.8, "x0": 1.0, "v0": 0.0}
STEP, SAMPLES, SUBSTEPS, NOISE = 0.2, 51, 20, 0.05


def slope(time: float, state: NDArray[np.float64]) -> NDArray[np.float64]:
    x, v = state
    return np.array([v, TRUTH["F"] * np.sin(1.2 * time) - TRUTH["c"] * v - TRUTH["k"] * x - TRUTH["k3"] * x**3])


def motion() -> NDArray[np.float64]:
    states, h = [np.array([TRUTH["x0"], TRUTH["v0"]])], STEP / SUBSTEPS
    for index in range((SAMPLES - 1) * SUBSTEPS):
        time, state = index * h, states[-1]
        first = slope(time, state)
        second = slope(time + h / 2, state + h / 2 * first)
        third = slope(time + h / 2, state + h / 2 * second)
        states.append(state + h / 6 * (first + 2 * (second + third) + slope(time + h, state + h * third)))
    return np.array(states)[::SUBSTEPS, 0]


def main(program: str, count: str = "100") -> None:
    clean, inside, converged = motion(), [], 0
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "noisy.csv")
        for seed in range(int(count)):
            table = np.column_stack([STEP * np.arange(SAMPLES), np.random.default_rng(seed).normal(clean, NOISE)])
            np.savetxt(file, table, "%.8g", ",", header="time [s],x_m", comments="")
            command = [program, "run", "duffing-posterior", "--data", f"test={file}", "--seed", str(seed), "--json"]
            outcome = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
            metrics, converged = outcome["metrics"], converged + (outcome["status"] == "converged")
            inside.append([metrics[f"q05.{name}"] <= truth <= metrics[f"q95.{name}"] for name, truth in TRUTH.items()])
    print(f"{converged} of {count} converged")
    for name, share in zip(TRUTH, np.mean(inside, axis=0), strict=True):
        print(f"{name}: {100 * share:.0f} % inside")


if __name__ == "__main__":
    main(*sys.argv[1:])
