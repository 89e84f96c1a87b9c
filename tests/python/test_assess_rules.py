"""assess under each alarm rule, against simulate, mask and detect run one after another."""

import numpy as np
import pandas as pd
import pytest

import plantveil as pv

pytestmark = pytest.mark.filterwarnings("ignore")

RULES = ["average", "cusum", "level", "auto", "step,on-delay=1,off-delay=3"]
SENSOR, SIZE, EPISODE, EPISODES = "steam_flow", 42.0, 500, 160


@pytest.fixture(scope="module")
def dairy(examples):
    return pv.read_plant(examples / "dairy.json")


@pytest.fixture(scope="module")
def mechanism(dairy):
    return pv.design(dairy, max_evaluations=60)


@pytest.fixture(scope="module")
def records(dairy, mechanism):
    """Episodes that are normal in their first half, and have a bias in their second."""
    raw = pv.simulate(dairy, EPISODE * EPISODES, seed=1)[dairy.channels]
    bias = SIZE * (np.arange(len(raw)) % EPISODE >= EPISODE // 2)
    masked = pv.mask(mechanism, raw, seed=2)
    sides = {"unmasked": raw, "masked": masked}
    return {side: rows.assign(**{SENSOR: rows[SENSOR] + bias}) for side, rows in sides.items()}


def agree(simulated, values):
    """Within the simulation's interval, widened by four standard errors of the episodes' mean."""
    slack = 4 * values.std() / np.sqrt(len(values))
    return simulated["low"] - slack <= values.mean() <= simulated["high"] + slack


@pytest.mark.parametrize("rule", RULES)
def test_rates_and_delays_are_those_of_the_detector(mechanism, records, rule):
    summary = pv.assess(mechanism, rule=rule, fault=SIZE, steps=30_000).to_dict()
    (fault,) = [fault for fault in summary["faults"] if fault["name"] == SENSOR]
    assert summary["rule"] == rule
    for side, rows in records.items():
        alarms = pv.detect(mechanism, rows, rule=rule).alarm.astype(float).to_numpy()
        normal, faulty = np.hsplit(alarms.reshape(EPISODES, EPISODE), 2)
        assert agree(summary["false_alarms"][side]["simulated_rate"], normal[:, 125:].mean(axis=1))
        assert agree(fault["settled"][side]["simulated_rate"], faulty[:, 125:].mean(axis=1))
        assert faulty.any(axis=1).mean() > 0.98
        assert agree(fault["delay"][side], faulty.argmax(axis=1))


def test_masking_is_held_against_as_many_false_alarms(dairy, mechanism, records):
    rule = "cusum"
    assessment = pv.assess(mechanism, rule=rule, fault=SIZE, steps=30_000)
    (fault,) = [fault for fault in assessment.to_dict()["faults"] if fault["name"] == SENSOR]
    rate = assessment.false_alarm_rate.masked
    alarms = pv.detect(dairy, records["unmasked"], rule=rule, false_alarm=rate).alarm.astype(float)
    faulty = alarms.to_numpy().reshape(EPISODES, EPISODE)[:, EPISODE // 2 :]
    equal = fault["unmasked_at_equal_false_alarms"]
    assert equal["settled"] == pytest.approx(faulty[:, 125:].mean(), abs=0.04)
    assert agree(equal["delay"], faulty.argmax(axis=1))
    assert f"Under the rule {rule}" in str(assessment)
    assert "Its mean delay is" in str(assessment)


def test_on_a_log_the_events_are_those_of_the_rule(cases):
    plant = pv.fit(cases / "base.csv", private="rate", outputs=["rate", "temp", "press"]).plant
    mechanism = pv.design(plant, method="share", rule="level")
    log = pd.read_csv(cases / "bias.csv")
    audit = pv.assess(mechanism, steps=2000, data=cases / "bias.csv").to_dict()["audit"]
    alarms = pv.detect(plant, log, rule="level").alarm.astype(float).fillna(0).to_numpy()
    edges = np.flatnonzero(np.diff(alarms, prepend=0, append=0)).reshape(-1, 2)
    (found,) = audit["logs"]
    for side in ("unmasked", "masked"):
        assert [[e["first"] - 1, e["last"]] for e in found["events"][side]] == edges.tolist()
        assert found["faults"][0]["delay"][side] == alarms[300:].argmax()
        assert audit["detection"][side]["value"] == pytest.approx(alarms[300:].mean())
    longest = max(found["events"]["unmasked"], key=lambda event: event["last"] - event["first"])
    assert longest["sensors"][0] == "temp"


def test_the_detector_is_not_shown_the_labels(cases):
    """A column that never moved in the fitted log is watched, unless it is the label."""
    log = pd.read_csv(cases / "base.csv").assign(broken=0)
    mechanism = pv.design(pv.fit(log, private="rate").plant, method="share", rule="auto")
    log.loc[300:, "broken"] = 1
    assert pv.detect(mechanism.plant, log, rule="auto").alarm[300:].mean() > 0.9
    audit = pv.assess(mechanism, steps=2000, data=log, label="broken").to_dict()["audit"]
    assert audit["detection"]["masked"]["value"] < 0.1
