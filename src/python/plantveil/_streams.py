"""Masking at the plant and detection at the station, for whole tables or sample by sample."""

import math
import os
import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn, Unpack, overload

import numpy as np
import pandas as pd

from plantveil import _core
from plantveil._events import event_frame
from plantveil._fields import Array, ArrayOrList, FilePath, declared
from plantveil._mechanism import Mechanism, as_mechanism
from plantveil._messages import warn
from plantveil._plant import Plant, as_plant
from plantveil._readings import TableOptions, needs_reader, read_samples
from plantveil._released import verdicts_in
from plantveil._tables import numbers
from plantveil._times import Moment, Time, find_time, seconds_of

_NO_TIMES = np.empty(0)


class Verdict(NamedTuple):
    """The test of one sample. There is none during start-up, or if every output is missing."""

    z: float
    """The statistic r' Σ⁻¹ r; NaN where there is no verdict."""
    alarm: bool | None
    """None where there is no verdict."""


class _Stream:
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
        seconds = _NO_TIMES if time is None else seconds_of(time)
        row: Array = self._run(self._rows([sample], names), seconds)[0]
        return row

    def _run_table(self, data: Any, time: Time | None) -> Array:
        return self._run(self._rows(data), time.seconds if time else _NO_TIMES)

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
                timed = _with_time_column(signals, data, found)
                samples, _ = read_samples(timed, self._stream, time, self._period, {})
                if as_fitted or samples.attrs["aligned"]:
                    return samples, find_time(samples, self._signals, None), []
        return data, found, []


class Masker(_Stream):
    """Adds a mechanism's noise to one sample or table after another, as one unbroken stream.

    Each Masker draws a fresh secret key from the operating system. Mask each sample once: whoever
    gets it with two different noises can average them.

    Args:
        mechanism: a Mechanism, or the path of its file.
        seed: makes the noise reproducible, and so removable. For tests only.
        period: the time between samples, if the times do not show it; 0 ignores gaps.
    """

    def __init__(
        self,
        mechanism: Mechanism | FilePath,
        *,
        seed: int | None = None,
        period: float | None = None,
    ) -> None:
        mechanism = as_mechanism(mechanism)
        options = declared(_core.MASK | _core.LOOP, locals())
        self._process = os.getpid()
        super().__init__(_core.masking_stream(mechanism._native, **options), period)
        if seed is not None:
            warn(["with a fixed seed anyone can remove the noise. Use it for tests only."])

    @overload
    def step(self, sample: Mapping[str, Any], time: Moment | None = None) -> dict[str, Any]: ...
    @overload
    def step(self, sample: ArrayOrList, time: Moment | None = None) -> Array: ...
    @overload
    def step(self, sample: pd.Series, time: Moment | None = None) -> pd.Series: ...
    def step(self, sample: Any, time: Moment | None = None) -> Any:
        """Masks one sample: a dict or a Series by name, or the outputs followed by the inputs.

        Gives the same kind, with only what may leave. With a `time`, gaps are found and skipped.
        """
        masked = self._run_sample(sample, time)
        if not isinstance(sample, Mapping | pd.Series):
            return masked
        named: dict[str, Any] = dict(zip(self._stream.columns, masked.tolist(), strict=True))
        if self._stream.has_verdicts:
            named["alarm"] = None if math.isnan(named["alarm"]) else bool(named["alarm"])
            for name, words in self._stream.words.items():
                named[name] = None if math.isnan(named[name]) else words[int(named[name])]
        return pd.Series(named) if isinstance(sample, pd.Series) else named

    @overload
    def mask(self, data: ArrayOrList) -> Array: ...
    @overload
    def mask(
        self, data: pd.DataFrame, *, time: str | None = None, **table: Unpack[TableOptions]
    ) -> pd.DataFrame: ...
    def mask(self, data: Any, *, time: str | None = None, **table: Unpack[TableOptions]) -> Any:
        """Masks the next rows of the stream. See `plantveil.mask`."""
        if not isinstance(data, pd.DataFrame):
            return self._run_table(data, None)
        data, found, starts = self._samples(data, time, table)
        if found and found.is_number and any(map(_falls, np.split(found.seconds, starts))):
            raise ValueError(
                "the time falls, so it may be a signal under a time's name, which must not be "
                "released. Sort the rows, or give time='none'."
            )
        masked = self._frame(self._run_table(data, found))
        if found and found.column is None:
            masked.index = data.index.where(np.isfinite(found.seconds))
        elif data.index.name is None and data.index.dtype.kind in "iu":
            masked.index = data.index  # Row numbers. Any other index may be a raw signal.
        if data.attrs.get("aligned"):
            masked.attrs["aligned"] = True  # So that `detect` holds no value for longer.
        return _with_time_column(masked, data, found)

    def _run(self, rows: Array, seconds: Array) -> Array:
        if os.getpid() != self._process:
            raise RuntimeError("a forked Masker would repeat its parent's noise. Make a new one.")
        return super()._run(rows, seconds)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a copy of a Masker would repeat its noise. Make a new one.")


