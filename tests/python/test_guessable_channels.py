"""A channel whose value can be guessed must not give away the noise on the others."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

import plantveil as pv

pytestmark = pytest.mark.filterwarnings("ignore::plantveil.PlantveilWarning")
ROWS = 12_000
CHANNELS = ["rate", "temp", "press"]


def recovered(masked, secret, rows):
    """R² of a regression on three rows to each side, trained and scored on `rows` in two halves."""
    features = pd.concat([masked.shift(lag) for lag in range(-3, 4)], axis=1)
    rows = rows & features.notna().all(axis=1)
    X, y = features[rows].assign(one=1).to_numpy(), secret[rows].to_numpy()
    first = np.arange(len(y)) < len(y) // 2
    errors = [
        y[~part] - X[~part] @ np.linalg.lstsq(X[part], y[part])[0] for part in (first, ~first)
    ]
    return 1 - np.mean(np.concatenate(errors) ** 2) / y.var()


@pytest.fixture(scope="module")
def plant(cases):
    return pv.fit(cases / "base.csv", private="rate", outputs=CHANNELS).plant


@pytest.fixture(scope="module")
def stream(plant):
    return pv.design(plant)


@pytest.fixture(scope="module", params=["stream", "window", "paper"])
def each(request, plant):
    return pv.design(plant, method=request.param, horizon=20)


@pytest.fixture(scope="module")
def healthy(plant):
    return pv.simulate(plant, ROWS, seed=1).round({"rate": 3, "temp": 3, "press": 4})


def spoilt(press, kind, rows):
    jitter = np.random.default_rng(2).standard_normal(len(press))
    return press.mask(rows, {
        "stuck": press.mask(rows).ffill(),
        "zero": 0.0,
        "code": -9999.0,
        "saturated": press[~rows].iloc[1000:].max(),
        "far": 1e4 + 0.03 * jitter,
    }[kind])  # fmt: skip


@pytest.mark.parametrize("kind", ["stuck", "zero", "code", "saturated", "far"])
@pytest.mark.parametrize("length", [1, 400])
def test_the_secret_stays_as_hidden_from_the_first_row(each, healthy, kind, length):
    steps = np.arange(ROWS)
    rows = pd.Series((steps >= 1000) & (steps % (length + 9) < length), healthy.index)
    if kind == "saturated":
        limit = healthy["press"].quantile(0.5 if length > 1 else 0.9)
        rows = (steps >= 1000) & (healthy["press"] > limit)
    raw = healthy.assign(press=spoilt(healthy["press"], kind, rows))
    with pytest.warns(pv.PlantveilWarning) as caught:
        masked = pv.mask(each, raw, seed=3)
    assert any("'press'" in str(warning.message) for warning in caught)

    # The eavesdropper knows the raw value, and so takes it off. On healthy rows he cannot.
    usual = pv.mask(each, healthy, seed=3)
    assert (masked == usual)[["rate", "temp"]].mean(axis=None) > 0.995
    difference = ((masked - raw) - (usual - healthy))["press"]
    known = raw["press"].round(-2) if kind == "far" else raw["press"]
    if kind != "stuck":
        masked["press"] -= known.where(rows, 0)
    assert recovered(masked, raw["rate"], rows) < recovered(usual, raw["rate"], rows) + 0.1
    # Row by row: hardly any has the noise that it would have had.
    assert (difference[rows].abs() < 1e-9).mean() < 0.01


def test_a_sensor_that_only_flickers_counts_as_stuck(stream, healthy):
    rows = pd.Series(np.arange(ROWS) >= 1000, healthy.index)
    flicker = 5 + 1e-4 * np.random.default_rng(4).integers(-3, 4, ROWS)
    raw = healthy.assign(press=healthy["press"].mask(rows, flicker))
    before = recovered(pv.mask(stream, healthy, seed=3), raw["rate"], rows)
    assert recovered(pv.mask(stream, raw, seed=3), raw["rate"], rows) < before + 0.1


@pytest.mark.parametrize("kind", ["stuck", "zero", "code"])
def test_the_station_still_sees_the_fault(stream, healthy, kind):
    rows = pd.Series(np.arange(ROWS) % 400 >= 200, healthy.index)
    raw = healthy.assign(press=spoilt(healthy["press"], kind, rows))
    on_raw, on_masked = (
        pv.detect(stream, data)["alarm"][rows].mean()
        for data in (raw, pv.mask(stream, raw, seed=3))
    )
    assert on_masked >= on_raw - 0.02


@pytest.mark.parametrize("digits", [None, 4, 3, 2])
def test_healthy_data_keep_their_noise_however_they_are_rounded(examples, digits):
    plant = pv.read_plant(examples / "heated_tank.json")
    mechanism = pv.design(plant)
    exact = pv.simulate(plant, 50_000, seed=5)[plant.channels]
    raw = exact if digits is None else exact.round(digits)
    masker = pv.Masker(mechanism, seed=6)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        noise = masker.mask(raw) - raw
    other = pv.simulate(plant, 50_000, seed=7)[plant.channels]
    designed = pv.mask(mechanism, other, seed=6) - other
    changed = ((noise - designed).abs() > 1e-3).any(axis=1).mean()
    assert changed == 0 if digits is None else changed < mechanism.epsilon / 2


@pytest.fixture
def model_a(cli, cases):
    cli(
        "fit",
        cases / "base.csv",
        "--private",
        "rate",
        "--outputs",
        ",".join(CHANNELS),
        "-o",
        "a.json",
    )
    cli("design", "a.json", "-o", "m.json")
    return "m.json"


@pytest.mark.parametrize("case", ["frozen_live", "zero_live", "sentinel_live"])
def test_the_cases(cli, cases, model_a, case):
    result = cli("mask", model_a, cases / f"{case}.csv", "--seed", 1)
    assert "'press'" in result.stderr
    assert "9999" not in result.stderr
    masked = pd.read_csv(io.StringIO(result.stdout))[CHANNELS]
    rows = masked.index.to_series().between(203, 396)
    assert recovered(masked, pd.read_csv(cases / f"{case}.csv")["rate"], rows) < 0.68
    assert "press" not in cli("mask", model_a, cases / "base2.csv").stderr


def test_a_stuck_channel_stays_guarded_across_a_restart(cli, cases, model_a, tmp_path):
    """With a restart at every row, only the saved state can tell that a value repeats."""
    raw = pd.read_csv(cases / "frozen_live.csv").iloc[190:240]
    rows = []
    for row in range(len(raw)):
        table = raw.iloc[[row]].to_csv(index=False)
        rows.append(
            pd.read_csv(io.StringIO(cli("mask", model_a, "--state", "state", input=table).stdout))
        )
    noise = (pd.concat(rows)[CHANNELS].to_numpy() - raw[CHANNELS].to_numpy())[11:]
    whole = pd.read_csv(cases / "base2.csv")[CHANNELS]
    designed = (pv.mask(tmp_path / model_a, whole) - whole).to_numpy()

    def unexplained(noise):
        others = np.column_stack([noise[1:, :2], noise[:-1]])
        return np.linalg.lstsq(others, noise[1:, 2])[1][0] / (len(noise) - 6)

    assert unexplained(noise) > 10 * unexplained(designed)


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_wrong_unit_is_named_at_once(stream, healthy, factor):
    with pytest.warns(pv.PlantveilWarning, match="do not fit the model, most of all 'temp'"):
        pv.Masker(stream).mask(healthy.assign(temp=healthy["temp"] * factor).head(3))


def test_a_wrong_unit_is_found_where_the_model_gives_no_range(mechanism, record):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pv.mask(mechanism, record)
    with pytest.warns(pv.PlantveilWarning, match="do not fit the model"):
        pv.mask(mechanism, 1000 * record.head(20))


def test_a_private_column_without_noise_is_named(healthy):
    plant = pv.fit(healthy.head(500), private="rate", inputs="rate").plant
    mechanism = pv.design(plant, eavesdropper="knows-inputs", input_weight=0)
    with pytest.warns(pv.PlantveilWarning, match="private column 'rate' leaves with no noise"):
        pv.mask(mechanism, healthy.head(1))
