"""A mapping of arrays, or a pandas frame, as columns of floats. Nothing is cast that would change its meaning."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ._errors import DataError
from ._values import Array

if TYPE_CHECKING:
    import pandas as pd

Column = tuple[str, Array]

TIME = "time [s]"


def columns(source: object, has_rate: bool) -> list[Column]:
    """Each heading with its samples."""
    # A script that has a frame has imported pandas, so loopfit need not depend on it.
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(source, pandas.Series):
        source = source.to_frame()
    if pandas and isinstance(source, pandas.DataFrame):
        return _index_of(source, has_rate) + [_column(*entry) for entry in source.items()]
    if isinstance(source, Mapping):
        return [_column(*entry) for entry in source.items()]
    raise TypeError(
        f'data are a path, a pandas frame, or a mapping such as {{"x [mm]": array}}, not {type(source).__name__}'
    )


def _index_of(frame: pd.DataFrame, has_rate: bool) -> list[Column]:
    index = frame.index
    if index.nlevels > 1:
        raise DataError("the frame's index has several levels. Choose one record, or call reset_index()")
    # With a rate, whole numbers only count the rows, whatever their name.
    if has_rate and index.dtype.kind in "iu":
        if len(np.unique(np.diff(index.to_numpy()))) > 1:
            raise DataError(
                "the frame's index is uneven, so its rows may not be at one rate. "
                "Keep missing samples as NaN, or call reset_index(drop=True) if none is missing"
            )
    elif index.name is not None or index.dtype.kind in "fmM":
        return [_column("time" if index.name is None else index.name, index)]
    return []


def _column(heading: object, values: Any) -> Column:
    if isinstance(heading, tuple):
        raise DataError(f"the heading {heading} has several levels. Write one such as `x [mm]`")
    kind = getattr(getattr(values, "dtype", None), "kind", None)
    # As pint and astropy name it. Asking the type keeps a series' labels out of it.
    if kind not in ("m", "M") and (hasattr(type(values), "units") or hasattr(type(values), "unit")):
        raise DataError(f"`{heading}` carries a unit of its own. Pass its numbers, and write the unit in the heading")
    try:
        array = np.ma.asarray(_without_pandas_types(values))
    except (TypeError, ValueError) as error:
        raise DataError(f"`{heading}` is no array of numbers ({error})") from None
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    if array.ndim != 1:
        raise DataError(f"`{heading}` has the shape {array.shape}. Give each channel an array of its own")
    if array.dtype.kind in "mM":
        return TIME, _seconds(np.asarray(array))
    if array.dtype.kind not in "biuf":
        raise DataError(f"`{heading}` holds {array.dtype}, and not real numbers. Convert it, or leave it out")
    return str(heading), np.ascontiguousarray(np.ma.filled(array.astype(np.float64), np.nan))


def _without_pandas_types(values: Any) -> Any:
    """NumPy would take nullable numbers, and dates with a time zone, for objects."""
    if not hasattr(values, "isna") or isinstance(getattr(values, "dtype", np.dtype("O")), np.dtype):
        return values
    if values.dtype.kind == "M":
        return values.to_numpy(dtype="datetime64[ns]")
    return values.to_numpy(dtype=float, na_value=np.nan) if values.dtype.kind in "biuf" else values


def _seconds(times: Any) -> Array:
    elapsed = times - times[:1] if times.dtype.kind == "M" else times
    return np.ascontiguousarray(elapsed / np.timedelta64(1, "s"), dtype=np.float64)
