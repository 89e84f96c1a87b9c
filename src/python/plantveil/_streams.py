"""Masking at the plant and detection at the station, for whole tables or sample by sample."""

import math
import os
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple, NoReturn, overload

import numpy as np
import pandas as pd

from plantveil import _core
from plantveil._fields import Array, ArrayOrList, FilePath, declared
from plantveil._mechanism import Mechanism, as_mechanism
from plantveil._messages import warn
from plantveil._plant import Plant, as_plant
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
    def __init__(self, native: _core.Stream, plant: Plant) -> None:
        self._stream = native
        self._channels = plant.channels
        self._signals = plant.channels + plant.private_names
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
        if isinstance(sample, Mapping | pd.Series):
            items = list(sample.items())
            positions = _core.column_positions([str(name) for name, _ in items], self._channels)
            sample = [_number(items[at][1]) for at in positions]
        seconds = _NO_TIMES if time is None else seconds_of(time)
        row: Array = self._run(numbers([sample], self._channels), seconds)[0]
        return row

    def _run_table(self, data: Any, time: Time | None) -> Array:
        return self._run(numbers(data, self._channels), time.seconds if time else _NO_TIMES)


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
        super().__init__(_core.masking_stream(mechanism._native, **options), mechanism.plant)
        if seed is not None:
            warn(["with a fixed seed anyone can remove the noise. Use it for tests only."])

    @overload
    def step(self, sample: Mapping[str, Any], time: Moment | None = None) -> dict[str, float]: ...
    @overload
    def step(self, sample: ArrayOrList, time: Moment | None = None) -> Array: ...
    @overload
    def step(self, sample: pd.Series, time: Moment | None = None) -> pd.Series: ...
    def step(self, sample: Any, time: Moment | None = None) -> Any:
        """Masks one sample: a dict or a Series by name, or the outputs followed by the inputs.

        Gives the same kind, with the channels alone. With a `time`, gaps are found and skipped.
        """
        masked = self._run_sample(sample, time)
        if isinstance(sample, pd.Series):
            return pd.Series(masked, index=self._channels)
        if isinstance(sample, Mapping):
            return dict(zip(self._channels, masked.tolist(), strict=True))
        return masked

    @overload
    def mask(self, data: ArrayOrList) -> Array: ...
    @overload
    def mask(self, data: pd.DataFrame, *, time: str | None = None) -> pd.DataFrame: ...
    def mask(self, data: Any, *, time: str | None = None) -> Any:
        """Masks the next rows of the stream. See `plantveil.mask`."""
        if not isinstance(data, pd.DataFrame):
            return self._run_table(data, None)
        found = find_time(data, self._signals, time)
        if found and found.is_number and _falls(found.seconds):
            raise ValueError(
                "the time falls, so it may be a signal under a time's name, which must not be "
                "released. Sort the rows, or give time='none'."
            )
        masked = pd.DataFrame(self._run_table(data, found), columns=self._channels)
        if found and found.column is None:
            masked.index = data.index.where(np.isfinite(found.seconds))
        elif data.index.name is None and data.index.dtype.kind in "iu":
            masked.index = data.index  # Row numbers. Any other index may be a raw signal.
        return _with_time_column(masked, data, found)

    def _run(self, rows: Array, seconds: Array) -> Array:
        if os.getpid() != self._process:
            raise RuntimeError("a forked Masker would repeat its parent's noise. Make a new one.")
        return super()._run(rows, seconds)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a copy of a Masker would repeat its noise. Make a new one.")


