"""Running a plant."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, overload

import numpy as np
import pandas as pd

from plantveil import _core
from plantveil._fields import Array, ArrayOrList, FilePath, declared
from plantveil._plant import Plant, as_plant
from plantveil._tables import numbers

Disturbance = Literal["gaussian", "laplace", "uniform", "logistic"]


class Fault(NamedTuple):
    """A constant fault. Steps count from 0."""

    size: float
    name: str = ""
    """An output, for a bias on that sensor, or one of `Plant.faults`; by default the first."""
    start: int = 0
    end: int | None = None
    """The first step without it."""


Faults = float | Fault | Sequence[Fault] | None


@overload
def simulate(
    plant: Plant | FilePath,
    steps: int | None = None,
    *,
    inputs: ArrayOrList,
    seed: int = _core.SIMULATE["seed"],
    fault: Faults = None,
    disturbance: Disturbance = _core.SIMULATE["disturbance"],
) -> Array: ...
@overload
def simulate(
    plant: Plant | FilePath,
    steps: int | None = None,
    *,
    inputs: pd.DataFrame | pd.Series | None = None,
    seed: int = _core.SIMULATE["seed"],
    fault: Faults = None,
    disturbance: Disturbance = _core.SIMULATE["disturbance"],
) -> pd.DataFrame: ...
def simulate(
    plant: Plant | FilePath,
    steps: int | None = None,
    *,
    inputs: Any = None,
    seed: int = _core.SIMULATE["seed"],
    fault: Faults = None,
    disturbance: Disturbance = _core.SIMULATE["disturbance"],
) -> Any:
    """Runs a plant with its disturbances.

    Args:
        plant: a Plant, or the path of a model file.
        steps: how many; by default one for each row of `inputs`.
        inputs: a frame or an array, with one row for each step. By default they come from the
            model's input process, or rest at the operating point.
        seed: the same seed gives the same run.
        fault: a Fault, several, or the size of the model's first fault from step 0.
        disturbance: the law of the noises; their covariances stay the model's.

    Returns:
        The outputs, the inputs and the private outputs as columns: an array if `inputs` is one,
        else a frame whose index is the time.
    """
    plant = as_plant(plant)
    if inputs is None and steps is None:
        raise ValueError("the length of the run is not known. Give steps or inputs.")
    given = np.empty((0, 0)) if inputs is None else numbers(inputs, plant.inputs)[:steps]
    if fault is not None and not isinstance(fault, Sequence):
        fault = Fault(fault)
    signals = _core.simulate(
        plant._native,
        given,
        steps=len(given) if steps is None else steps,
        fault=[fault] if isinstance(fault, Fault) else fault,
        **declared(_core.SIMULATE, locals()),
    )
    values = np.hstack(signals)
    if inputs is not None and not isinstance(inputs, pd.DataFrame | pd.Series):
        return values
    time = pd.Index(np.arange(len(values)) * (plant.dt or 1), name="time")
    frame = pd.DataFrame(values, time, plant.channels + plant.private_names)
    return frame.loc[:, ~frame.columns.duplicated()]  # A private signal may also be a channel.
