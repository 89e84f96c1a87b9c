"""A result in the command line's own words and keys."""

import json
from typing import Any

from plantveil._messages import warn
from plantveil._notebook import text_html

# What the library hands over: the text, the JSON, the notes and the warnings.
SummaryParts = tuple[str, str, list[str], list[str]]


class Summary:
    notes: list[str]
    """Choices that were made for you."""
    warnings: list[str]
    """What you must know before relying on the result."""

    def __init__(self, parts: SummaryParts) -> None:
        self._text, self._json, self.notes, self.warnings = parts
        warn(self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """Every figure, as the command prints it with --json."""
        figures: dict[str, Any] = json.loads(self._json)
        return figures

    def __str__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        return text_html(str(self), self.warnings)
