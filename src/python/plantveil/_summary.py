"""A result in the command line's own words and keys."""

import json
from typing import Any

from plantveil._messages import warn
from plantveil._notebook import text_html

# What the library hands over: the text, its details, the JSON, the notes and the warnings.
SummaryParts = tuple[str, str, str, list[str], list[str]]


class Summary:
    notes: list[str]
    """Choices that were made for you."""
    warnings: list[str]
    """What you must know before relying on the result."""

    def __init__(self, parts: SummaryParts) -> None:
        self._text, self._details, self._json, self.notes, self.warnings = parts
        warn(self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """Every figure, as the command prints it with --json."""
        figures: dict[str, Any] = json.loads(self._json)
        return figures

    def text(self, *, verbose: bool = False) -> str:
        """The summary as the command prints it. With `verbose`, the technical figures follow."""
        return (f"{self._text}\n{self._details}" if verbose else self._text).rstrip()

    def __str__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return text_html(str(self), self.warnings, self.notes)
