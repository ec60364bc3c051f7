"""How often the searches are right, on simulated rigs. It needs numpy, scipy and numba.

    python benches/searches.py write flawed target/rigs 0 99
    python benches/searches.py discover target/release/loopfit target/rigs

The package `rigs` makes the data for `discover`, `known` and `locate` without loopfit. Those for `notches` and
`ambient` come from loopfit's virtual rig, on finer steps than a search takes.
"""

import argparse
import json
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from rigs import folders, scoring

PROJECTS = Path(__file__).parent.parent / "projects"
SCORES = {
    "discover": (scoring.discover, "score Discover on each rig's project.ron"),
    "known": (scoring.known, "score the fit of the true laws in each rig's known.ron"),
    "locate": (scoring.locate, "score Locate on intact or damaged beams"),
}


def run(program: str, folder: Path, text: str, *options: str) -> dict[str, Any]:
    (folder / "project.ron").write_text(text)
    command = [program, "run", "project.ron", "--json", *options]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    outcome: dict[str, Any] = json.loads(result.stdout or "{}")
    return outcome or {"warnings": [result.stderr]}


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


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    command = commands.add_parser("write", help="write the rigs from the first seed to the last into a folder")
    command.add_argument("grade", choices=["ideal", "drawn", "flawed", "intact", "damaged"])
    command.add_argument("folder", type=Path)
    command.add_argument("first", type=int)
    command.add_argument("last", type=int)
    for name, (_, purpose) in SCORES.items():
        command = commands.add_parser(name, help=purpose)
        command.add_argument("program", type=Path)
        command.add_argument("folder", type=Path)
        command.add_argument("--only", default="", metavar="REGEX", help="the rigs in whose name this is found")
        command.add_argument("--threads", help="passed to loopfit")
    commands.add_parser("notches", help="locate a notch in each member in turn").add_argument("program", type=Path)
    command = commands.add_parser("ambient", help="fit the chimney's friction with no measured force")
    command.add_argument("program", type=Path)
    command.add_argument("first", type=int, nargs="?", default=0)
    command.add_argument("last", type=int, nargs="?", default=19)
    return parser


def main() -> None:
    parser = command_line()
    options = parser.parse_args()
    if options.command == "write":
        for seed in range(options.first, options.last + 1):
            print(folders.write(options.folder, options.grade, seed), flush=True)
        return
    program = str(options.program.resolve())
    if options.command in SCORES:
        rigs = sorted(file.parent for file in options.folder.glob("*/truth.json"))
        rigs = [rig for rig in rigs if re.search(options.only, rig.name)]
        if not rigs:
            parser.error(f"{options.folder} has no rig whose name matches `{options.only}`")
        score, _ = SCORES[options.command]
        score([program, "--threads", options.threads] if options.threads else [program], rigs)
        return
    with tempfile.TemporaryDirectory() as folder:
        if options.command == "notches":
            notches(program, Path(folder))
        else:
            ambient(program, Path(folder), range(options.first, options.last + 1))


if __name__ == "__main__":
    main()
