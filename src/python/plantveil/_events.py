"""The library's events, as a frame with the columns of the command line's table."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

_MOMENTS = ("start", "end", "peak")
_BLAME = ("sensor", "direction", "share")
_COLUMNS = [
    *_MOMENTS,
    *(f"{moment}_row" for moment in _MOMENTS),
    *("alarms", "severity", "ended"),
    *(f"{part}_{rank}" for rank in (1, 2, 3) for part in _BLAME),
]


def event_frame(texts: Iterable[str], times: Mapping[int, Any]) -> pd.DataFrame:
    """`texts` are JSON objects. `times` go by row, from 1; a row without one keeps its number."""
    records = []
    for event in map(json.loads, texts):
        for moment in _MOMENTS:
            event[moment] = times.get(event[f"{moment}_row"], event[f"{moment}_row"])
        for rank, blame in enumerate(event.pop("sensors"), start=1):
            event |= {f"{part}_{rank}": blame[part] for part in _BLAME}
        records.append(event)
    return pd.DataFrame(records, columns=_COLUMNS)
