"""State-space objects of python-control and SciPy. Neither library is imported unless used."""

import re
from typing import Any, Literal

import numpy as np

from plantveil._fields import Array

SystemKind = Literal["control", "scipy", "arrays"]


def kind_of(system: object) -> SystemKind:
    libraries = {parent.__module__.partition(".")[0] for parent in type(system).__mro__}
    return "control" if "control" in libraries else "scipy" if "scipy" in libraries else "arrays"


def model_keys(system: Any) -> dict[str, Any]:
    """What the system says, under the keys of a model file."""
    if isinstance(system, tuple) and len(system) == 4:
        return dict(zip("ABCD", system, strict=True))
    if not all(hasattr(system, name) for name in ("A", "B", "C", "D", "dt")):
        raise ValueError(
            f"a {type(system).__name__} is no state-space system. Give a StateSpace of "
            "python-control or SciPy, or a tuple (A, B, C, D): Q and private refer to its states. "
            "For a file, use read_plant."
        )
    keys: dict[str, Any] = {name: getattr(system, name) for name in "ABCD"}
    if system.dt is True:
        keys["continuous"] = False
    elif system.dt:
        keys |= {"continuous": False, "dt": system.dt}
    elif system.dt is not None or kind_of(system) == "scipy":
        keys["continuous"] = True
    else:
        keys["continuous"] = None  # python-control leaves it open.
    if kind_of(system) == "control":
        keys |= _given_names(system)
    return keys


def _given_names(system: Any) -> dict[str, Any]:
    """Leaves out python-control's own defaults, such as y[0] and sys[3]."""
    default = re.compile(r"(y|u|sys)\[\d+\].*")
    labels = {"outputs": system.output_labels, "inputs": system.input_labels}
    keys = {key: names for key, names in labels.items() if not all(map(default.fullmatch, names))}
    return keys if default.fullmatch(system.name) else keys | {"name": system.name}


def discrete_system(
    kind: SystemKind, matrices: tuple[Array, ...], dt: float | None, **labels: list[str]
) -> Any:
    copies = tuple(np.array(matrix) for matrix in matrices)
    if kind == "control":
        import control

        # python-control keeps the dot for naming a subsystem's signals.
        names = {key: [name.replace(".", "_") for name in labels[key]] for key in labels}
        return control.ss(*copies, dt or True, **names)
    if kind == "scipy":
        import scipy.signal

        return scipy.signal.StateSpace(*copies, dt=dt or True)
    if kind == "arrays":
        return copies
    raise ValueError(f"kind is {kind!r}, but must be 'control', 'scipy' or 'arrays'.")