class Detector(_Stream):
    """The Kalman predictor and an alarm rule, for one sample or table after another.

    Args:
        model: a Mechanism or a Plant, or the path of either's file. With None, or with a "share"
            mechanism and its released rows, the plant's own verdicts are passed on.
        false_alarm: the rate without noise; by default the mechanism's, or 0.01 for a plant.
        rule, on_delay, off_delay, off, explain: as for `plantveil.detect`.
        events: whether to keep the episodes of alarms, for the method `events`.
        period: the time between samples, if the times do not show it; 0 ignores gaps.
    """

    def __init__(
        self,
        model: Mechanism | Plant | FilePath | None,
        false_alarm: float | None = None,
        *,
        rule: str | None = None,
        on_delay: int | None = None,
        off_delay: int | None = None,
        off: str | Sequence[str] = (),
        explain: bool = False,
        events: bool = False,
        period: float | None = None,
    ) -> None:
        if isinstance(model, str | os.PathLike):
            read = _core.read_plant_or_mechanism(model)
            model = Mechanism(read) if isinstance(read, _core.Mechanism) else Plant._of(read)
        if model is not None and not isinstance(model, Mechanism):
            model = as_plant(model)
        options = declared(_core.DETECT | _core.LOOP, locals())
        native = None if model is None else model._native

        def start(raw_rows: bool) -> None:
            stream = _core.detecting_stream(native, raw_rows, bool(events), **options)
            _Stream.__init__(self, stream, 0 if stream.relays else period)
            warn(stream.take_warnings())

        start(raw_rows=False)
        # The first rows show whether a "share" mechanism is given released rows or raw ones.
        self._start = start if self._stream.relays and model is not None else None
        self._shared = len(model.shared) if isinstance(model, Mechanism) else 0
        self._alarm_times: dict[int, Any] | None = {} if events else None
        self._rows_seen = 0

    @property
    def threshold(self) -> float:
        """That of the rule's first test. Under the rule "step", an alarm is a z above this."""
        return self._stream.threshold

    @property
    def starting(self) -> bool:
        """True until the error of the first estimate has died away; no verdicts till then."""
        return self._stream.starting

    def step(
        self, sample: Mapping[str, Any] | pd.Series | ArrayOrList, time: Moment | None = None
    ) -> Verdict:
        """Tests one sample: a dict or a Series by name, or the outputs followed by the inputs."""
        z, alarm, *_ = self._run_sample(self._taken(sample), time).tolist()
        self._keep_times([alarm], None if time is None else [time])
        return Verdict(z, None if math.isnan(alarm) else bool(alarm))

    @overload
    def detect(self, data: ArrayOrList) -> Array: ...
    @overload
    def detect(
        self, data: pd.DataFrame, *, time: str | None = None, **table: Unpack[TableOptions]
    ) -> pd.DataFrame: ...
    def detect(self, data: Any, *, time: str | None = None, **table: Unpack[TableOptions]) -> Any:
        """Tests the next rows of the stream. See `plantveil.detect`."""
        data = self._taken(data)
        if not isinstance(data, pd.DataFrame):
            results = self._run_table(data, None)
            self._keep_times(results[:, 1], None)
            return results
        data, found, starts = self._samples(data, time, table)
        results = self._run_runs(data, found, starts)
        times = data.index if not found or found.column is None else data.iloc[:, found.column]
        self._keep_times(results[:, 1], times.array)
        return _with_time_column(self._frame(results).set_axis(data.index), data, found)

    def events(self) -> pd.DataFrame:
        """The episodes of alarms so far. See `plantveil.find_events`."""
        if self._alarm_times is None:
            raise ValueError("this Detector keeps no events. Make it with events=True.")
        with self._lock:
            return event_frame(self._stream.events(), self._alarm_times)

    def _taken(self, data: Any) -> Any:
        """Rows as the stage takes them. Of released ones, that is the plant's verdicts."""
        if not self._stream.relays:
            return data
        verdicts = verdicts_in(data, self._shared, self._stream.code_of)
        start, self._start = self._start, None
        if verdicts is None and start:
            start(raw_rows=True)
        return data if verdicts is None else verdicts

    def _run_runs(self, data: pd.DataFrame, time: Time | None, starts: list[int]) -> Array:
        seconds = np.split(time.seconds if time else _NO_TIMES, starts)
        results: list[Array] = []
        for rows, times in zip(np.split(self._rows(data), starts), seconds, strict=True):
            if results:
                with self._lock:
                    self._stream.start_run()
            results.append(self._run(rows, times))
        return np.concatenate(results)

    def _keep_times(self, alarms: ArrayOrList, times: Any) -> None:
        if self._alarm_times is not None and times is not None:
            rows = np.flatnonzero(np.equal(alarms, 1)).tolist()
            self._alarm_times |= {self._rows_seen + row + 1: times[row] for row in rows}
        self._rows_seen += len(alarms)


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return math.nan


