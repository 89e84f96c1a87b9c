"""The plant model."""

import json
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from plantveil import _core
from plantveil._fields import Array, Field, FilePath
from plantveil._systems import SystemKind, discrete_system, kind_of, model_keys


class Predictor(NamedTuple):
    """The steady-state predictor x̂⁺ = A x̂ + B u + L r, with the residual r = y − C x̂ − D u."""

    predictor_gain: Array
    """L."""
    filter_gain: Array
    """P C' Σ⁻¹, which corrects the estimate of the present state."""
    error_covariance: Array
    """P = Cov(x − x̂)."""
    residual_covariance: Array
    """Σ = Cov r."""


class Plant:
    """A linear plant in discrete time, checked and unchangeable.

        x⁺ = A x + B u + t,    y = C x + D u + w,    s = private · x

    Args:
        system: a state-space object of python-control or SciPy, or a tuple (A, B, C, D). A
            continuous one is sampled at `dt`. Without it, give A, B, C and D as keywords.
        Q, R: the covariances of t and w: a matrix, a diagonal, or one variance for all.
        private: the signal to hide: a matrix, or names of states and outputs, as "x1" or "y2,x3".
        **keys: any other key of a model file, such as dt, outputs, N, L or fault_output.

    Example:
        Plant(control.ss(A, B, C, 0), dt=0.1, Q=1.0, R=0.01, private="x1")
    """

    name = Field[str]("The model's name; may be empty.")
    A = Field[Array]("The state matrix.")
    B = Field[Array]("The input matrix.")
    C = Field[Array]("The output matrix.")
    D = Field[Array]("The feedthrough.")
    Q = Field[Array]("The covariance of the process noise.")
    R = Field[Array]("The covariance of the sensor noise.")
    N = Field[Array]("The covariance of the process noise with the sensor noise.")
    private = Field[Array]("The matrix of the private output.")
    dt = Field[float | None]("The sample period, if the model has one.")
    outputs = Field[list[str]]("The names of the outputs.")
    inputs = Field[list[str]]("The names of the inputs.")
    private_names = Field[list[str]]("The names of the private outputs.")
    channels = Field[list[str]]("The names of what is sent: the outputs, then the inputs.")
    faults = Field[list[str]]("The names of the faults that `assess` tries.")

    _native: _core.Plant
    _kind: SystemKind

    def __init__(
        self,
        system: object = None,
        /,
        *,
        Q: ArrayLike | None = None,
        R: ArrayLike | None = None,
        private: ArrayLike | None = None,
        **keys: Any,
    ) -> None:
        if system is not None:
            keys = _merged(model_keys(system), keys)
        keys |= {"Q": Q, "R": R, "private": private}
        keys = {key: value for key, value in keys.items() if value is not None}
        short = {key: keys.pop(key) for key in _OPTIONS if _is_short(key, keys.get(key))}
        self._native = _core.parse_plant(_json(keys), **_options(**short))
        self._kind = kind_of(system)

    @classmethod
    def _of(cls, native: _core.Plant, kind: SystemKind = "arrays") -> "Plant":
        plant = cls.__new__(cls)
        plant._native, plant._kind = native, kind
        return plant

    def predictor(self) -> Predictor:
        """The station's predictor: with the plant's own L if it has one, else Kalman's."""
        native = self._native.predictor()
        return Predictor(*(np.array(getattr(native, name)) for name in Predictor._fields))

    def system(self, kind: SystemKind | None = None) -> Any:
        """The discrete system from u to y; by default of the kind that the plant was made from."""
        matrices = (self.A, self.B, self.C, self.D)
        labels = {"inputs": self.inputs, "outputs": self.outputs}
        return discrete_system(kind or self._kind, matrices, self.dt, **labels)

    def to_dict(self) -> dict[str, Any]:
        """The contents of its model file. `Plant(**plant.to_dict())` is the same plant."""
        keys: dict[str, Any] = json.loads(self._native.text())
        return keys

    def replace(self, **keys: Any) -> "Plant":
        """A plant with these keys changed; None removes one."""
        stale = ["private_names", "private_offset"] if "private" in keys else []
        changed = Plant(**(self.to_dict() | dict.fromkeys(stale) | keys))
        return Plant._of(changed._native, self._kind)

    def save(self, path: FilePath) -> None:
        """Writes a model file: JSON, or a MATLAB file if the name ends in .mat."""
        _core.write_plant(path, self._native)

    def __getstate__(self) -> tuple[str, SystemKind]:
        return self._native.text(), self._kind

    def __setstate__(self, state: tuple[str, SystemKind]) -> None:
        self._native, self._kind = _core.parse_plant(state[0], **_options()), state[1]

    def __repr__(self) -> str:
        title = f"Plant {self.name!r}" if self.name else "Plant"
        return (
            f"<{title}: {len(self.A)} states, outputs {self.outputs}, inputs {self.inputs}, "
            f"private {self.private_names}>"
        )


def read_plant(
    path: FilePath,
    *,
    C: ArrayLike | None = None,
    Q: ArrayLike | None = None,
    R: ArrayLike | None = None,
    private: ArrayLike | None = None,
    dt: float | None = None,
    continuous: bool | None = None,
) -> Plant:
    """Reads a JSON model, a MATLAB file, or the model inside a mechanism file.

    The keywords supply what the file lacks, or replace what it holds. They take the forms that
    `Plant` takes, or the name of a variable in the file.
    """
    options = _options(C=C, Q=Q, R=R, private=private, dt=dt, continuous=continuous)
    return Plant._of(_core.read_plant(path, **options))


def as_plant(plant: Plant | FilePath) -> Plant:
    if isinstance(plant, Plant):
        return plant
    if isinstance(plant, str) or hasattr(plant, "__fspath__"):
        return read_plant(plant)
    raise ValueError(
        f"expected a Plant or the path of a model file, not a {type(plant).__name__}. A "
        "state-space system needs its noises and its private output: "
        "Plant(system, Q=..., R=..., private=...). A fit has its model in .plant."
    )


_OPTIONS = ("C", "Q", "R", "private")


def _is_short(key: str, value: Any) -> bool:
    """Whether this is a short form, which the library takes as an option and not as a key."""
    if isinstance(value, str):
        return True
    return key in ("Q", "R") and value is not None and not _json(value).startswith("[[")


def _options(dt: object = None, continuous: object = None, **matrices: Any) -> dict[str, object]:
    texts = {
        key: value if value is None or isinstance(value, str) else _json(value)
        for key, value in matrices.items()
    }
    return dict.fromkeys(_OPTIONS) | texts | {"dt": dt, "continuous": continuous}


def _merged(of_system: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    keys = of_system | given
    if keys.get("continuous", False) is None:
        raise ValueError("the system has dt=None. Give continuous=True or continuous=False.")
    if "dt" in of_system and keys["dt"] != of_system["dt"]:
        raise ValueError(
            f"dt is {keys['dt']}, but the system is discrete with dt={of_system['dt']}. Leave dt "
            "out, or give the continuous system."
        )
    return keys


def _json(value: object) -> str:
    return json.dumps(value, default=_plain)


def _plain(value: Any) -> Any:
    array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    plain = array.tolist()
    if array.dtype.kind not in "biufUO" or (array.ndim == 0 and array.dtype.kind == "O"):
        raise ValueError(f"a model holds real numbers and names, not {value!r:.60}.")
    return plain
