"""Detection at the station, for whole tables or sample by sample."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, Unpack, overload

import numpy as np
import pandas as pd

from plantveil import _core
from plantveil._events import event_frame
from plantveil._fields import Array, ArrayOrList, FilePath, declared
from plantveil._mechanism import Mechanism
from plantveil._messages import warn
from plantveil._plant import Plant, as_plant
from plantveil._readings import TableOptions
from plantveil._released import verdicts_in
from plantveil._streams import NO_TIMES, Stream, Verdict, with_time_column
from plantveil._times import Moment, Time


class Detector(Stream):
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
            Stream.__init__(self, stream, 0 if stream.relays else period)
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
        return with_time_column(self._frame(results).set_axis(data.index), data, found)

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
        seconds = np.split(time.seconds if time else NO_TIMES, starts)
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
