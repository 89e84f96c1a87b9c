"""From logs to a checked choice of the columns that may leave."""

from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from plantveil import _core
from plantveil._assess import Report
from plantveil._fields import FilePath, declared
from plantveil._fit import Columns
from plantveil._mechanism import Mechanism
from plantveil._readings import TableOptions
from plantveil._summary import Summary, SummaryParts
from plantveil._tables import LogLike, as_logs


class Protection(Summary):
    """What `protect` chose and measured. `print` gives the command's summary."""

    mechanism: Mechanism
    """For `mask`. Its `plant` is the fitted model."""
    report: Report
    """The secret beside the best guess at it, and what more columns would give away."""
    shared: list[str]
    """The columns that leave."""
    withheld: list[str]
    """The columns that stay; `to_dict()["reasons"]` says why."""
    r2: float
    """The most of a private signal's variance that any eavesdropper recovered."""
    verdict: str
    """One of hidden, partly hidden and not hidden."""
    target_met: bool
    """Whether `r2` is within `max_r2`."""

    def __init__(self, mechanism: Mechanism, report: Report, parts: SummaryParts) -> None:
        super().__init__(parts)
        self.mechanism, self.report = mechanism, report
        figures = self.to_dict()
        for name in ("shared", "withheld", "r2", "verdict", "target_met"):
            setattr(self, name, figures[name])

    def save(self, folder: FilePath) -> None:
        """Writes model.json, mechanism.json and report.html, and makes the folder if need be."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        self.mechanism.plant.save(Path(folder, "model.json"))
        self.mechanism.save(Path(folder, "mechanism.json"))
        self.report.save(Path(folder, "report.html"))

    def __repr__(self) -> str:
        return f"<Protection: {self.verdict}, R² {self.r2:.3g}, shared {self.shared}>"


def protect(
    logs: LogLike | Sequence[LogLike],
    output: FilePath | None = None,
    *,
    private: Columns,
    outputs: Columns = (),
    inputs: Columns = (),
    ignore: Columns = (),
    max_r2: float = _core.PROTECT["max_r2"],
    share: Columns = (),
    withhold: Columns = (),
    rule: str | None = None,
    false_alarm: float = _core.PROTECT["false_alarm"],
    stand_ins: bool = False,
    name_sensor: bool = False,
    order: int | None = None,
    feedthrough: bool = False,
    dt: float | None = None,
    resample: str | Sequence[str] = (),
    max_age: float | None = None,
    off: str | Sequence[str] = (),
    columns: Sequence[str] | None = None,
    time: str | None = None,
    **table: Unpack[TableOptions],
) -> Protection:
    """Fits a model, chooses the columns to share, and audits them on rows that neither has seen.

    Args:
        logs: of normal operation, as for `fit`. The last quarter of each is kept back.
        output: the folder in which to save the model, the mechanism and the report, if any.
        private: the columns to hide. They never leave.
        outputs, inputs: the columns that the detector watches; by default all the others.
        max_r2: the most of a private signal's variance that an eavesdropper may recover.
        share, withhold: columns that leave, or stay, whatever they reveal.
        rule: the alarm rule, as in `detect`. By default "auto", and "step" with `stand_ins`.
        false_alarm: the share of normal rows in alarm.
        stand_ins: sends estimates of the withheld columns in place of the alarm, for a station
            that cannot be changed. Tell the station that they are estimates.
        name_sensor: sends the name of the sensor most to blame with each alarm.
        ignore, off, order, feedthrough, dt, resample, max_age, columns, time, **table: as for
            `fit`.
    """
    options = declared(_core.PROTECT, locals())
    signals = options["private"] + options["outputs"] + options["inputs"]
    native, page, parts = _core.protect(as_logs(logs, signals, columns, time, table), **options)
    protection = Protection(Mechanism(native), Report(page), parts)
    if output is not None:
        protection.save(output)
    return protection
