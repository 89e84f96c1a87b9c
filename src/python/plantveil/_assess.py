"""What a mechanism hides and what it costs: as figures, and as a report."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Unpack, overload

import numpy as np
import pandas as pd

from plantveil import _core
from plantveil._fields import Array, ArrayOrList, FilePath, declared
from plantveil._mechanism import Mechanism, as_mechanism
from plantveil._notebook import page_html
from plantveil._readings import TableOptions
from plantveil._summary import Summary, SummaryParts
from plantveil._tables import LogLike, as_logs, numbers


class Compared(NamedTuple):
    """A figure without the mechanism, and with it."""

    unmasked: float
    masked: float


class Assessment(Summary):
    """The headline figures; `to_dict` has all the others. `print` gives the command's summary."""

    mechanism: Mechanism
    """What was assessed."""
    verdict: str
    """On the least hidden private signal: "hidden", "partly hidden" or "not hidden". It is the
    audit's if there were logs. The figures below are always the model's."""
    false_alarm_rate: Compared
    """Under the chosen rule, as a mean over a window's steps."""
    detection_rate_onset: Compared
    """At the first step at which a fault shows, as a mean over the faults."""
    detection_rate_settled: Compared
    """Once the filter has absorbed what it will of a fault."""
    eavesdropper_r2: Compared
    """Of the best-estimated private signal."""

    def __init__(self, mechanism: Mechanism, native: _core.Assessment, parts: SummaryParts) -> None:
        super().__init__(parts)
        self.mechanism = mechanism
        self._native = native
        figures = self.to_dict()
        self.verdict = figures["verdict"]
        for name in _HEADLINES:
            values = (figures[name][case] for case in Compared._fields)
            setattr(self, name, Compared(*(math.nan if x is None else x for x in values)))

    def __repr__(self) -> str:
        figures = {name: getattr(self, name) for name in _HEADLINES}
        changes = (f"{name} {x.unmasked:.3g} → {x.masked:.3g}" for name, x in figures.items())
        return f"<Assessment: {self.verdict}; by the model, {', '.join(changes)}>"


_HEADLINES = (
    "false_alarm_rate",
    "detection_rate_onset",
    "detection_rate_settled",
    "eavesdropper_r2",
)


class Report:
    """One HTML page that works offline. A notebook shows it in place."""

    html: str
    """The whole page."""

    def __init__(self, html: str) -> None:
        self.html = html

    def save(self, path: FilePath) -> None:
        """Writes the page, whole or not at all."""
        _core.write_file(path, self.html)

    def __repr__(self) -> str:
        return f"<Report: {len(self.html) // 1000} kB of HTML>"

    def _repr_html_(self) -> str:
        return page_html(self.html)


def assess(
    mechanism: Mechanism | FilePath,
    *,
    fault: float | None = None,
    rule: str | None = None,
    steps: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    confidence: float | None = None,
    trade_off: bool | Sequence[float] = False,
    data: LogLike | Sequence[LogLike] = (),
    label: str | None = None,
    normal: str | None = None,
    fault_start: int | None = None,
    lags: int | None = None,
    columns: Sequence[str] | None = None,
    time: str | None = None,
    **table: Unpack[TableOptions],
) -> Assessment:
    """Finds what a mechanism hides and what it costs: in theory, by simulation and on logs.

    Args:
        mechanism: a Mechanism, or the path of its file.
        fault: the size of every fault. By default each has the size at which the unmasked
            detector catches it 90% of the time.
        rule: the station's alarm rule, such as "auto"; by default the mechanism's.
        steps, seed, threads: of the simulation. No result depends on the threads.
        confidence: of its intervals; 0.95 by default.
        trade_off: also designs for other values of epsilon: these, or with True a range of them.
        data: raw logs, as for `fit`, on which to audit the mechanism without trusting its model.
        label: their column that is not 0 during a fault; by default "anomaly" or "fault".
        normal: the labels of normal rows, as "1" or "Run,Idle"; by default they are found.
        fault_start: the row, counted from 1, at which a fault starts in every log.
        lags: the rows before and after the present one that the audit's eavesdroppers use.
        columns, time, **table: as for `fit`.
    """
    mechanism = as_mechanism(mechanism)
    plant = mechanism.plant
    native, parts = _core.assess(
        mechanism._native,
        as_logs(data, plant.channels + plant.private_names, columns, time, table),
        trade_off=trade_off is not False,
        epsilons=None if isinstance(trade_off, bool) else trade_off,
        **declared(_core.ASSESS, locals()),
    )
    return Assessment(mechanism, native, parts)


def report(
    subject: Mechanism | Assessment | FilePath, path: FilePath | None = None, **options: Any
) -> Report:
    """Makes the HTML report, and writes it to `path` if that is given.

    Args:
        subject: a Mechanism, the path of its file, or an Assessment that was already made.
        **options: those of `assess`; here `trade_off` is True by default.
    """
    if not isinstance(subject, Assessment):
        subject = assess(subject, **{"trade_off": True, **options})
    elif options:
        raise ValueError(f"the assessment is already made. Give {', '.join(options)} to assess.")
    page = Report(_core.html_report(subject.mechanism._native, subject._native))
    if path is not None:
        page.save(path)
    return page


def _channels_of(mechanism: Mechanism, masked: Any) -> Array:
    """The columns that `mask` gives, as a column for each channel; NaN for a withheld one."""
    channels = mechanism.plant.channels
    if mechanism.method != "share" or mechanism.stand_ins:
        return numbers(masked, channels)
    shared = [name for name in channels if name in mechanism.shared]
    if not isinstance(masked, pd.DataFrame):
        rows = np.asarray(masked, dtype=float)
        has_alarm = rows.ndim == 2 and rows.shape[1] - len(shared) in (1, 2)
        if not has_alarm or not np.isin(np.nan_to_num(rows[:, len(shared)]), (0, 1)).all():
            raise ValueError("give the array as `mask` returns it, or a frame with named columns.")
        masked = pd.DataFrame(rows[:, : len(shared)], columns=shared)
    values = np.full((len(masked), len(channels)), np.nan)
    values[:, [channels.index(name) for name in shared]] = numbers(masked, shared)
    return values


@overload
def estimate_private(
    mechanism: Mechanism | FilePath, masked: ArrayOrList, true_inputs: ArrayOrList | None = None
) -> Array: ...
@overload
def estimate_private(
    mechanism: Mechanism | FilePath, masked: pd.DataFrame, true_inputs: pd.DataFrame | None = None
) -> pd.DataFrame: ...
def estimate_private(mechanism: Mechanism | FilePath, masked: Any, true_inputs: Any = None) -> Any:
    """The eavesdropper's best linear estimate of the private outputs from a whole masked record.

    The record starts at the mechanism's first step, and has no gap and no missing value. Without
    `true_inputs` the eavesdropper has only the masked ones. With "share", `masked` is what `mask`
    gives, and only its shared columns count: verdicts add nothing to a linear estimate.
    """
    mechanism = as_mechanism(mechanism)
    plant = mechanism.plant
    sent, outputs = _channels_of(mechanism, masked), len(plant.outputs)
    known = None if true_inputs is None else numbers(true_inputs, plant.inputs)
    estimate = _core.estimate_private(
        mechanism._native, sent[:, :outputs], sent[:, outputs:], known
    )
    if isinstance(masked, pd.DataFrame):
        return pd.DataFrame(estimate, masked.index, plant.private_names)
    return estimate
