"""The library's warnings, as Python's."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class PlantveilWarning(UserWarning):
    """Something to know before relying on a result."""


def warn(messages: Iterable[str]) -> None:
    """Issues each message from the first line outside this package."""
    for message in messages:
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(message, PlantveilWarning, stacklevel=level)
