"""Rules and events in Python are those of the command line."""

import numpy as np
import pandas as pd
import pytest

import plantveil as pv


@pytest.fixture(scope="module")
def plant(cases):
    log = pd.read_csv(cases / "base.csv").assign(spare=0, speed=9)
    return pv.fit(log, private="rate", off="speed < 5").plant


@pytest.fixture
def log(cases):
    table = pd.read_csv(cases / "bias.csv").assign(spare=0, speed=9)
    table.loc[100:109, "spare"] = 1
    table.loc[200:219, "speed"] = 0
    return table


def test_verdicts_and_events_are_the_commands(cli, plant, log):
    plant.save(cli.folder / "model.json")
    log.to_csv(cli.folder / "log.csv", index=False)
    rule = ["--rule", "auto,level", "--off-delay", 2]
    cli("detect", "model.json", "log.csv", *rule, "--explain", "--events", "e.csv", "-o", "v.csv")
    ours = pv.detect(plant, log, rule="auto,level", off_delay=2, explain=True)
    theirs = pd.read_csv(cli.folder / "v.csv")
    assert list(ours) == list(theirs)
    assert ours["test"].dropna().tolist() == theirs["test"].dropna().tolist()
    numbers = [name for name in theirs.columns[1:] if name != "test"]
    np.testing.assert_allclose(ours[numbers].astype(float), theirs[numbers], rtol=1e-6, atol=1e-9)
    assert ours["alarm"][200:220].isna().all()

    events = pv.find_events(plant, log, rule="auto,level", off_delay=2)
    pd.testing.assert_frame_equal(events, pd.read_csv(cli.folder / "e.csv"), check_dtype=False)
    assert {"spare", "temp"} <= set(events["sensor_1"])


def test_samples_one_by_one_give_the_events_of_the_table(plant, log):
    log = log.iloc[:, 1:]
    detector = pv.Detector(plant, rule="auto", events=True)
    for row, sample in log.iterrows():
        detector.step(sample, time=600.0 * row)
    timed = log.set_axis(pd.Index(600.0 * log.index, name="time"))
    pd.testing.assert_frame_equal(detector.events(), pv.find_events(plant, timed, rule="auto"))


def test_the_rules_survive_a_matlab_file(plant, log, tmp_path):
    plant.save(tmp_path / "model.mat")
    expected = pv.detect(plant, log, rule="auto")
    pd.testing.assert_frame_equal(pv.detect(tmp_path / "model.mat", log, rule="auto"), expected)


def test_a_rule_outside_the_promise_gets_a_warning(mechanism):
    with pytest.warns(pv.PlantveilWarning, match="designed for the rule 'step'"):
        pv.Detector(mechanism, rule="average")
