"""Frames and arrays, to and from the library's matrices. No message holds a cell's value."""

import os
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from plantveil import _core
from plantveil._fields import Array, FilePath, declared
from plantveil._messages import warn
from plantveil._readings import TableOptions, as_text, needs_reader, reader_keywords
from plantveil._times import find_time

LogLike: TypeAlias = pd.DataFrame | Array | FilePath


def read_log(
    path: FilePath,
    *,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    time: str | None = None,
    date_order: Literal["day-first", "month-first", "year-first"] | None = None,
    columns: Sequence[str] | None = None,
    samples_in: Literal["rows", "columns"] | None = None,
    row_names: bool = False,
    skip_lines: int = 0,
    time_zone: str | None = None,
    time_format: str | None = None,
    sheet: str | int | None = None,
    missing: str | float | Sequence[float] | None = None,
    tag: str | Sequence[str] | None = None,
    value: str | Sequence[str] | None = None,
    quality: str | None = None,
    good: str | float | Sequence[str | float] | None = None,
    run: str | None = None,
) -> pd.DataFrame:
    """Reads a table as the command line does, however it was saved.

    Gives its numeric columns; its time, in seconds, is the index "time". The keywords are the
    command line's options for tables, and are needed only where a message asks for one.

    A long table gets a column for each tag, and a row for each time at which any was read. Words,
    units and the starts of runs are not in the frame: to keep them, give `fit` the path itself.
    """
    log = _core.read_log(path, **reader_keywords(declared(_core.TABLE, locals()), columns=columns))
    index = pd.Index(np.array(log.times), name="time") if log.times.size else None
    return pd.DataFrame(np.array(log.values), index=index, columns=log.names)


def numbers(table: Any, names: list[str]) -> Array:
    """A frame's columns by name, or all of an array's, with one row for each step."""
    if isinstance(table, pd.Series) and len(names) == 1:
        table = table.to_frame(names[0])
    if not isinstance(table, pd.DataFrame):
        return _array(table, names)
    values = np.empty((len(table), len(names)))
    positions = _core.column_positions([str(name) for name in table.columns], names)
    for column, position in enumerate(positions):
        cells = table.iloc[:, position]
        values[:, column] = _cells(cells)
        texts = int((cells.notna().to_numpy() & np.isnan(values[:, column])).sum())
        if texts and np.isnan(values[:, column]).all() and len(table) > 1:
            raise ValueError(
                f"the column {cells.name!r} holds no number. If it has decimal commas, read the "
                "file with read_log."
            )
        if texts:
            warn(
                [f"{texts} cell(s) of {cells.name!r} hold no finite number, and count as missing."]
            )
    return values


def as_logs(
    given: LogLike | Sequence[LogLike],
    signals: list[str],
    columns: Sequence[str] | None,
    time: str | None,
    options: TableOptions | None = None,
) -> list[_core.Log]:
    """`columns` names those of an array; `signals` are never taken for the time."""
    tables: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    options = options or {}
    logs = []
    for number, table in enumerate(tables, start=1):
        if isinstance(table, str | os.PathLike):
            logs.append(
                _core.read_log(table, **reader_keywords(options, time=time, columns=columns))
            )
            continue
        frame = table
        if not isinstance(table, pd.DataFrame):
            values = _floats(table)
            names = list(columns or (f"c{at + 1}" for at in range(np.atleast_2d(values).shape[1])))
            frame = pd.DataFrame(_array(values, names), columns=names)
        if needs_reader(frame, signals, options):
            logs.append(_core.read_log(f"log {number}", **as_text(frame, time, options)))
        else:
            logs.append(_log(f"log {number}", frame, signals, time))
    return logs


def _log(source: str, frame: pd.DataFrame, signals: list[str], chosen: str | None) -> _core.Log:
    time = find_time(frame, signals, chosen)
    others = [at for at in range(frame.shape[1]) if time is None or at != time.column]
    cells = {at: _cells(frame.iloc[:, at]) for at in others}
    numeric = [at for at in others if not np.isnan(cells[at]).all()]
    values = np.array([cells[at] for at in numeric]).reshape(len(numeric), len(frame)).T
    names = [str(frame.columns[at]) for at in numeric]
    words = []
    for at in sorted(set(others) - set(numeric)):
        rows, kinds = pd.factorize(frame.iloc[:, at].map(str, na_action="ignore"))
        if 0 < len(kinds) <= 500:
            words.append((str(frame.columns[at]), list(kinds), rows.tolist(), at + 1))
    seconds = time.seconds if time else np.empty(0)
    return _core.frame_log(source, names, seconds, values, [at + 1 for at in numeric], words)


def _cells(column: pd.Series) -> Array:
    if column.dtype.kind in "Mmc":
        return np.full(len(column), np.nan)
    values: Array = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def _floats(table: Any) -> Array:
    if isinstance(table, np.ma.MaskedArray):
        table = np.where(np.ma.getmaskarray(table), np.nan, table.data)
    with suppress(TypeError, ValueError):  # NumPy's own message would quote a cell.
        if not np.iscomplexobj(table):
            return np.asarray(table, dtype=float)
    raise ValueError(
        f"expected a pandas frame or an array of real numbers, but this {type(table).__name__} is "
        "neither. For a file, use read_log."
    )


def _array(table: Any, names: list[str]) -> Array:
    if isinstance(table, np.ndarray) and table.dtype.names:
        return numbers(pd.DataFrame(table), names)
    values = _floats(table)
    if values.ndim == 1 and len(names) == 1:
        values = values[:, np.newaxis]
    if values.ndim != 2 or values.shape[1] != len(names):
        raise ValueError(
            f"the array has shape {values.shape}, but needs one row for each step and "
            f"{len(names)} columns: {', '.join(names)}."
        )
    return np.ascontiguousarray(values)
