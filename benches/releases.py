"""This build against an earlier release: the results of the examples, and the time of two heavy fits.

Usage: python benches/releases.py OLD_PROGRAM NEW_PROGRAM results|speed. Other people's data need LOOPFIT_SHARED.
"""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

Outcome = dict[str, Any]
SHARED = Path(os.environ.get("LOOPFIT_SHARED", Path(__file__).parents[2] / "shared")).resolve()
SHARED_DATA = {
    "silverbox": {"test": "silverbox.csv"},
    "friction-frame": {"test": "friction-frame-450g.csv"},
    "bolted-beam": {"test": "bolted-beam.csv"},
    "emps": {"test": "emps.mat"},
    "bouc-wen": {"train": "bouc-wen-train.csv", "test": "bouc-wen-test.csv"},
    "friction-damper": {"train": "friction-damper-1in.csv", "test": "friction-damper-1.5in.csv"},
}
ROUNDS = 5


def run(program: str, project: str | Path, *options: str) -> Outcome:
    done = subprocess.run([program, "run", project, "--json", *options], capture_output=True, text=True, check=False)
    if done.returncode > 1:
        raise SystemExit(done.stderr)
    outcome: Outcome = json.loads(done.stdout)
    return outcome


def difference(old: Outcome, new: Outcome) -> str:
    """The largest of the parameters in standard errors, or else that of the metrics as a share."""
    shifts = {
        name: abs(new["parameters"][name]["value"] - known["value"]) / known["std"]
        for name, known in old["parameters"].items()
        if known["std"] and name in new["parameters"]
    }
    unit = "standard errors"
    if not shifts:
        unit = "of its value"
        shifts = {
            name: abs(new["metrics"][name] / known - 1)
            for name, known in old["metrics"].items()
            if known and new["metrics"].get(name) is not None
        }
    name, shift = max(shifts.items(), key=lambda entry: entry[1], default=("nothing", 0.0))
    changes = [f"lost {key}" for part in ("parameters", "metrics") for key in old[part] if key not in new[part]]
    if new["status"] != old["status"]:
        changes.append(f"{old['status']} became {new['status']}")
    return ", ".join([f"{name} by {shift:.2g} {unit}", *changes])


def results(old: str, new: str, folder: Path) -> None:
    """Every study of the old release's examples, as that release wrote them."""
    subprocess.run([old, "examples", folder], capture_output=True, check=True)
    for project in sorted(folder.glob("*.ron")):
        files = SHARED_DATA.get(project.stem, {})
        data = [f"--data={name}={SHARED / 'measured' / file}" for name, file in files.items()]
        studies = project.read_text().partition("studies:")[2].partition("lesson:")[0]
        for study in re.findall(r'"([^"]+)": (?!Sine|Noise|Multisine|Hammer|Steady|Sweep\(amp)[A-Z]', studies):
            before, after = (run(program, project, "--study", study, *data) for program in (old, new))
            times = f"{before['seconds']:.3g} s to {after['seconds']:.3g} s"
            print(f"{project.stem}, {study}: {times}; {difference(before, after)}", flush=True)


def seconds(programs: tuple[str, str], project: str | Path, *options: str) -> list[float]:
    """Medians, on one thread and in turn."""
    rounds = [[run(each, project, "--threads=1", *options)["seconds"] for each in programs] for _ in range(ROUNDS)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def show(work: str, before: float, after: float) -> None:
    print(f"{work}: {after:.3g} s against {before:.3g} s, {before / after:.1f} times as fast", flush=True)


def speed(old: str, new: str, folder: Path) -> None:
    show("ambient-chimney", *seconds((old, new), "ambient-chimney"))
    hammer = SHARED / "faults" / "search" / "hammer-test.ron"
    options = ["--study=fit", f"--data=test={SHARED / 'measured' / 'hammer-test.csv'}"]
    show("hammer-test, the whole fit", *seconds((old, new), hammer, *options))

    def cut_short(iterations: int) -> Path:
        settings = f"Fit(filter: false, restarts: false, iterations: {iterations},"
        (folder / f"{iterations}.ron").write_text(hammer.read_text().replace("Fit(", settings))
        return folder / f"{iterations}.ron"

    # The difference of two fits that are cut short leaves out their start and their end.
    few, more = 1, 7

    def iteration(program: str) -> float:
        short, long = (run(program, cut_short(count), "--threads=1", *options)["seconds"] for count in (few, more))
        return float(long - short) / (more - few)

    rounds = [(iteration(old), iteration(new)) for _ in range(2 * ROUNDS)]
    show("hammer-test, one iteration with no filter", *map(statistics.median, zip(*rounds, strict=True)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"results": results, "speed": speed}[sys.argv[3]](sys.argv[1], sys.argv[2], Path(scratch))
