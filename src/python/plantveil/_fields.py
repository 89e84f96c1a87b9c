"""What the wrappers of the library's objects share."""

import os
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any, Generic, NoReturn, Self, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
ArrayOrList = NDArray[Any] | Sequence[Any]  # ArrayLike would take in frames too.
FilePath = str | os.PathLike[str]

T = TypeVar("T")


def declared(options: Mapping[str, Any], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Of a function's `locals()`, those that are among the library's `options`. It has them all.

    Where the library takes a list of names, one name or number will do.
    """
    return {
        name: _listed(arguments[name]) if default == [] else arguments[name]
        for name, default in options.items()
    }


def _listed(given: object) -> list[str]:
    if given is None:
        return []
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [str(given)]
    return [str(name) for name in given]


class Field(Generic[T]):
    """A read-only attribute: the member of the owner's `_native` that has the same name."""

    def __init__(self, doc: str, within: str = "") -> None:
        self.__doc__ = doc
        self._within = within

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name
        self._read = attrgetter(".".join(filter(None, ["_native", self._within, name])))

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:
            return self
        value = self._read(instance)
        if isinstance(value, np.ndarray):
            value = value.copy()  # The view that nanobind gives can be written to.
            value.flags.writeable = False
        return value

    def __set__(self, instance: object, value: object) -> NoReturn:
        raise AttributeError(f"{self._name} of a {type(instance).__name__} cannot be changed")
