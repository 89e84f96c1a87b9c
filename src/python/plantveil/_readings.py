"""Frames that need the library's reader of tables: long ones, staggered ones, units in cells."""

from collections.abc import Sequence
from typing import Any, Literal, TypedDict

import numpy as np
import pandas as pd

from plantveil import _core


class TableOptions(TypedDict, total=False):
    """The command line's options for tables, but for `time` and `columns`. See `read_log`."""

    separator: str | None
    decimal: str | None
    encoding: str | None
    date_order: Literal["day-first", "month-first", "year-first"] | None
    samples_in: Literal["rows", "columns"] | None
    row_names: bool
    skip_lines: int
    time_zone: str | None
    time_format: str | None
    sheet: str | int | None
    missing: str | float | Sequence[float] | None
    tag: str | Sequence[str] | None
    value: str | Sequence[str] | None
    quality: str | None
    good: str | float | Sequence[str | float] | None
    run: str | None


def reader_keywords(table: TableOptions | dict[str, Any], **others: Any) -> dict[str, Any]:
    """All that the library's reader takes, with lists and numbers as the command line has them."""
    if unknown := set(table) - set(_core.TABLE):
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    keywords: dict[str, Any] = {"columns": None} | _core.TABLE | dict(table) | others
    for name in ["time", "sheet", "missing", "tag", "value", "quality", "good", "run"]:
        if keywords[name] is not None:
            keywords[name] = ",".join(map(str, np.atleast_1d(keywords[name])))
    if keywords["missing"] == "":
        keywords["missing"] = "none"
    return keywords


def needs_reader(frame: pd.DataFrame, signals: list[str], table: TableOptions) -> bool:
    """Whether the frame is more than a time and a column of numbers for each signal."""
    if reader_keywords(table) != reader_keywords({}):
        return True
    names = [str(name) for name in [*frame.index.names, *frame.columns] if name is not None]
    if not all(_core.matches(names, signal) for signal in signals) and _core.may_be_long(names):
        return True
    texts = [frame.iloc[:100, at] for at, kind in enumerate(frame.dtypes) if kind.kind == "O"]
    return any(_core.has_units(cells.dropna().astype(str).tolist()) for cells in texts)


def as_text(frame: pd.DataFrame, time: str | None, table: TableOptions) -> dict[str, Any]:
    """The frame as a table in memory, with the keywords that read it. No number loses a digit."""
    if frame.index.dtype.kind in "Mm" or isinstance(frame.index, pd.PeriodIndex):
        frame = frame.rename_axis(frame.index.name or "time")
        time = time or str(frame.index.name)
    frame = frame.reset_index(drop=not any(frame.index.names), allow_duplicates=True)
    for at, kind in enumerate(frame.dtypes):
        if isinstance(kind, pd.PeriodDtype):
            frame.isetitem(at, frame.iloc[:, at].dt.to_timestamp().array)
        elif kind.kind == "m":
            frame.isetitem(at, frame.iloc[:, at].dt.total_seconds().array)
    text = frame.to_csv(index=False)
    fixed = {"separator": "comma", "decimal": "point", "encoding": None, "samples_in": "rows"}
    return reader_keywords(table, time=time, text=text.encode(), **fixed)


def read_samples(
    frame: pd.DataFrame,
    stream: _core.Stream,
    time: str | None,
    period: float | None,
    table: TableOptions,
) -> tuple[pd.DataFrame, list[int]]:
    """What `mask` would read, with the time where the frame has it; and where runs start."""
    name, kind, seconds, values, aligned, starts = _core.read_samples(
        stream.names, stream.watched, period, **as_text(frame, time, table)
    )
    samples = pd.DataFrame(values, columns=stream.channels)
    samples.attrs["aligned"] = aligned
    if not name:
        return samples, starts
    times = pd.Index(seconds, name=name)
    if kind != "number":
        # The reader's seconds are exact only to a microsecond.
        times = pd.to_datetime(times * 1e6, unit="us").round("us")
        if kind == "zoned":
            kinds = [frame.index.dtype, *frame.dtypes]
            zone = next((one.tz for one in kinds if isinstance(one, pd.DatetimeTZDtype)), "UTC")
            times = times.tz_localize("UTC").tz_convert(zone)
    if frame.index.dtype.kind in "Mm" or any(frame.index.names):
        samples.index = times
    else:
        samples.insert(0, name, times)
    return samples, starts
