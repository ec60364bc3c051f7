"""Scores `loopfit identify`, which gets a file and no model.

    python benches/identify.py measured LOOPFIT SHARED [NAME...]   the reference records, with time and memory
    python benches/identify.py mirror LOOPFIT SHARED               the example `steering-mirror`
    python benches/identify.py linear LOOPFIT DIR FIRST LAST       simulated linear decays and driven records
    python benches/identify.py rigs LOOPFIT DIR                    the rigs of `searches.py write`, without their drawings
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# The options are those that no record can tell.
RECORDS = {
    "cases/phone-ruler": [],
    "cases/shake-table": ["--mass", "21"],
    "cases/five-hits": [],
    "measured/sloshing": [],
    "measured/sticking-pendulum": [],
    "measured/bolted-beam": [],
    "measured/silverbox": ["--rate", "610.35"],
    "measured/friction-frame-250g": ["--mass", "3.0799"],
    "measured/friction-frame-450g": ["--mass", "3.0799"],
    "measured/emps-pulses": [],
    "measured/f16-level1": [],
    "measured/hammer-test": [],
    "measured/circuit-board-shock": [],
    "measured/double-beam-hit1": [],
    "measured/double-beam-hit3": [],
    "measured/friction-damper-1in": [],
    "measured/friction-damper-1.5in": [],
    "measured/friction-damper-slow-sine": [],
    "measured/friction-damper-kocaeli": [],
    "measured/concrete-column": [],
}


@dataclass
class Run:
    result: dict[str, Any]
    seconds: float
    megabytes: float

    def line(self) -> str:
        words = self.result["findings"][0]
        return f"{self.seconds:5.1f} s {self.megabytes:4.0f} MB  {self.result.get('verdict')}: {words}"


def identify(program: str, arguments: list[str]) -> Run:
    began = time.perf_counter()
    with tempfile.TemporaryFile() as errors:
        child = subprocess.Popen([program, "identify", *arguments, "--json"], stdout=subprocess.PIPE, stderr=errors)
        assert child.stdout is not None
        text = child.stdout.read()
        usage = os.wait4(child.pid, 0)[2]
        errors.seek(0)
        result = json.loads(text) if text else {"findings": [errors.read().decode().strip()]}
    return Run(result, time.perf_counter() - began, usage.ru_maxrss / 1024)


def measured(program: str, shared: Path, names: list[str]) -> None:
    for record, options in RECORDS.items():
        if not names or Path(record).name in names:
            run = identify(program, [str(shared / f"{record}.csv"), *options])
            print(f"{Path(record).name:26}{run.line()}", flush=True)


def mirror(program: str, shared: Path) -> None:
    files = sorted(str(file) for file in (shared / "measured/steering-mirror").glob("*.mat"))
    run = identify(program, ["steering-mirror", *files])
    print(run.line())
    for level in (100, 200, 300):
        # The second period of each test file, which the first has brought to its steady state.
        prefix = f"rmse.test-{level}mV"
        errors = [value for key, value in run.result["metrics"].items() if key.startswith(prefix) and "period2" in key]
        print(f"{level} mV: {1e6 * np.mean(errors):.3f} µm, the mean of {len(errors)}")


def excitation(random: np.random.Generator, kind: str, count: int, top: float) -> Array:
    """A force up to the share `top` of the sample rate."""
    steps = np.arange(count, dtype=np.float64)
    if kind == "hits":
        force = np.zeros(count)
        width = max(3.0, 0.6 / top)
        for start in np.linspace(0, count, random.integers(1, 4), endpoint=False) + 60:
            force += random.uniform(20, 100) * np.exp(-(((steps - start) / (0.45 * width)) ** 2))
        return force
    if kind == "sweep":
        return np.sin(np.pi * top * steps**2 / count) * np.minimum(1, np.minimum(steps, count - steps) / 100)
    period = count // 2 if kind == "multisine" else count
    lines = np.exp(2j * np.pi * random.random(period // 2 + 1))
    if kind == "noise":
        lines *= random.rayleigh(size=lines.size)
    lines[(np.fft.rfftfreq(period) > top) | (np.arange(lines.size) < 2)] = 0
    force = np.tile(np.fft.irfft(lines, period), count // period)
    return np.asarray(force / force.std(), dtype=np.float64)


def linear_record(seed: int, is_driven: bool) -> tuple[dict[str, Array], Array]:
    """One to four modes at one to three sensors, in closed form, with offsets and 0.3 to 5 % of noise."""
    random = np.random.default_rng([seed, is_driven])
    rate, count = 10 ** random.uniform(1.7, 3.7), int(random.choice([4096, 6000, 8192]))
    shares = 0.2 * random.uniform(0.3, 1) / np.cumprod(random.uniform(1.15, 3.0, random.integers(1, 5)))
    natural = 2 * np.pi * rate * np.sort(shares)
    ratios = 10 ** random.uniform(-2.6, -1.4, natural.size)
    order, sensors = int(random.integers(0, 3)), int(random.integers(1, 4))
    shapes = random.uniform(0.3, 1, (sensors, natural.size)) * random.choice([-1, 1], (sensors, natural.size))
    times = np.arange(count) / rate
    columns = {"time [s]": times}
    if is_driven:
        kind = str(random.choice(["hits", "sweep", "noise", "multisine"]))
        force = excitation(random, kind, count, min(0.35, 1.6 * shares.max()))
        columns["force [N]"] = force + 0.002 * force.std() * random.normal(size=count)
        # Long padding lets the answer die away before it wraps round.
        s = 2j * np.pi * np.fft.rfftfreq(32 * count, 1 / rate)[:, None]
        modal = s**order / (s**2 + 2 * ratios * natural * s + natural**2) * natural ** (1.5 - order)
        motion = np.fft.irfft(modal * np.fft.rfft(force, 32 * count)[:, None], axis=0)[:count]
    else:
        poles = natural * (-ratios + 1j * np.sqrt(1 - ratios**2))
        motion = np.zeros((count, natural.size))
        for start in np.linspace(0, count, random.integers(1, 3), endpoint=False) + random.choice([0, 300]):
            since = (times - start / rate)[:, None]
            sizes = random.uniform(0.3, 1, natural.size) * (poles / natural) ** order
            motion += np.where(since >= 0, (sizes * np.exp(poles * np.maximum(since, 0))).real, 0)
    noise = 10 ** random.uniform(-2.5, -1.3)
    for index, values in enumerate(shapes @ motion.T):
        flawed = values + values.std() * (noise * random.normal(size=count) + random.normal())
        columns[f"ch{index + 1} [{['mm', 'mm/s', 'm/s^2'][order]}]"] = flawed
    return columns, natural / (2 * np.pi)


def linear(program: str, folder: Path, seeds: range) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for is_driven in (False, True):
        tally: Counter[str] = Counter()
        for seed in seeds:
            columns, frequencies = linear_record(seed, is_driven)
            file = folder / f"{'driven' if is_driven else 'decay'}-{seed}.csv"
            np.savetxt(file, np.column_stack(list(columns.values())), "%.9g", ",", header=",".join(columns), comments="")
            run = identify(program, [str(file)])
            metrics = run.result.get("metrics", {})
            found = [value for key, value in metrics.items() if key.removeprefix("frequency.").isdigit()]
            has_modes = len(found) == frequencies.size and np.allclose(found, frequencies, rtol=0.002)
            tally.update([str(run.result.get("verdict"))] + ["all modes within 0.2 %"] * has_modes)
            if run.result.get("verdict") != "linear" or not has_modes:
                print(f"{file.stem:10}{run.line()}\n{'':10}true: {np.round(frequencies, 3)}", flush=True)
        print("driven" if is_driven else "decays", dict(tally))


def rigs(program: str, folder: Path) -> None:
    tally: Counter[str] = Counter()
    for rig in sorted(path.parent for path in folder.glob("*/truth.json")):
        truth = sorted(law["law"] for law in json.loads((rig / "truth.json").read_text())["model"])
        run = identify(program, [str(rig / "data.csv")])

        def kinds(model: list[dict[str, Any]]) -> list[str]:
            return sorted(term["law"] for term in model if term["law"] not in ("spring", "viscous"))

        verdict = run.result.get("verdict")
        if "model" in run.result and kinds(run.result["model"]) == truth:
            grade = "right"
        elif any(kinds(rival) == truth for rival in run.result.get("rivals", [])):
            grade = "a rival"
        else:
            grade = "wrong, and unexplained" if verdict in ("unexplained", None) else "sure and wrong"
        tally[grade] += 1
        print(f"{rig.name:16}{grade:24}{truth}\n    {run.line()}", flush=True)
    print(dict(tally))


def main() -> None:
    match sys.argv[1:]:
        case ["measured", program, shared, *names]:
            measured(program, Path(shared), names)
        case ["mirror", program, shared]:
            mirror(program, Path(shared))
        case ["linear", program, folder, first, last]:
            linear(program, Path(folder), range(int(first), int(last) + 1))
        case ["rigs", program, folder]:
            rigs(program, Path(folder))
        case _:
            raise SystemExit(__doc__)


if __name__ == "__main__":
    main()
