"""The designed noise, with its plant, its detector and its figures."""

from typing import Any

from plantveil import _core
from plantveil._fields import Array, Field, FilePath
from plantveil._notebook import Card, card_html
from plantveil._plant import Plant
from plantveil._systems import SystemKind, discrete_system

_EAVESDROPPERS = {
    "knows-inputs": "who knows the true inputs",
    "masked-only": "who sees only the masked signals",
}


class Mechanism:
    """All that the plant and the station need. It holds no secret.

    It comes from `design` or `read_mechanism`. Information is in nats per step, and may be inf.
    """

    method = Field[str]('"stream", "window", "paper", "white" or "share".')
    horizon = Field[int | None]("The steps in a window; None for stationary noise.")
    false_alarm = Field[float]("The detector's false-alarm rate without noise.")
    epsilon = Field[float]("How much the noise may raise that rate.")
    threshold = Field[float]("An alarm is a statistic above this.")
    rule = Field[str]("The alarm rule that it was designed for.")
    shared = Field[list[str]]('With "share", the columns that leave.')
    stand_ins = Field[bool]('With "share", whether estimates of the other columns leave too.')
    input_weight = Field[float]("The weight of the input noise's entropy in the cost.")

    eavesdropper = Field[str]("Whom the leakage figures are about.", "figures")
    leakage = Field[float]("Mutual information of the private and the masked signals.", "figures")
    unmasked_leakage = Field[float]("The same without noise.", "figures")
    growth_leakage = Field[float]("What an unstable plant's growth adds to both.", "figures")
    input_entropy = Field[float]("The entropy of the input noise.", "figures")
    cost = Field[float]("leakage − input_weight · input_entropy.", "figures")
    gap = Field[float]("How far the cost may be above the least possible.", "figures")
    false_alarm_rate = Field[float]("The true rate with noise, at the worst step.", "figures")
    input_share = Field[float]("The input noise's share of the budget.", "figures")

    def __init__(self, native: _core.Mechanism, kind: SystemKind = "arrays") -> None:
        self._native = native
        self._kind = kind

    @property
    def plant(self) -> Plant:
        """The model that it was designed for."""
        return Plant._of(self._native.plant, self._kind)

    @property
    def distortion(self) -> dict[str, float]:
        """Each channel's noise standard deviation, at its worst step."""
        deviations = self._native.figures.distortion.tolist()
        return dict(zip(self.plant.channels, deviations, strict=True))

    def noise_filter(self, kind: SystemKind | None = None) -> Any:
        """The system that turns standard white noise into the noise on the channels.

        By default it is of the kind that the plant was made from. Windowed noise has none.
        """
        if self.horizon is not None:
            raise ValueError(f"{self.method!r} noise has no filter. Use noise_covariances().")
        plant = self.plant
        matrices = self._native.noise()
        return discrete_system(kind or self._kind, matrices, plant.dt, outputs=plant.channels)

    def noise_covariances(self) -> tuple[Array, Array]:
        """The covariances of one window's output noise and input noise, ordered step by step."""
        if self.horizon is None:
            raise ValueError(f"{self.method!r} noise has no windows. Use noise_filter().")
        on_outputs, on_inputs = self._native.noise()
        return on_outputs @ on_outputs.T, on_inputs @ on_inputs.T

    def save(self, path: FilePath) -> None:
        """Writes a mechanism file, or an export for MATLAB if the name ends in .mat."""
        _core.write_mechanism(path, self._native)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_native": self._native.text()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _native=_core.parse_mechanism(state["_native"]))

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} {self.method!r}: leakage {self.leakage:.4g} nats per step "
            f"({self.unmasked_leakage:.4g} unmasked), false-alarm rate {self.false_alarm_rate:.4g}>"
        )

    def _repr_html_(self) -> str:
        return card_html(card_of(self))


def card_of(mechanism: Mechanism) -> Card:
    plant = mechanism.plant
    if mechanism.method == "share":
        beside = "estimates of the others" if mechanism.stand_ins else "the alarm"
        return Card(
            f"{plant.name or 'Plant'}: shared columns",
            f"Hides {', '.join(plant.private_names)} by sending some columns, with {beside}.",
            {"False alarms": ({mechanism.rule: mechanism.false_alarm}, ".2%")},
            {"Shared": ", ".join(mechanism.shared) or "no column"},
        )
    window = f", windows of {mechanism.horizon} steps" if mechanism.horizon else ""
    title = f"{plant.name or 'Plant'}: {mechanism.method} noise{window}"
    whom = _EAVESDROPPERS[mechanism.eavesdropper]
    about = f"Masks {', '.join(plant.private_names)} against an eavesdropper {whom}."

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
    bars = {"False alarms": (rates, ".2%"), leakage: (leakages, ".3f")}
    return Card(title, about, bars, {"Noise, standard deviation": noise})


def read_mechanism(path: FilePath) -> Mechanism:
    """Reads a mechanism file. Refuses one that is truncated, edited or from a newer release."""
    return Mechanism(_core.read_mechanism(path))


def as_mechanism(mechanism: Mechanism | FilePath) -> Mechanism:
    if isinstance(mechanism, Mechanism):
        return mechanism
    if isinstance(mechanism, str) or hasattr(mechanism, "__fspath__"):
        return read_mechanism(mechanism)
    raise ValueError(
        f"expected a Mechanism or the path of its file, not a {type(mechanism).__name__}. "
        "design(plant) makes one."
    )
