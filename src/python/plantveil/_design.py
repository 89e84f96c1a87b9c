"""Designing the noise."""

from collections.abc import Mapping, Sequence
from typing import Literal

from plantveil import _core
from plantveil._fields import FilePath, declared
from plantveil._fit import Columns
from plantveil._mechanism import Mechanism, card_of
from plantveil._notebook import Card, card_html
from plantveil._plant import Plant, as_plant
from plantveil._summary import Summary, SummaryParts
from plantveil._tables import LogLike, as_logs


class Design(Mechanism, Summary):
    """A mechanism, with the story of its design. `print` gives the command's summary.

    `text(verbose=True)` adds the technical figures. `to_dict()` has them all, with the verdict.
    """

    converged: bool
    """False if the solver stopped early; the mechanism keeps its constraints anyway."""

    def __init__(self, mechanism: Mechanism, converged: bool, parts: SummaryParts) -> None:
        Mechanism.__init__(self, mechanism._native, mechanism._kind)
        Summary.__init__(self, parts)
        self.converged = converged

    def _repr_html_(self) -> str:
        if self.method == "share":
            return Summary._repr_html_(self)
        return card_html(self._card(), self.warnings, self.notes)

    def _card(self) -> Card:
        """The mechanism's card, led by the verdict and by what is recovered of each signal."""
        figures, card = self.to_dict(), card_of(self)
        bars: dict[str, tuple[dict[str, float], str]] = {}
        for secret in figures.get("private_signals", []):
            shares = {"unmasked": secret["unmasked_r2"], "masked": secret["r2"]}
            known = figures["known_channel"]
            if known and known["private"] == secret["name"]:
                shares[f"knowing {known['name']}"] = known["r2"]
            bars[f"Recovered of {secret['name']}"] = (shares, ".1%")
        survival = figures.get("survival", {})
        left = {name: each["share"] for name, each in survival.items() if each["share"] is not None}
        if left:
            bars["Survives"] = (dict(sorted(left.items(), key=lambda pair: pair[1])[:6]), ".1%")
        bars |= card.bars
        if held_out := figures.get("held_out"):
            rates, style = bars["False alarms"]
            measured = {case: rate["value"] for case, rate in held_out.items()}
            bars["False alarms"] = (rates | measured, style)
        verdict = self._text.split("\n\n")[0].replace("\n", " ")
        return card._replace(about=verdict, bars=bars)


def design(
    plant: Plant | FilePath,
    *,
    method: Literal["stream", "window", "paper", "white", "share"] = _core.DESIGN["method"],
    false_alarm: float = _core.DESIGN["false_alarm"],
    epsilon: float = _core.DESIGN["epsilon"],
    rule: str = _core.DESIGN["rule"],
    horizon: int = _core.DESIGN["horizon"],
    input_weight: float | None = None,
    max_distortion: float | Mapping[str, float] | None = None,
    distortion_only: bool = False,
    max_leakage: float | None = None,
    eavesdropper: Literal["knows-inputs", "masked-only"] | None = None,
    tolerance: float | None = None,
    max_evaluations: int | None = None,
    max_seconds: float | None = None,
    data: LogLike | Sequence[LogLike] = (),
    max_r2: float = _core.DESIGN["max_r2"],
    share: Columns = (),
    withhold: Columns = (),
    stand_ins: bool = False,
    name_sensor: bool = False,
) -> Design:
    """Designs the noise that hides the private output best.

    Args:
        plant: a Plant, or the path of a model file.
        method: "stream" is stationary noise and "window" repeats a finite horizon; both keep the
            promise on false alarms. "paper" is the paper's Theorem 1, which may break it. "white"
            is the baseline. "share" adds no noise: it sends some columns, and the verdict.
        false_alarm: the detector's rate without noise.
        epsilon: how much the noise may raise that rate.
        rule: the alarm rule that those rates are for, as in `detect`, such as "auto" or
            "average,on-delay=2". The mechanism stores it.
        horizon: the steps in a window, for "window" and "paper".
        input_weight: the weight of the input noise's entropy in the cost; 0 sends inputs
            untouched. By default 1, and 0 for "white".
        max_distortion: a cap on the noise's standard deviation, for all channels or by name.
        distortion_only: drops the constraint on false alarms; every channel needs a cap.
        max_leakage: in nats per step. Finds the least epsilon that reaches it.
        eavesdropper: whom to hide from; by default "masked-only" if the model describes its inputs.
        tolerance: the gap at which the solver stops, in nats per step.
        max_evaluations, max_seconds: after either, the best mechanism so far is returned, with a
            warning.
        data: for "share", raw logs as for `fit`, on which eavesdroppers test the columns too.
        max_r2, share, withhold, stand_ins, name_sensor: for "share", as in `protect`.

    Raises:
        ValueError: for a bad option or an unbounded program.
    """
    plant = as_plant(plant)
    by_name = dict(max_distortion) if isinstance(max_distortion, Mapping) else None
    native, converged, parts = _core.design(
        plant._native,
        as_logs(data, plant.channels + plant.private_names, None, None),
        max_distortion=max_distortion if by_name is None else None,
        max_distortion_by_name=by_name,
        **declared(_core.DESIGN, locals()),
    )
    return Design(Mechanism(native, plant._kind), converged, parts)
