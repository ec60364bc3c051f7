"""Times a compiled model's simulation through the installed package against the same in Rust, alternately.

Usage: python python/benches/simulation.py, after `pip install ./python`. It builds the Rust side with cargo.
"""

import statistics
import subprocess
import time
import warnings
from pathlib import Path

import loopfit
import numpy as np

EXAMPLES = ["masing-decay", "jointed-beam", "imperfect-rig", "chimney"]
ROUNDS = 9
SECONDS_A_ROUND = 0.3


def in_rust(example: str, runs: int, substeps: int | None) -> tuple[float, float]:
    """The seconds of one run, and its last sample."""
    command = ["cargo", "bench", "--quiet", "--bench", "simulation", "--", example, str(runs)]
    command += [str(substeps)] if substeps else []
    seconds, last = map(float, subprocess.check_output(command, cwd=Path(__file__).parent).split())
    return seconds, last


def in_python(example: str, runs: int, substeps: int | None) -> tuple[float, float]:
    model = loopfit.Project.example(example).compile(substeps=substeps)
    values = np.array([parameter.value for parameter in model.parameters.values()])
    last = float(model.simulate(values)[-1])
    began = time.perf_counter()
    for _ in range(runs):
        model.simulate(values)
    return (time.perf_counter() - began) / runs, last


def compare(example: str, substeps: int | None) -> None:
    runs = 1 + int(SECONDS_A_ROUND / in_python(example, 10, substeps)[0])
    rounds = [(in_rust(example, runs, substeps), in_python(example, runs, substeps)) for _ in range(ROUNDS)]
    if any(rust[1] != python[1] for rust, python in rounds):
        raise SystemExit(f"{example}: the two give different numbers")
    micros = 1e6 * statistics.median(rust[0] for rust, _ in rounds)
    ratio = statistics.median(python[0] / rust[0] for rust, python in rounds)
    step = "fixed step" if substeps else "checked step"
    print(f"{example:15} {step:13} Rust {micros:8.1f} µs, Python {ratio:.2f} times that")


if __name__ == "__main__":
    warnings.simplefilter("ignore", loopfit.LoopfitWarning)
    for name in EXAMPLES:
        compare(name, None)
        compare(name, loopfit.Project.example(name).compile().substeps_at())
