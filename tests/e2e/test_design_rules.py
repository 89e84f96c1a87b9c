"""`design --rule` keeps its promise in plain NumPy, and through `mask` and `detect`."""

import json

import numpy as np
import pandas as pd
import plain
import pytest
from scipy import stats

ROWS = 150_000
PROMISE = 0.03
# A slow plant, whose best noise comes in bursts that a rule with memory adds up.
MODEL = {
    "A": [[0.95, 0.1], [0, 0.6]],
    "B": [[0], [1]],
    "C": [[1, 0], [1, 1]],
    "Q": [[0.02, 0], [0, 0.1]],
    "R": [[1, 0], [0, 1]],
    "private": [[1, 0]],
}


@pytest.fixture(scope="module")
def plant(module_cli):
    """The program, beside model.json, fitted.json and raw.csv, a run that neither has seen."""
    plain.write_model(module_cli.folder / "model.json", MODEL)
    module_cli("simulate", "model.json", f"--steps={ROWS}", "--seed=11", "-o", "raw.csv")
    module_cli("simulate", "model.json", "--steps=8000", "--seed=12", "-o", "log.csv")
    module_cli("fit", "log.csv", "--private=s1", "--outputs=y1,y2", "-o", "fitted.json")
    return module_cli


def rate_on(cli, table, *detect_options):
    cli("detect", "m.json", table, *detect_options, "-o", "verdicts.csv")
    alarms = pd.read_csv(cli.folder / "verdicts.csv").alarm.dropna()
    return plain.mean_and_error(alarms.to_numpy())


def measured_rate(cli, *detect_options):
    cli("mask", "m.json", "raw.csv", "--seed=13", "-o", "masked.csv")
    return rate_on(cli, "masked.csv", *detect_options)


def test_a_plain_plant_filter_and_average_find_the_same_rates(plant):
    design = plant.json("design", "model.json", "--rule=average", "-o", "m.json")
    (threshold,) = json.loads((plant.folder / "m.json").read_text())["rule"]["thresholds"]
    model = plain.Plant(plant.folder / "model.json")
    noise = plain.released_noise(plant, "m.json", model.channels, ROWS)
    median, high = stats.chi2.isf([0.5, 0.01], len(model.C))

    def rate_with(noise):
        capped = np.minimum(model.statistics(noise, seed=14), median + 1.5 * (high - median))
        return plain.mean_and_error(np.convolve(capped, np.ones(12) / 12, "valid") > threshold)

    rate, error = rate_with(0 * noise)
    assert rate == pytest.approx(0.01, abs=3 * error)
    rate, error = rate_with(noise)
    assert 0.022 < rate < PROMISE + 2 * error
    assert design["rule_rates"]["masked"]["value"] == pytest.approx(rate, abs=4 * error)


def test_noise_for_the_one_step_test_breaks_a_rule_with_memory(plant):
    plant("design", "model.json", "-o", "m.json")
    rate, error = measured_rate(plant, "--rule=average")
    assert rate > PROMISE + 5 * error


@pytest.mark.parametrize(
    ("method", "rule"),
    [
        ("stream", "level"),
        ("stream", "step,on-delay=2,off-delay=5"),
        ("window", "cusum"),
        ("white", "auto"),
    ],
)
def test_the_promise_covers_the_rule_and_is_mostly_used(plant, method, rule):
    options = [f"--method={method}", "--horizon=8", f"--rule={rule}"]
    design = plant.json("design", "model.json", *options, "-o", "m.json")
    rate, error = measured_rate(plant)
    assert 0.022 < rate < PROMISE + 2 * error
    assert design["rule_rates"]["masked"]["value"] == pytest.approx(rate, abs=4 * error)
    assert design["false_alarm_rate"] <= PROMISE
    raw, error = rate_on(plant, "raw.csv")
    assert raw == pytest.approx(0.01, abs=4 * error)


@pytest.mark.parametrize("rule", ["average", "auto"])
def test_the_promise_covers_the_rule_on_a_fitted_model(plant, rule):
    plant("design", "fitted.json", f"--rule={rule}", "-o", "m.json")
    rate, error = measured_rate(plant)
    assert 0.012 < rate < PROMISE + 2 * error


def test_the_papers_program_is_left_alone_and_its_rate_is_told(plant):
    options = ["design", "model.json", "--method=paper", "--horizon=8"]
    design = plant.json(*options, "--rule=average", "-o", "m.json")
    assert design["leakage"] == plant.json(*options)["leakage"]
    rate, error = measured_rate(plant)
    assert design["rule_rates"]["masked"]["value"] == pytest.approx(rate, abs=4 * error)
    assert rate > PROMISE
    assert any("promise under the rule average" in each for each in design["warnings"])


def test_an_epsilon_of_zero_leaves_the_rule_its_own_rate(plant):
    design = plant.json("design", "model.json", "--rule=average", "--epsilon=0")
    assert not any(design["distortion"].values())
    assert design["rule_rates"]["masked"]["value"] == pytest.approx(0.01, abs=0.002)
