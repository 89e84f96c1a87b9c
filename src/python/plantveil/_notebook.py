"""How results look in a notebook. Styles are inline, and suit light and dark themes."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

_GREY, _BLUE, _AMBER = "#8a939b", "#2b7bba", "#d9822b"
_LEFT = 'style="text-align:left"'


class Card(NamedTuple):
    """A few figures under a title."""

    title: str
    about: str
    bars: dict[str, tuple[dict[str, float], str]]
    """By heading: the figures by label, and their format."""
    texts: dict[str, str]
    """By heading."""


def card_html(card: Card, warnings: Sequence[str] = (), notes: Sequence[str] = ()) -> str:
    rows = [_bars(heading, *figures) for heading, figures in card.bars.items()]
    rows += [
        f'<tr><th {_LEFT}>{escape(heading)}</th><td colspan="3" {_LEFT}>{escape(text)}</td></tr>'
        for heading, text in card.texts.items()
    ]
    return (
        f'<div style="max-width:46em"><b>{escape(card.title)}</b><br>{escape(card.about)}'
        f"{_remarks(warnings, _AMBER)}<table>{''.join(rows)}</table>{_remarks(notes, _GREY)}</div>"
    )


def text_html(text: str, warnings: Sequence[str], notes: Sequence[str]) -> str:
    shown = f"<pre>{escape(text)}</pre>"
    return f"<div>{_remarks(warnings, _AMBER)}{shown}{_remarks(notes, _GREY)}</div>"


def page_html(page: str) -> str:
    return (
        f'<iframe title="plantveil report" srcdoc="{escape(page)}" '
        'sandbox="allow-scripts allow-downloads" style="width:100%;height:48em;border:0"></iframe>'
    )


def _bars(heading: str, values: dict[str, float], style: str) -> str:
    longest = max(filter(math.isfinite, values.values()), default=0) or 1
    if math.inf in values.values():
        longest *= 4
    head = f'<th rowspan="{len(values)}" {_LEFT}>{escape(heading)}</th>'
    rows: list[str] = []
    for label, value in values.items():
        colour = _BLUE if label == "masked" else _GREY
        bar = f"height:0.8em;width:{12 * min(value / longest, 1):.2f}em;background:{colour}"
        figure = format(value, style) if math.isfinite(value) else "∞"
        rows.append(
            f"<tr>{'' if rows else head}<td {_LEFT}>{escape(label)}</td><td>{figure}</td>"
            f'<td><div style="{bar}"></div></td></tr>'
        )
    return "".join(rows)


def _remarks(messages: Sequence[str], colour: str) -> str:
    style = f"border-left:3px solid {colour};padding-left:0.6em;margin:0.5em 0"
    return "".join(f'<p style="{style}">{escape(message)}</p>' for message in messages)
