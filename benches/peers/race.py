"""One piece of work, done by loopfit and by a peer. Both sides have one thread."""

import json
import os
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Outcome = dict[str, Any]
PROJECTS = Path(__file__).parents[2] / "projects"
SHARED = Path(os.environ.get("LOOPFIT_SHARED", PROJECTS.parent.parent / "shared")).resolve()


@dataclass
class Result:
    # What shows that both sides are equally accurate.
    figures: list[float]
    # The time counts for each of these.
    units: float = 1


@dataclass
class Race:
    target: float
    # A built-in example's name or a project's text, and the options of `loopfit run`.
    project: str
    options: list[str]
    read: Callable[[Outcome], Result]
    peer: Callable[[], Result]

    def ours(self, program: str, folder: Path) -> Outcome:
        """Its `seconds` include reading the data. Neither side counts the start of its process."""
        (folder / "race.ron").write_text(self.project)
        project = "race.ron" if self.project.startswith("(") else self.project
        command = [program, "run", project, "--json", "--threads", "1", *self.options]
        outcome: Outcome = json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)
        return outcome
