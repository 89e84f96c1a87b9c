"""From a log to a mechanism, with the attacks and the rates worked out here in NumPy."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter


def run(cli, *args, table=None):
    text = cli(*args, **({} if table is None else {"input": table.to_csv(index=False)})).stdout
    return pd.read_csv(io.StringIO(text))


def mask(cli, table):
    return run(cli, "mask", "mechanism.json", "--seed", 1, table=table)


def alarms(cli, table):
    return run(cli, "detect", "mechanism.json", table=table)["alarm"].to_numpy()


def regression_r2(runs):
    """Least squares on the three rows before and after, learnt on one half and scored on the other.

    `runs` holds pairs of what the eavesdropper sees and the truth.
    """
    windows = [np.lib.stride_tricks.sliding_window_view(np.array(x), 7, axis=0) for x, _ in runs]
    x = np.vstack([w.reshape(len(w), -1) for w in windows])
    x = np.column_stack([np.ones(len(x)), (x - x.mean(axis=0)) / (x.std(axis=0) + 1e-12)])
    y = np.concatenate([np.array(truth)[3:-3] for _, truth in runs])
    half = len(y) // 2
    weights = np.linalg.lstsq(x[:half], y[:half], rcond=None)[0]
    return 1 - np.mean((y[half:] - x[half:] @ weights) ** 2) / y[half:].var()


def masked_r2(audit):
    return {attack: r2["masked"] for attack, r2 in audit["privacy"][0]["r2"].items()}


def audit_of(cli, *args):
    return cli.json("assess", "mechanism.json", "--steps", 1000, "--data", *args)["audit"]


def test_tennessee_eastman(cli, shared):
    folder = shared / "data/tennessee_eastman"
    cli("fit", folder / "d00.dat", "--outputs", "1-22,42-52", "--private", 17, "-o", "model.json")
    design = cli.json("design", "model.json", "-o", "mechanism.json")
    assert design["held_out"]["masked"]["value"] <= 0.03

    # One table of all 22 runs, with gaps so long that the detector starts afresh in each.
    sent = [f"c{i}" for i in [*range(1, 23), *range(42, 53)]]
    values = np.vstack([np.loadtxt(folder / f"d{fault:02d}_te.dat") for fault in range(22)])
    fault, row = np.divmod(np.arange(len(values)), 960)
    raw = pd.DataFrame(values, columns=[f"c{i}" for i in range(1, 53)])[sent]
    raw.insert(0, "time", 10_000 * fault + row)
    masked = mask(cli, raw)
    assert list(masked) == ["time", *sent]
    normal = (fault == 0) | (row < 160)
    raw_alarms, masked_alarms = alarms(cli, raw[normal]), alarms(cli, masked)
    detection = masked_alarms[~normal].mean()

    def r2_from(table):
        runs = [normal & (fault == one) for one in range(22)]
        return regression_r2([(table[sent][rows], raw.c17[rows]) for rows in runs])

    assert np.isnan(raw_alarms).mean() < 0.05
    assert np.nanmean(raw_alarms) <= 0.03
    assert np.nanmean(masked_alarms[normal]) - np.nanmean(raw_alarms) <= 0.025
    assert detection >= 0.80
    assert r2_from(raw) > 0.999
    assert r2_from(masked) <= 0.4

    faulty = [folder / f"d{fault:02d}_te.dat" for fault in range(1, 22)]
    audit = audit_of(cli, *faulty, "--fault-start", 161)
    assert audit["detection"]["masked"]["value"] == pytest.approx(detection, abs=0.005)
    assert r2_from(masked) - 0.05 <= max(masked_r2(audit).values()) <= 0.4


def test_skab(cli, shared):
    lines = (shared / "data/skab/anomaly-free/anomaly-free.csv").read_text().splitlines(True)
    (cli.folder / "fit.csv").write_text("".join(lines[:6001]))
    (cli.folder / "rest.csv").write_text("".join(lines[:1] + lines[6001:]))
    rest = pd.read_csv(cli.folder / "rest.csv", sep=";")
    sent = list(rest)[1:]
    cli("fit", "fit.csv", "--outputs", ",".join(sent), "--private", "Current", "-o", "model.json")
    cli("design", "model.json", "--epsilon", 0.04, "-o", "mechanism.json")
    model = json.loads((cli.folder / "model.json").read_text())
    assert model["steps"]["Pressure"] == pytest.approx(0.327927, rel=1e-5)
    assert model["dt"] == 1

    masked = run(cli, "mask", "mechanism.json", "rest.csv", "--seed", 1)[sent]
    assert regression_r2([(masked, rest.Current)]) <= 0.5
    steps = (masked.Pressure - 0.054711) / 0.327927
    assert regression_r2([(masked.assign(rest=steps - steps.round()), rest.Current)]) <= 0.5
    scores = masked_r2(audit_of(cli, "rest.csv"))
    assert max(scores["linear"], scores["rounding"]) <= 0.5

    labelled = audit_of(cli, shared / "data/skab/valve1/0.csv")
    labels = pd.read_csv(shared / "data/skab/valve1/0.csv", sep=";").anomaly
    assert labelled["detection"]["masked"]["rows"] == labels.sum()
    assert any("False alarms are worse" in warning for warning in labelled["warnings"])


def test_occupancy(cli, shared):
    folder = shared / "data/occupancy"
    fit = cli.json("fit", folder / "datatraining.txt", "--private", "Occupancy", "-o", "model.json")
    assert fit["outputs"] == ["Temperature", "Humidity", "Light", "CO2", "HumidityRatio"]
    assert fit["dt"] == 60
    assert {"column": "Light", "quirk": "held"}.items() <= fit["findings"][2].items()
    cli("design", "model.json", "-o", "mechanism.json")
    masked = run(cli, "mask", "mechanism.json", folder / "datatest.txt")
    assert list(masked)[1:] == fit["outputs"]

    # Light gives occupancy away, far beyond any noise that the detector can bear.
    audit = audit_of(cli, folder / "datatest.txt", folder / "datatest2.txt")
    assert masked_r2(audit)["nonlinear"] > 0.9
    assert any("Masking hides little" in warning for warning in audit["warnings"])


def plant_log(rows=6000, seed=0):
    """A private signal s, a sensor a that reads it closely, and a sensor b that reads it poorly."""
    noise = np.random.default_rng(seed).standard_normal((3, rows))
    s = lfilter([1], [1, -0.3], noise[0])
    return pd.DataFrame({"a": s + 0.2 * noise[1], "b": 0.3 * s + noise[2], "s": s})


def prepare(cli, log, *options, edit=dict):
    log.to_csv(cli.folder / "log.csv", index=False)
    fit = cli.json("fit", "log.csv", "--private", "s", *options, "-o", "model.json")
    path = cli.folder / "model.json"
    path.write_text(json.dumps(edit(json.loads(path.read_text()))))
    cli("design", "model.json", "--epsilon", 0.1, "-o", "mechanism.json")
    return fit


def unprotected(model):
    return {key: value for key, value in model.items() if key not in ("steps", "isolated")}


def off_the_held_value(b):
    pairs = b.to_numpy().reshape(-1, 2)
    return (pairs - pairs.mean(axis=1, keepdims=True)).ravel()


# How b is recorded, and how an eavesdropper then gets at its noise.
QUIRKS = {
    "stepped": (lambda b: 2 * np.round(b / 2), lambda b: b - 2 * np.round(b / 2)),
    "binary": (np.sign, lambda b: b - np.sign(b)),
    "held": (lambda b: b.to_numpy()[::2].repeat(2), off_the_held_value),
}


@pytest.mark.parametrize("quirk", QUIRKS)
def test_a_guessable_sensor_gives_the_noise_away_unless_it_is_protected(cli, quirk):
    record, guess = QUIRKS[quirk]
    log, new = (table.assign(b=record(table.b)) for table in (plant_log(), plant_log(seed=1)))
    new.to_csv(cli.folder / "new.csv", index=False)

    def gain_of_the_attack():
        masked = mask(cli, new)
        guesses = masked.assign(guess=guess(masked.b))
        if quirk == "held":  # The two rows of a pair need weights of their own.
            guesses = guesses.assign(signed=guesses.guess * (-1) ** guesses.index)
        plain = regression_r2([(masked, new.s)])
        assert plain < 0.5
        return regression_r2([(guesses, new.s)]) - plain

    fit = prepare(cli, log)
    assert [finding["quirk"] for finding in fit["findings"]] == [quirk]
    assert gain_of_the_attack() < 0.03
    assert np.nanmean(alarms(cli, mask(cli, new))) < 0.12
    assert audit_of(cli, "new.csv")["warnings"] == []

    prepare(cli, log, edit=unprotected)
    assert gain_of_the_attack() > 0.1
    assert any("give the noise away" in line for line in audit_of(cli, "new.csv")["warnings"])


def test_constant_and_redundant_columns_are_named_and_not_sent(cli):
    log = plant_log().assign(setpoint=4.5, twice=lambda table: 2 * table.a)
    log.to_csv(cli.folder / "log.csv", index=False)
    result = cli("fit", "log.csv", "--private", "s", "-o", "model.json")
    assert "'setpoint' is constant" in result.stderr
    assert "'twice' is exactly a linear function of 'a'" in result.stderr
    cli("design", "model.json", "-o", "mechanism.json")
    assert list(mask(cli, log)) == ["a", "b"]


def test_noise_obeys_a_relation_that_holds_up_to_rounding(cli):
    log = plant_log().assign(fahrenheit=lambda table: 1.8 * table.a + 32).round(3)
    prepare(cli, log)
    masked = mask(cli, log)
    noise = masked.a - log.a
    assert noise.std() > 1
    assert abs(np.corrcoef(masked.fahrenheit - 1.8 * masked.a, noise)[0, 1]) < 0.05
    assert regression_r2([(masked, log.s)]) < 0.5


def test_a_plant_with_an_input_keeps_its_operating_point_and_gets_the_joint_design(cli, examples):
    def record(seed):
        table = run(cli, "simulate", examples / "heated_tank.json", "--steps", 8000, "--seed", seed)
        return table.assign(sensor=table.sensor + 300, heater=table.heater + 50).rename(
            columns={"temperature": "s"}
        )

    prepare(cli, record(1), "--inputs", "heater")
    new = record(2)
    assert 0.004 < np.nanmean(alarms(cli, new)) < 0.013
    masked = mask(cli, new)
    assessment = cli.json("assess", "mechanism.json", "--steps", 1000)
    assert np.nanmean(alarms(cli, masked)) == pytest.approx(
        assessment["false_alarm_rate"]["masked"], abs=0.015
    )
    r2 = regression_r2([(masked[["sensor", "heater"]], new.s)])
    error = assessment["private_signals"][0]["masked_only"]["masked"]["error"]
    assert np.sqrt((1 - r2) * new.s[4000:].var()) == pytest.approx(error, rel=0.1)
    assert r2 < 0.6


def test_bad_cells_gaps_and_a_missing_first_sample(cli):
    log = plant_log(3000).astype(object)
    log.insert(0, "time", 1.7e9 + 5 * log.index)
    log.loc[0, ["a", "b"]] = ""
    log.loc[50::50, "a"] = "Bad"
    log.loc[7::90, "s"] = "NaN"
    fit = prepare(cli, log.drop(index=range(1000, 1100)))
    assert (fit["dt"], fit["stretches"]) == (5, 2)
    assert fit["missing_cells"] == 57 + 33
    assert fit["uncalibrated_rate"]["low"] < 0.01 < fit["uncalibrated_rate"]["high"]
    assert audit_of(cli, "log.csv")["warnings"] == []


def test_a_sine_input_gets_a_warning_and_a_mechanism(cli):
    log = plant_log().assign(u=np.sin(0.2 * np.arange(6000)))
    log["b"] += lfilter([0, 1], [1, -0.5], log.u)
    assert any("excitation" in line for line in prepare(cli, log, "--inputs", "u")["warnings"])
    assert np.nanmean(alarms(cli, mask(cli, log))) < 0.12


def test_the_audit_warns_where_the_plant_has_changed_and_the_report_shows_it(cli):
    prepare(cli, plant_log())
    (3 * plant_log(seed=1)).to_csv(cli.folder / "new.csv", index=False)
    warnings = cli("assess", "mechanism.json", "--steps", 1000, "--data", "new.csv").stderr
    assert "Privacy is worse than designed" in warnings
    assert "False alarms are worse than designed" in warnings
    cli("report", "mechanism.json", "--steps", 1000, "--data", "new.csv", "-o", "report.html")
    page = (cli.folder / "report.html").read_text()
    assert "Privacy is worse than designed" in page
    assert "What your logs show" in page


def test_the_nonlinear_eavesdropper_finds_what_the_linear_one_cannot(cli):
    log = plant_log().assign(a=lambda table: table.b**3, s=lambda table: table.b**2)
    prepare(cli, log, "--outputs", "b")
    scores = audit_of(cli, "log.csv")["privacy"][0]["r2"]
    assert scores["linear"]["unmasked"] < 0.02
    assert scores["nonlinear"]["unmasked"] > 0.95


def test_refusals_name_the_cause_and_destroy_nothing(cli):
    log = plant_log(500)
    prepare(cli, log)
    assert "log.csv" in cli.refusal("fit", "log.csv", "--private", "s", "-o", "log.csv")
    assert "'z'" in cli.refusal("fit", "log.csv", "--private", "z", "-o", "other.json")
    assert not (cli.folder / "other.json").exists()
    assess = ["assess", "mechanism.json", "--steps", 1000, "--data"]
    assert "--fault-start" in cli.refusal(*assess, "log.csv", "--fault-start", 501)
    assert "'broken'" in cli.refusal(*assess, "log.csv", "--label", "broken")
    log[["a", "s"]].to_csv(cli.folder / "part.csv", index=False)
    assert "no column 'b'" in cli.refusal(*assess, "part.csv")
    log[["a", "b"]].to_csv(cli.folder / "part.csv", index=False)
    assert "'s' was not audited" in cli(*assess, "part.csv").stderr
