"""Runs loopfit on folders of rigs, and holds its answers against their truth.json."""

import json
import re
import subprocess
import time
from collections import Counter
from dataclasses import dataclass
from math import inf
from pathlib import Path
from statistics import median
from typing import Any

from .laws import parameter_names

Json = dict[str, Any]
TIMEOUT_SECONDS = 120


@dataclass(frozen=True)
class Run:
    folder: Path
    truth: Json
    # Empty where the run failed, and then `failure` says why.
    answer: Json
    failure: str
    seconds: float


@dataclass(frozen=True)
class Estimate:
    name: str
    truth: float
    value: float
    # None where the answer has no standard error.
    std: float | None

    @property
    def distance(self) -> float:
        """From the truth, in standard errors. An estimate without one has no interval that could hold the truth."""
        return abs(self.value - self.truth) / self.std if self.std else inf

    @property
    def relative_error(self) -> float:
        return self.value / self.truth - 1

    @property
    def relative_half_width(self) -> float:
        return 1.96 * self.std / abs(self.value) if self.std and self.value else inf


def estimate(name: str, truth: Json, found: Json) -> Estimate:
    return Estimate(name, truth["parameters"][name], found.get("value") or 0.0, found.get("std"))


def run(program: list[str], folder: Path, project: str) -> Run:
    """`program` is loopfit's path and any further options."""
    command = [program[0], "run", project, "--json", *program[1:]]
    answer: Json = {}
    start = time.perf_counter()
    try:
        result = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, check=False, timeout=TIMEOUT_SECONDS
        )
        failure = result.stderr.strip().replace("\n", " ")[:200] or f"exit status {result.returncode}"
        printed = json.loads(result.stdout) if result.stdout.startswith("{") else {}
        if "parameters" in printed or "model" in printed:
            answer, failure = printed, ""
    except subprocess.TimeoutExpired:
        failure = f"no answer in {TIMEOUT_SECONDS} s"
    return Run(folder, json.loads((folder / "truth.json").read_text()), answer, failure, time.perf_counter() - start)


def canonical(term: Json, project: str) -> str:
    """A term as `law@place`, with one spelling for each port. `project` is the project's text with no spaces.

    Every true law is odd, so the order of a port's nodes does not matter. A law against a fixed wall keeps a place of
    its own, whether the term says so by `absolute` or by more words in its place.
    """
    place = term["place"].replace(" ", "")
    if term.get("absolute") and "acts:Base" in project:
        return f"{term['law']}@{place}wall"
    if pair := re.fullmatch(r"(Between|Along)\((\d+),(\d+),?(\w*)\)", place):
        nodes = sorted([int(pair[2]), int(pair[3])])
        direction = pair[4] or ("X" if "geometry:Line" in project else "")
        supports = re.findall(r"node:(\d+),fixed:\[(.*?)\]", project)
        held = {int(node) for node, directions in supports if direction in directions.split(",")}
        moving = [node for node in nodes if node not in held]
        if not direction:
            place = f"Along({nodes[0]},{nodes[1]})"
        elif len(moving) == 1:
            place = f"Node({moving[0]},{direction})"
        else:
            place = f"Between({nodes[0]},{nodes[1]},{direction})"
    return f"{term['law']}@{place}"


def judge(result: Run) -> tuple[str, list[Estimate]]:
    """The outcome of a search, and the estimates of a right one."""
    if result.failure:
        return "FAILED", []
    project = re.sub(r"\s", "", (result.folder / "project.ron").read_text())
    truth = [canonical(term, project) for term in result.truth["model"]]
    found = {canonical(term, project): term for term in result.answer.get("model", [])}
    if set(found) != set(truth):
        rivals = [{canonical(term, project) for term in rival} for rival in result.answer.get("rivals", [])]
        if set(truth) in rivals:
            return "rival", []
        return "unexplained" if result.answer.get("verdict") == "unexplained" else "SURE AND WRONG", []
    estimates = [
        estimate(name, result.truth, found[key].get("parameters", {}).get(field, {}))
        for index, key in enumerate(truth)
        for field, name in parameter_names(found[key]["law"], index).items()
        if field != "transition"
    ]
    return "RIGHT", estimates


def model_text(terms: list[Json]) -> str:
    places = [term["place"].replace(" ", "") + ("wall" if term.get("absolute") else "") for term in terms]
    return " + ".join(f"{term['law']}@{place}" for term, place in zip(terms, places, strict=True)) or "none"


def share(count: int, total: int) -> str:
    return f"{count} of {total} ({100 * count / total:.0f} %)" if total else "0 of 0"


def search_line(result: Run, outcome: str, estimates: list[Estimate]) -> str:
    answer, metrics = result.answer, result.answer.get("metrics", {})
    errors = [metrics.get(key) for key in ("error", "error.linear", "error.noise")]
    columns = [
        result.folder.name,
        f"truth {model_text(result.truth['model'])}",
        result.failure or f"found {model_text(answer.get('model', []))}",
        answer.get("verdict", "no verdict"),
        "rivals " + ("; ".join(map(model_text, answer.get("rivals", []))) or "-"),
        " / ".join("-" if error is None else f"{100 * error:.1f}" for error in errors) + " %",
        f"{result.seconds:.1f} s",
        f"worst {max(e.distance for e in estimates):.1f} std" if estimates else "worst -",
        outcome,
    ]
    return " | ".join(columns)


