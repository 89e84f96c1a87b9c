"""Finding and reading the time of a pandas frame."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from plantveil import _core
from plantveil._fields import Array

Moment = float | datetime | timedelta | np.datetime64 | np.timedelta64 | str


@dataclass
class Time:
    column: int | None
    """Its position among the frame's columns; None if it is the index."""
    seconds: Array
    """NaN where a cell holds no time."""
    is_number: bool
    """Whether it is a plain number, which nothing but its name tells from a signal."""


def find_time(frame: pd.DataFrame, signals: list[str], chosen: str | None) -> Time | None:
    """The column `chosen`; by default dates in the index or the first column, or a time's name.

    A column that goes by one of the names in `signals` is never the time.
    """
    if chosen == "none":
        return None
    names = [str(frame.index.name or ""), *map(str, frame.columns)]
    taken = {position for signal in signals for position in _core.matches(names, signal)}
    if chosen is None:
        dated = [
            at for at, kind in enumerate([frame.index.dtype, *frame.dtypes[:1]]) if _dated(kind)
        ]
        named = [at for at, name in enumerate(names) if _core.is_time_name(name)]
        found = min(set(dated + named) - taken, default=None)
    else:
        (found,) = _core.column_positions(names, [chosen])
        if found in taken:
            raise ValueError(f"time is {chosen!r}, which is a signal of the model. Name another.")
    if found is None:
        return None
    if found == 0:
        return Time(None, *_seconds(frame.index.to_series()))
    return Time(found - 1, *_seconds(frame.iloc[:, found - 1]))


def seconds_of(moment: Moment) -> Array:
    """One time, as an array of its seconds."""
    if isinstance(moment, float | int | np.floating | np.integer):
        return _core.seconds_of_numbers(np.array([moment], dtype=float))
    return _seconds(pd.Series([moment]))[0]


def _dated(dtype: np.dtype[np.generic]) -> bool:
    return dtype.kind in "Mm" or isinstance(dtype, pd.PeriodDtype)


def _seconds(times: pd.Series) -> tuple[Array, bool]:
    if isinstance(times.dtype, pd.PeriodDtype):
        times = times.dt.to_timestamp()
    if times.dtype.kind == "M":
        times = times - pd.Timestamp(0, unit="s", tz=times.dt.tz and "UTC")
    if times.dtype.kind == "m":
        return times.dt.total_seconds().to_numpy(float), False
    numbers = pd.to_numeric(times, errors="coerce").to_numpy(float, na_value=np.nan)
    if np.isfinite(numbers).any():
        return _core.seconds_of_numbers(numbers), True
    return _core.seconds_of_dates([str(cell) for cell in times]), False
