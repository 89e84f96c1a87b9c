"""What masking and detection have in common: samples, tables and their times."""

import math
import threading
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from plantveil import _core
from plantveil._fields import Array
from plantveil._messages import warn
from plantveil._readings import TableOptions, needs_reader, read_samples
from plantveil._tables import numbers
from plantveil._times import Moment, Time, find_time, seconds_of

NO_TIMES = np.empty(0)


class Verdict(NamedTuple):
    """The test of one sample. There is none during start-up, or if every output is missing."""

    z: float
    """The statistic r' Σ⁻¹ r; NaN where there is no verdict."""
    alarm: bool | None
    """None where there is no verdict."""


class Stream:
    """Takes samples and tables to the library's loop, and brings its results back."""

    def __init__(self, native: _core.Stream, period: float | None) -> None:
        self._stream, self._period = native, period
        self._plant = native.names
        self._watched = native.watched  # A sample may lack these.
        self._channels = [name for name in native.channels if name not in self._watched]
        self._signals = native.channels + self._plant.private_names
        self._lock = threading.Lock()  # The library runs without the GIL.

    def skip(self, steps: int) -> None:
        """Lets steps pass for which there is no sample. Gaps in given times need no such call."""
        if steps < 0:
            raise ValueError(f"steps is {steps}, but must be 0 or more.")
        with self._lock:
            self._stream.skip(steps)

    def _run(self, rows: Array, seconds: Array) -> Array:
        with self._lock:
            results = self._stream.run(rows, seconds)
            warnings = self._stream.take_warnings()
        warn(warnings)
        return results

    def _run_sample(self, sample: Any, time: Moment | None) -> Array:
        names = None
        if isinstance(sample, Mapping | pd.Series):
            items = list(sample.items())
            keys = [str(name) for name, _ in items]
            names = self._present(keys)
            sample = [_number(items[at][1]) for at in _core.column_positions(keys, names)]
        seconds = NO_TIMES if time is None else seconds_of(time)
        row: Array = self._run(self._rows([sample], names), seconds)[0]
        return row

    def _run_table(self, data: Any, time: Time | None) -> Array:
        return self._run(self._rows(data), time.seconds if time else NO_TIMES)

    def _frame(self, results: Array) -> pd.DataFrame:
        """With the alarm as a flag, and words in place of their codes."""
        frame = pd.DataFrame(results, columns=self._stream.columns)
        for name, words in self._stream.words.items():
            frame[name] = pd.Categorical.from_codes(frame[name].fillna(-1).astype(int), words)
        return frame.astype({"alarm": "boolean"}) if self._stream.has_verdicts else frame

    def _present(self, columns: Iterable[Any]) -> list[str]:
        titles = [str(title) for title in columns]
        return self._channels + [name for name in self._watched if _core.matches(titles, name)]

    def _rows(self, table: Any, names: list[str] | None = None) -> Array:
        """The channels, then the watched signals, which are NaN where the table lacks them."""
        if not self._watched:
            return numbers(table, self._channels)
        every = self._channels + self._watched
        if isinstance(table, pd.DataFrame):
            names = self._present(table.columns)
        elif names is None:
            names = every if np.shape(table)[-1:] == (len(every),) else self._channels
        values = numbers(table, names)
        rows = np.full((len(values), len(every)), np.nan)
        rows[:, [every.index(name) for name in names]] = values
        return rows

    def _samples(
        self, data: pd.DataFrame, time: str | None, table: TableOptions
    ) -> tuple[pd.DataFrame, Time | None, list[int]]:
        """The frame with one row for each sample, its time, and the rows at which runs start."""
        if needs_reader(data, self._channels, table):
            samples, starts = read_samples(data, self._stream, time, self._period, table)
            return samples, find_time(samples, self._signals, None), starts
        found = find_time(data, self._signals, time)
        if found and len(data) > 0 and not data.attrs.get("aligned"):
            as_fitted = _core.needs_alignment(self._plant)
            # A staggered frame has many empty cells.
            if as_fitted or data.isna().to_numpy().mean() > 0.1:
                signals = pd.DataFrame(self._rows(data), data.index, self._stream.channels)
                timed = with_time_column(signals, data, found)
                samples, _ = read_samples(timed, self._stream, time, self._period, {})
                if as_fitted or samples.attrs["aligned"]:
                    return samples, find_time(samples, self._signals, None), []
        return data, found, []


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return math.nan


def with_time_column(result: pd.DataFrame, data: pd.DataFrame, time: Time | None) -> pd.DataFrame:
    if time and time.column is not None:
        column = data.iloc[:, time.column]
        result.insert(0, column.name, column.where(np.isfinite(time.seconds)).array)
    return result
