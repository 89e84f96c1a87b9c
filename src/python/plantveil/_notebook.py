"""How results look in a notebook. Styles are inline, and suit light and dark themes."""

import math
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from plantveil._mechanism import Mechanism

_GREY, _BLUE, _AMBER = "#8a939b", "#2b7bba", "#d9822b"
_LEFT = 'style="text-align:left"'
_EAVESDROPPERS = {
    "knows-inputs": "who knows the true inputs",
    "masked-only": "who sees only the masked signals",
}


def mechanism_html(
    mechanism: "Mechanism", warnings: Sequence[str] = (), notes: Sequence[str] = ()
) -> str:
    plant = mechanism.plant
    window = f", windows of {mechanism.horizon} steps" if mechanism.horizon else ""
    title = f"{plant.name or 'Plant'}: {mechanism.method} noise{window}"
    whom = _EAVESDROPPERS[mechanism.eavesdropper]
    about = f"Hides {', '.join(plant.private_names)} from an eavesdropper {whom}."

    growth = mechanism.growth_leakage
    leakages = {
        "unmasked": mechanism.unmasked_leakage + growth,
        "masked": mechanism.leakage + growth,
    }
    rates = {"unmasked": mechanism.false_alarm, "masked": mechanism.false_alarm_rate}
    allowed = mechanism.false_alarm + mechanism.epsilon
    if allowed < 1:
        rates["allowed"] = allowed
    units = mechanism._native.plant.units
    noise = ", ".join(
        f"{name} {deviation:.3g} {units.get(name, '')}".rstrip()
        for name, deviation in mechanism.distortion.items()
    )
    leakage = "Leakage, nats per step" + (f" ({growth:.3g} from unstable growth)" if growth else "")
    return (
        f'<div style="max-width:46em"><b>{escape(title)}</b><br>{escape(about)}'
        f"{_remarks(warnings, _AMBER)}<table>"
        f"{_bars(leakage, leakages, '.3f')}{_bars('False alarms', rates, '.2%')}"
        f"<tr><th {_LEFT}>Noise, standard deviation</th>"
        f'<td colspan="3" {_LEFT}>{escape(noise)}</td></tr>'
        f"</table>{_remarks(notes, _GREY)}</div>"
    )


def text_html(text: str, warnings: Sequence[str]) -> str:
    return f"<div>{_remarks(warnings, _AMBER)}<pre>{escape(text)}</pre></div>"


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
            f"<tr>{'' if rows else head}<td {_LEFT}>{label}</td><td>{figure}</td>"
            f'<td><div style="{bar}"></div></td></tr>'
        )
    return "".join(rows)


def _remarks(messages: Sequence[str], colour: str) -> str:
    style = f"border-left:3px solid {colour};padding-left:0.6em;margin:0.5em 0"
    return "".join(f'<p style="{style}">{escape(message)}</p>' for message in messages)