class Detector(_Stream):
    """The Kalman predictor and the chi-squared test, for one sample or table after another.

    Args:
        model: a Mechanism or a Plant, or the path of either's file.
        false_alarm: the rate without noise; by default the mechanism's, or 0.01 for a plant.
        period: the time between samples, if the times do not show it; 0 ignores gaps.
    """

    def __init__(
        self,
        model: Mechanism | Plant | FilePath,
        false_alarm: float | None = None,
        *,
        period: float | None = None,
    ) -> None:
        if isinstance(model, str | os.PathLike):
            read = _core.read_plant_or_mechanism(model)
            model = Mechanism(read) if isinstance(read, _core.Mechanism) else Plant._of(read)
        plant = model.plant if isinstance(model, Mechanism) else as_plant(model)
        native = model._native if isinstance(model, Mechanism) else plant._native
        options = declared(_core.DETECT | _core.LOOP, locals())
        super().__init__(_core.detecting_stream(native, **options), plant)

    @property
    def threshold(self) -> float:
        """An alarm is a statistic above this."""
        return self._stream.threshold

    @property
    def starting(self) -> bool:
        """True until the error of the first estimate has died away; no verdicts till then."""
        return self._stream.starting

    def step(
        self, sample: Mapping[str, Any] | pd.Series | ArrayOrList, time: Moment | None = None
    ) -> Verdict:
        """Tests one sample: a dict or a Series by name, or the outputs followed by the inputs."""
        z, alarm = self._run_sample(sample, time).tolist()
        return Verdict(z, None if math.isnan(alarm) else bool(alarm))

    @overload
    def detect(self, data: ArrayOrList) -> Array: ...
    @overload
    def detect(self, data: pd.DataFrame, *, time: str | None = None) -> pd.DataFrame: ...
    def detect(self, data: Any, *, time: str | None = None) -> Any:
        """Tests the next rows of the stream. See `plantveil.detect`."""
        if not isinstance(data, pd.DataFrame):
            return self._run_table(data, None)
        found = find_time(data, self._signals, time)
        verdicts = pd.DataFrame(self._run_table(data, found), data.index, ["z", "alarm"])
        return _with_time_column(verdicts.astype({"alarm": "boolean"}), data, found)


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
) -> pd.DataFrame: ...
def mask(
    mechanism: Mechanism | FilePath,
    data: Any,
    *,
    seed: int | None = None,
    time: str | None = None,
    period: float | None = None,
) -> Any:
    """Adds the mechanism's noise to a record, under a fresh secret key. Mask each record once.

    Args:
        mechanism: a Mechanism, or the path of its file.
        data: a frame, whose columns are matched by name; or an array with one row for each step,
            and the outputs followed by the inputs as its columns.
        seed: makes the noise reproducible, and so removable. For tests only.
        time: the name of a frame's time, or "none". By default it is found. Its gaps are skipped.
        period: the time between samples, if the times do not show it; 0 ignores gaps.

    Returns:
        The same kind as `data`, with the time and the channels and nothing else. A missing value
        stays missing. An index that is neither the time nor row numbers is dropped.
    """
    return Masker(mechanism, seed=seed, period=period).mask(data, time=time)


@overload
def detect(
    model: Mechanism | Plant | FilePath, data: ArrayOrList, *, false_alarm: float | None = None
) -> Array: ...
@overload
def detect(
    model: Mechanism | Plant | FilePath,
    data: pd.DataFrame,
    *,
    false_alarm: float | None = None,
    time: str | None = None,
    period: float | None = None,
) -> pd.DataFrame: ...
def detect(
    model: Mechanism | Plant | FilePath,
    data: Any,
    *,
    false_alarm: float | None = None,
    time: str | None = None,
    period: float | None = None,
) -> Any:
    """Runs the Kalman predictor and the chi-squared test over a record, masked or raw.

    Args:
        model: a Mechanism or a Plant, or the path of either's file.
        data, time, period: as for `mask`.
        false_alarm: the rate without noise; by default the mechanism's, or 0.01 for a plant.

    Returns:
        The same kind as `data`, with the columns z and alarm. Both are missing where there is no
        verdict: during start-up, and where every output is missing.
    """
    return Detector(model, false_alarm, period=period).detect(data, time=time)
