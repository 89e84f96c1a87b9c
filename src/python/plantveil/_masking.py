"""Masking at the plant, for whole tables or sample by sample."""

import math
import os
from collections.abc import Mapping
from typing import Any, NoReturn, Unpack, overload

import numpy as np
import pandas as pd

from plantveil import _core
from plantveil._fields import Array, ArrayOrList, FilePath, declared
from plantveil._mechanism import Mechanism, as_mechanism
from plantveil._messages import warn
from plantveil._readings import TableOptions
from plantveil._streams import Stream, with_time_column
from plantveil._times import Moment


class Masker(Stream):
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
        return with_time_column(masked, data, found)

    def _run(self, rows: Array, seconds: Array) -> Array:
        if os.getpid() != self._process:
            raise RuntimeError("a forked Masker would repeat its parent's noise. Make a new one.")
        return super()._run(rows, seconds)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a copy of a Masker would repeat its noise. Make a new one.")


def _falls(seconds: Array) -> bool:
    return bool((np.diff(seconds[np.isfinite(seconds)]) < 0).any())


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
