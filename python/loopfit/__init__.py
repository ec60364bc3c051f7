"""Identify friction and other nonlinear laws in structures from vibration measurements.

`identify` needs only the data. A `Project` holds a model and its studies. Results are in SI units.

    >>> import loopfit
    >>> round(loopfit.Project.example("masing-decay").run().parameters["k1"].value, 1)
    1.0
"""

from ._core import CompiledModel, Data, Figure, Outcome, Project, __version__, identify
from ._errors import (
    ArgumentError,
    DataError,
    DivergedError,
    FileError,
    LoopfitError,
    LoopfitWarning,
    MissingFileError,
    ProjectError,
    UnknownNameError,
)
from ._values import AddedTerm, Axis, Covariance, ModelOutput, Parameter, Samples, Series, Surface, Table

__all__ = [
    "AddedTerm",
    "ArgumentError",
    "Axis",
    "CompiledModel",
    "Covariance",
    "Data",
    "DataError",
    "DivergedError",
    "Figure",
    "FileError",
    "LoopfitError",
    "LoopfitWarning",
    "MissingFileError",
    "ModelOutput",
    "Outcome",
    "Parameter",
    "Project",
    "ProjectError",
    "Samples",
    "Series",
    "Surface",
    "Table",
    "UnknownNameError",
    "__version__",
    "identify",
]