def _falls(seconds: Array) -> bool:
    return bool((np.diff(seconds[np.isfinite(seconds)]) < 0).any())


def _with_time_column(result: pd.DataFrame, data: pd.DataFrame, time: Time | None) -> pd.DataFrame:
    if time and time.column is not None:
        column = data.iloc[:, time.column]
        result.insert(0, column.name, column.where(np.isfinite(time.seconds)).array)
    return result


@overload
def mask(
    mechanism: Mechanism | FilePath, data: ArrayOrList, *, seed: int | None = None
) -> Array: ...
@overload
def mask(
    mechanism: Mechanism | FilePath,
    data: pd.DataFrame,
    *,
    seed: int | None = None,
    time: str | None = None,
    period: float | None = None,
    **table: Unpack[TableOptions],
) -> pd.DataFrame: ...
def mask(
    mechanism: Mechanism | FilePath,
    data: Any,
    *,
    seed: int | None = None,
    time: str | None = None,
    period: float | None = None,
    **table: Unpack[TableOptions],
) -> Any:
    """Adds the mechanism's noise to a record, under a fresh secret key. Mask each record once.

    Args:
        mechanism: a Mechanism, or the path of its file.
        data: a frame, whose columns are matched by name; or an array with one row for each step,
            and the outputs followed by the inputs as its columns.
        seed: makes the noise reproducible, and so removable. For tests only.
        time: the name of a frame's time, or "none". By default it is found. Its gaps are skipped.
        period: the time between samples, if the times do not show it; 0 ignores gaps.
        **table: options of `read_log`, such as tag or time_zone. A long or staggered frame, and any
            for a model that was fitted to one, is first put on the model's grid.

    Returns:
        The same kind as `data`, with the time and the channels and nothing else. A missing value
        stays missing. An index that is neither the time nor row numbers is dropped. With "share"
        it has the shared columns, then alarm and perhaps suspect; in an array, that is a position.
    """
    return Masker(mechanism, seed=seed, period=period).mask(data, time=time, **table)


@overload
def detect(
    model: Mechanism | Plant | FilePath | None,
    data: ArrayOrList,
    *,
    false_alarm: float | None = None,
    rule: str | None = None,
    on_delay: int | None = None,
    off_delay: int | None = None,
    off: str | Sequence[str] = (),
    explain: bool = False,
) -> Array: ...
@overload
def detect(
    model: Mechanism | Plant | FilePath | None,
    data: pd.DataFrame,
    *,
    false_alarm: float | None = None,
    rule: str | None = None,
    on_delay: int | None = None,
    off_delay: int | None = None,
    off: str | Sequence[str] = (),
    explain: bool = False,
    time: str | None = None,
    period: float | None = None,
    **table: Unpack[TableOptions],
) -> pd.DataFrame: ...
def detect(
    model: Mechanism | Plant | FilePath | None,
    data: Any,
    *,
    false_alarm: float | None = None,
    rule: str | None = None,
    on_delay: int | None = None,
    off_delay: int | None = None,
    off: str | Sequence[str] = (),
    explain: bool = False,
    time: str | None = None,
    period: float | None = None,
    **table: Unpack[TableOptions],
) -> Any:
    """Runs the Kalman predictor and an alarm rule over a record, masked or raw.

    Args:
        model: a Mechanism or a Plant, or the path of either's file. With None, or with a "share"
            mechanism and its released rows, the plant's own verdicts are passed on.
        data, time, period, **table: as for `mask`.
        false_alarm: the rate without noise; by default the mechanism's, or 0.01 for a plant.
        rule: "step", "average", "cusum", "level", several of those with commas, or "auto", which
            suits most plants. By default the mechanism's, or "step" for a plant.
        on_delay: further rows above the threshold before an alarm starts.
        off_delay: rows below the threshold for which an alarm stays on.
        off: conditions such as "speed < 5", in place of the model's own; or "none".
        explain: adds the deciding test, its statistic and threshold, and each sensor's
            contribution.

    Returns:
        The same kind as `data`, with the columns z and alarm. Both are missing where there is no
        verdict: during start-up, while the plant is off, and where every output is missing.
    """
    options = declared(_core.DETECT | _core.LOOP, locals())
    return Detector(model, **options).detect(data, time=time, **table)


def find_events(
    model: Mechanism | Plant | FilePath | None,
    data: pd.DataFrame | ArrayOrList,
    *,
    time: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The episodes of alarms in a record, one in each row. It takes the keywords of `detect`.

    The columns are an episode's start, end and peak, as times and as rows counted from 1; its
    number of alarms; its severity, the largest statistic over its threshold; whether it has ended;
    and up to three sensors to blame, each with its direction and its share of the evidence.
    """
    table = {name: options.pop(name) for name in options.keys() & TableOptions.__optional_keys__}
    detector = Detector(model, events=True, **options)
    if isinstance(data, pd.DataFrame):
        detector.detect(data, time=time, **table)
    else:
        detector.detect(data)
    return detector.events()
