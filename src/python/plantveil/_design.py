"""Designing the noise."""

from collections.abc import Mapping
from typing import Literal

from plantveil import _core
from plantveil._fields import FilePath, declared
from plantveil._mechanism import Mechanism, card_of
from plantveil._notebook import card_html
from plantveil._plant import Plant, as_plant
from plantveil._summary import Summary, SummaryParts


class Design(Mechanism, Summary):
    """A mechanism, with the story of its design. `print` gives the command's summary."""

    converged: bool
    """False if the solver stopped early; the mechanism keeps its constraints anyway."""

    def __init__(self, mechanism: Mechanism, converged: bool, parts: SummaryParts) -> None:
        Mechanism.__init__(self, mechanism._native, mechanism._kind)
        Summary.__init__(self, parts)
        self.converged = converged

    def _repr_html_(self) -> str:
        return card_html(card_of(self), self.warnings, self.notes)


def design(
    plant: Plant | FilePath,
    *,
    method: Literal["stream", "window", "paper", "white"] = _core.DESIGN["method"],
    false_alarm: float = _core.DESIGN["false_alarm"],
    epsilon: float = _core.DESIGN["epsilon"],
    horizon: int = _core.DESIGN["horizon"],
    input_weight: float | None = None,
    max_distortion: float | Mapping[str, float] | None = None,
    distortion_only: bool = False,
    max_leakage: float | None = None,
    eavesdropper: Literal["knows-inputs", "masked-only"] | None = None,
    tolerance: float | None = None,
    max_evaluations: int | None = None,
    max_seconds: float | None = None,
) -> Design:
    """Designs the noise that hides the private output best.

    Args:
        plant: a Plant, or the path of a model file.
        method: "stream" is stationary noise and "window" repeats a finite horizon; both keep the
            promise on false alarms. "paper" is the paper's Theorem 1, which may break it. "white"
            is the baseline.
        false_alarm: the detector's rate without noise.
        epsilon: how much the noise may raise that rate.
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

    Raises:
        ValueError: for a bad option or an unbounded program.
    """
    plant = as_plant(plant)
    by_name = dict(max_distortion) if isinstance(max_distortion, Mapping) else None
    native, converged, parts = _core.design(
        plant._native,
        max_distortion=max_distortion if by_name is None else None,
        max_distortion_by_name=by_name,
        **declared(_core.DESIGN, locals()),
    )
    return Design(Mechanism(native, plant._kind), converged, parts)
