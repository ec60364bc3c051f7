"""The plain values that a result is read as. Numbers are in SI units."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Parameter:
    """A named parameter.

    `std` is the standard error of a fit, or the standard deviation of a posterior.
    It is None if the parameter was not fitted, and infinite if the data do not fix it.
    """

    name: str
    value: float
    std: float | None
    unit: str


@dataclass(frozen=True)
class AddedTerm:
    """A law that a search adds, such as `coulomb`, and its place as a project writes it.

    `absolute` says that its other end is a fixed wall, while the base moves. A rival has no parameters.
    """

    law: str
    place: str
    absolute: bool
    parameters: dict[str, Parameter]


@dataclass(frozen=True, eq=False)
class Covariance:
    """The covariance of the fitted parameters. The row of one that the data do not fix is not finite."""

    names: list[str]
    matrix: Array


@dataclass(frozen=True, eq=False)
class Samples:
    """The MCMC samples of a posterior, without the warm-up. `chains` is by chain, draw and parameter."""

    names: list[str]
    chains: Array


@dataclass(frozen=True)
class Axis:
    """One axis of a figure. Where it counts things, `names` has those at 1, 2 and so on."""

    name: str
    unit: str
    logarithmic: bool
    names: list[str]


@dataclass(frozen=True, eq=False)
class Series:
    """One curve. NaN is a gap. A band is its outline: along the lower edge, and back along the upper."""

    name: str
    x: Array
    y: Array
    is_band: bool


@dataclass(frozen=True, eq=False)
class Surface:
    """Values on a grid, with a row for each `y`, as `pcolormesh(x, y, values)` takes them."""

    name: str
    unit: str
    x: Array
    y: Array
    values: Array


@dataclass(frozen=True)
class Table:
    """A table, as `pandas.DataFrame(table.rows, columns=table.columns)` takes it. Each cell has its unit in `units`."""

    title: str
    columns: list[str]
    rows: list[list[float | str]]
    units: list[list[str]]


@dataclass(frozen=True, eq=False)
class ModelOutput:
    """One sensor in one time window. `rows` is its part of a compiled model's response."""

    window: str
    sensor: str
    unit: str
    rows: slice
    time: Array
