"""Writes the matrices of the example `imported-girder`, as another program would: python projects/store_girder.py.

The girder is made up. It has twelve Euler-Bernoulli elements with consistent mass, and no supports.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

DATA = Path(__file__).parent / "data"
ELEMENTS, LENGTH, RIGIDITY, MASS = 12, 2.0, 2.4e10, 9000.0
BENDING = [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]
INERTIA = [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]


def assemble(pattern: list[list[int]], factor: float) -> NDArray[np.float64]:
    arms = np.array([1, LENGTH, 1, LENGTH])
    whole = np.zeros((2 * ELEMENTS + 2, 2 * ELEMENTS + 2))
    for first in range(0, 2 * ELEMENTS, 2):
        whole[first : first + 4, first : first + 4] += factor * np.array(pattern) * np.outer(arms, arms)
    return whole


def store(name: str, matrix: NDArray[np.float64]) -> None:
    entries = [f"{row + 1} {column + 1} {matrix[row, column]:.12g}" for row, column in np.argwhere(np.tril(matrix))]
    head = ["%%MatrixMarket matrix coordinate real symmetric", f"{len(matrix)} {len(matrix)} {len(entries)}"]
    (DATA / f"imported-girder-{name}.mtx").write_text("\n".join([*head, *entries, ""]))


def main() -> None:
    store("stiffness", assemble(BENDING, RIGIDITY / LENGTH**3))
    store("mass", assemble(INERTIA, MASS * LENGTH / 420))
    rows = [f"{node},{direction}" for node in range(ELEMENTS + 1) for direction in ("Y", "Rz")]
    (DATA / "imported-girder-rows.csv").write_text("\n".join(["node,direction", *rows, ""]))


if __name__ == "__main__":
    main()
