"""Finds the plant's own verdicts in the rows that a "share" mechanism releases."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd


def verdicts_in(rows: Any, shared: int, code_of: Callable[[str], float]) -> Any:
    """The rows with the alarm and the suspect as numbers; None if they have no alarm.

    An array has the alarm after the `shared` columns, and gives that column alone.
    """

    def code(suspect: object) -> float:
        return code_of(suspect) if isinstance(suspect, str) else math.nan

    if isinstance(rows, pd.DataFrame):
        if "alarm" not in rows:
            return None
        if "suspect" not in rows:
            return rows
        return rows.assign(suspect=[code(suspect) for suspect in rows["suspect"]])
    if isinstance(rows, Mapping | pd.Series):
        if "alarm" not in rows:
            return None
        return {"alarm": rows["alarm"], "suspect": code(rows.get("suspect"))}
    values = np.atleast_1d(np.asarray(rows, float))
    alarms = values[..., shared : shared + 1]
    fits = values.shape[-1] - shared in (1, 2)
    return alarms if fits and np.isin(alarms[~np.isnan(alarms)], (0, 1)).all() else None
