"""A model from logs."""

from collections.abc import Iterable, Sequence
from typing import Unpack

from plantveil import _core
from plantveil._fields import declared
from plantveil._plant import Plant
from plantveil._readings import TableOptions
from plantveil._summary import Summary, SummaryParts
from plantveil._tables import LogLike, as_logs

Columns = str | int | Iterable[str | int]


class Fit(Summary):
    """A fitted model and how well it fits. `print` gives the command's summary."""

    plant: Plant
    """The model, for `design`."""

    def __init__(self, plant: Plant, parts: SummaryParts) -> None:
        super().__init__(parts)
        self.plant = plant

    def __repr__(self) -> str:
        return f"<Fit: {self.plant!r}>"


def fit(
    logs: LogLike | Sequence[LogLike],
    *,
    private: Columns,
    outputs: Columns = (),
    inputs: Columns = (),
    ignore: Columns = (),
    order: int | None = None,
    feedthrough: bool = False,
    dt: float | None = None,
    false_alarm: float = _core.FIT["false_alarm"],
    columns: Sequence[str] | None = None,
    time: str | None = None,
    resample: str | Sequence[str] = (),
    max_age: float | None = None,
    off: str | Sequence[str] = (),
    **table: Unpack[TableOptions],
) -> Fit:
    """Identifies one model of the sent and the private columns from logs of normal operation.

    Args:
        logs: a frame, an array or the path of a table; or a list of them, each a separate run.
        private: the columns to hide. One is sent, masked, only if it is also among `outputs`.
        outputs: the sensors to send; by default every numeric column with no other role.
        inputs: the inputs to send.
        ignore: columns to leave out of the default outputs, such as fault labels.
        order: the past rows that a prediction uses; by default the best on held-out rows.
        feedthrough: whether an input acts on the outputs of its own row.
        dt: the sample period; by default that of the logs' times.
        false_alarm: the rate at which the detector is tried on held-out rows.
        columns: names for the columns of an array; "c1", "c2", ... by default.
        time: the name of the time, or "none". By default it is found.
        resample: how readings become samples: "hold", "mean" or "latest", or "NAME=hold" for one
            column. By default it is chosen for each column, where the rows are not samples already.
        max_age: how long a reading may be held, in the unit of the times.
        off: conditions such as "speed < 5". Rows in which one holds are not fitted or tested.
        **table: options of `read_log`, such as tag, run or time_zone, for files and frames alike.
    """
    options = declared(_core.FIT, locals())
    signals = options["private"] + options["outputs"] + options["inputs"]
    tables = as_logs(logs, signals, columns, time, table)
    if not tables:
        raise ValueError("the list of logs is empty. Give at least one.")
    native, parts = _core.fit(tables, **options)
    return Fit(Plant._of(native), parts)