def print_times(results: list[Run]) -> None:
    seconds = [result.seconds for result in results]
    print(f"time: median {median(seconds):.1f} s, worst {max(seconds):.1f} s")


def discover(program: list[str], folders: list[Path]) -> None:
    results, outcomes, estimates = [], [], []
    for folder in folders:
        result = run(program, folder, "project.ron")
        outcome, found = judge(result)
        print(search_line(result, outcome, found), flush=True)
        results.append(result)
        outcomes.append(outcome)
        estimates += found
    counts = Counter(outcomes)
    print(f"\nlaw and place right: {share(counts['RIGHT'], len(results))}")
    for laws in sorted({len(result.truth["model"]) for result in results}):
        group = [
            outcome for result, outcome in zip(results, outcomes, strict=True) if len(result.truth["model"]) == laws
        ]
        print(f"  with {laws} laws: {share(group.count('RIGHT'), len(group))}")
    print(f"the truth is a rival: {counts['rival']}, unexplained: {counts['unexplained']}")
    wrong = counts["SURE AND WRONG"] + counts["FAILED"]
    print(f"sure and wrong: {share(wrong, len(results))}, counting {counts['FAILED']} runs that failed")
    if estimates:
        held = sum(e.distance <= 1.96 for e in estimates)
        missing = sum(not e.std for e in estimates)
        print(f"95 % intervals hold the truth: {share(held, len(estimates))}; {missing} have no standard error")
        print(f"median half-width: {100 * median(e.relative_half_width for e in estimates):.1f} % of the value")
    print_times(results)


def known(program: list[str], folders: list[Path]) -> None:
    """Fits the true laws from poor starts. A fit is off where a parameter misses by 10 % and three standard errors."""
    results, counts = [], Counter[str]()
    for folder in folders:
        result = run(program, folder, "known.ron")
        found, warnings = result.answer.get("parameters", {}), result.answer.get("warnings", [])
        estimates = [estimate(name, result.truth, found[name]) for name in result.truth["parameters"] if name in found]
        if result.failure:
            outcome = "FAILED"
        elif any(abs(e.relative_error) > 0.1 and e.distance > 3 for e in estimates):
            outcome = "off, with a warning" if warnings else "OFF WITH NO WARNING"
        else:
            outcome = "near"
        misses = ", ".join(f"{e.name} {100 * e.relative_error:+.1f} % ({e.distance:.1f} std)" for e in estimates)
        columns = [
            folder.name,
            result.failure or misses or "no law",
            f"{len(warnings)} warnings",
            f"{result.seconds:.1f} s",
        ]
        print(" | ".join([*columns, outcome]), flush=True)
        results.append(result)
        counts[outcome] += 1
    print(
        f"\nmore than 10 % and three standard errors off, with no warning: {share(counts['OFF WITH NO WARNING'], len(results))}"
    )
    print(f"off with a warning: {counts['off, with a warning']}, near: {counts['near']}, failed: {counts['FAILED']}")
    print_times(results)


def changes_text(changes: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:+.2f}" for name, value in changes.items()) or "none"


def locate(program: list[str], folders: list[Path]) -> None:
    results, counts = [], Counter[str]()
    for folder in folders:
        result = run(program, folder, "project.ron")
        truth, found = result.truth["parameters"], result.answer.get("parameters", {})
        claims = {name: found[name]["value"] for name in found if re.fullmatch(r"dk\d+", name) and found[name]["value"]}
        if result.failure:
            outcome = "FAILED"
        elif not truth:
            outcome = "FALSE ALARM" if claims else "intact"
        elif set(claims) == set(truth):
            outcome = "located"
        elif set(claims) > set(truth):
            outcome = "among others"
        else:
            outcome = "WRONG MEMBER" if claims else "missed"
        columns = [folder.name, f"truth {changes_text(truth)}", result.failure or f"found {changes_text(claims)}"]
        print(
            " | ".join([*columns, result.answer.get("verdict", "no verdict"), f"{result.seconds:.1f} s", outcome]),
            flush=True,
        )
        results.append(result)
        counts[outcome] += 1
    damaged = sum(bool(result.truth["parameters"]) for result in results)
    print()
    if damaged < len(results):
        print(f"damage claimed in intact beams: {share(counts['FALSE ALARM'], len(results) - damaged)}")
    if damaged:
        print(f"the damaged member alone: {share(counts['located'], damaged)}")
        print(
            f"among others: {counts['among others']}, wrong member: {counts['WRONG MEMBER']}, missed: {counts['missed']}"
        )
    print(f"failed: {counts['FAILED']}")
    print_times(results)
