"""assess, report and estimate_private on `share`, against Wiener's smoother and plain pandas."""

import json

import numpy as np
import pandas as pd
import pytest

import plantveil as pv

KINDS = {"verdicts": {}, "named": {"name_sensor": True}, "stand_ins": {"stand_ins": True}}
SHARED = ["outlet_temperature", "air_pressure"]


def wiener_r2(model, shared):
    """Of the best estimate of the secret from a whole record of these outputs."""
    A, C, Q, R, S = (np.array(model[key]) for key in ("A", "C", "Q", "R", "private"))
    seen = [model["outputs"].index(name) for name in shared]
    C, R = C[seen], R[np.ix_(seen, seen)]
    variance = error = 0
    for z in np.exp(2j * np.pi * np.arange(512) / 512):
        G = np.linalg.inv(z * np.eye(len(A)) - A)
        X = G @ Q @ G.conj().T
        variance += S @ X @ S.T
        error += S @ (X - X @ C.T @ np.linalg.solve(C @ X @ C.T + R, C @ X)) @ S.T
    return float(1 - (error / variance).real.item())


def sharing(plant, shared, **options):
    withheld = [name for name in plant.channels if name not in shared + plant.private_names]
    return pv.design(plant, method="share", share=shared, withhold=withheld, max_r2=1, **options)


@pytest.fixture(scope="module")
def dairy(examples):
    return pv.read_plant(examples / "dairy.json")


@pytest.fixture(scope="module")
def expected(examples):
    return wiener_r2(json.loads((examples / "dairy.json").read_text()), SHARED)


@pytest.fixture(scope="module", params=KINDS)
def shared_dairy(request, dairy):
    return sharing(dairy, SHARED, **KINDS[request.param])


def test_the_model_counts_the_shared_columns_and_no_others(shared_dairy, expected):
    assessment = pv.assess(shared_dairy, steps=8000, confidence=0.9999)
    summary = assessment.to_dict()
    signal = summary["private_signals"][0]
    recovery = signal["masked_only"]["masked"]
    assert 0.5 < expected < 0.8
    assert assessment.verdict == "not hidden"
    assert assessment.eavesdropper_r2.masked == pytest.approx(expected, abs=1e-6)
    assert assessment.eavesdropper_r2.unmasked > 0.95
    assert recovery["simulated_r2"]["low"] < expected < recovery["simulated_r2"]["high"]
    assert signal["trained_r2"]["value"] == pytest.approx(expected, abs=0.1)
    assert summary["shared"] == SHARED
    assert "steam_flow" in summary["withheld"]

    assert assessment.false_alarm_rate == pytest.approx((0.01, 0.01))
    for fault in summary["faults"]:
        assert fault["delay"]["masked"] == fault["delay"]["unmasked"]
    assert "noise" not in str(assessment)
    assert "What the station gets of each signal" in pv.report(assessment).html


def test_the_estimate_from_what_mask_gives_is_wieners(dairy, shared_dairy, expected):
    record = pv.simulate(dairy, 40_000, seed=3)
    estimate = pv.estimate_private(shared_dairy, pv.mask(shared_dairy, record)).throughput
    r2 = 1 - ((estimate - record.throughput) ** 2).mean() / record.throughput.var()
    assert r2 == pytest.approx(expected, abs=0.04)
    rows = pv.mask(shared_dairy, record[dairy.channels].to_numpy())
    assert pv.estimate_private(shared_dairy, rows)[:, 0] == pytest.approx(estimate.to_numpy())


def test_on_a_log_the_station_has_the_raw_datas_alarms(dairy, shared_dairy):
    log = pv.simulate(dairy, 2000, seed=4).assign(fault=np.arange(2000) >= 1500)
    log.loc[log.fault, "steam_flow"] += 150
    audit = pv.assess(shared_dairy, steps=1000, data=log).to_dict()["audit"]
    alarms = pv.detect(dairy, log).alarm.astype(float)
    for side in ("unmasked", "masked"):
        assert audit["false_alarms"][side]["value"] == pytest.approx(alarms[:1500].mean())
        assert audit["detection"][side]["value"] == pytest.approx(alarms[1500:].mean())
    assert audit["survival"]["air_pressure"]["share"] == pytest.approx(1, abs=1e-3)
    assert audit["survival"]["compressor_vibration"]["share"] > 0 or not shared_dairy.stand_ins


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", KINDS)
def test_a_secret_that_only_the_verdicts_show_is_found(kind):
    """While the secret is on, one of two withheld sensors is wild; otherwise the other one is."""
    random = np.random.default_rng(0)
    calm = pd.DataFrame(random.standard_normal((2000, 4)), columns=["a", "b", "c", "s"])
    plant = pv.fit(calm, private="s").plant
    mechanism = sharing(plant, ["c"], **KINDS[kind])
    on = np.repeat(random.integers(2, size=100), 20)

    def audited(log):
        return pv.assess(mechanism, steps=1000, data=log).to_dict()["audit"]["privacy"][0]

    assert audited(calm.assign(s=on))["verdict"] == "hidden"
    by_alarm = audited(calm.assign(s=on, a=calm.a + 50 * on))
    assert by_alarm["best_r2"]["masked"]["value"] > 0.8
    by_name = audited(calm.assign(s=on, a=calm.a + 50 * on, b=calm.b + 50 * (1 - on)))
    if kind == "named":
        assert by_name["best_r2"]["masked"]["value"] > 0.9
        assert by_name["giveaways"][0]["columns"] == ["suspect"]
    else:
        assert by_name["verdict"] == "hidden"


@pytest.mark.filterwarnings("ignore")
def test_what_the_design_measured_is_not_forgotten(cases):
    log = pd.read_csv(cases / "blank_when_off.csv")
    plant = pv.fit(log, private="occupied").plant
    assessment = pv.assess(sharing(plant, ["fan"], data=log), steps=1000)
    assert assessment.verdict == "not hidden"
    assert assessment.to_dict()["private_signals"][0]["masked_only"]["masked"]["r2"] < 0.1


@pytest.mark.parametrize("pole", [1, 1.1])
def test_a_drift_that_no_shared_column_shows_has_no_estimate(pole):
    plant = pv.Plant(
        A=np.diag([pole, 0.5]), C=np.eye(2), Q=np.eye(2), R=np.eye(2), private=[[1, 0]]
    )
    mechanism = sharing(plant, plant.outputs[1:])
    assessment = pv.assess(mechanism, steps=1000)
    assert assessment.verdict == "hidden"
    assert "no estimate settles" in pv.report(assessment).html
    with pytest.raises(ValueError, match="drifts"):
        pv.estimate_private(mechanism, np.zeros((10, 2)))
    assert pv.assess(sharing(plant, plant.outputs), steps=1000).verdict == "not hidden"


def test_options_that_do_not_suit_are_refused(dairy):
    with pytest.raises(ValueError, match="adds none"):
        pv.assess(sharing(dairy, SHARED), trade_off=[0.01])
    with pytest.raises(ValueError, match="stand-ins"):
        pv.assess(sharing(dairy, SHARED, stand_ins=True), rule="cusum")
