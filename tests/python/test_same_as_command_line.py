"""Python and the command line give the same figures, and read each other's files."""

import io

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import plantveil as pv

pytestmark = pytest.mark.filterwarnings("ignore::plantveil.PlantveilWarning")


def table(text):
    return pd.read_csv(io.StringIO(text))


def assert_same(ours, theirs, place=""):
    if isinstance(theirs, dict):
        assert ours.keys() == theirs.keys(), place
        for key in theirs.keys() - {"seconds"}:
            assert_same(ours[key], theirs[key], f"{place}/{key}")
    elif isinstance(theirs, list):
        for position, pair in enumerate(zip(ours, theirs, strict=True)):
            assert_same(*pair, f"{place}/{position}")
    elif isinstance(theirs, float):
        assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-12), place
    else:
        assert ours == theirs, place


@pytest.fixture
def files(mechanism, record, tmp_path):
    """m.json and raw.csv, written by Python. The table has a gap and a missing value."""
    mechanism.save(tmp_path / "m.json")
    raw = record.drop(index=range(200, 207)).reset_index()
    raw.loc[100, "y1"] = np.nan
    raw.to_csv(tmp_path / "raw.csv", index=False)
    return raw


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, ""),
        ({"method": "paper"}, "--method paper"),
        ({"method": "window", "horizon": 8}, "--method window --horizon 8"),
        ({"method": "white", "false_alarm": 0.05}, "--method white --false-alarm 0.05"),
        ({"input_weight": 0, "epsilon": 0.1}, "--input-weight 0 --epsilon 0.1"),
        ({"max_distortion": 0.1}, "--max-distortion 0.1"),
        ({"max_distortion": {"y1": 0.1}}, "--max-distortion y1=0.1"),
        ({"max_leakage": 1, "input_weight": 0}, "--max-leakage 1 --input-weight 0"),
    ],
)
def test_design(cli, examples, tmp_path, options, flags):
    theirs = cli.json("design", examples / "reactor.json", *flags.split(), "-o", "m.json")
    ours = pv.design(examples / "reactor.json", **options)
    assert_same(ours.to_dict(), theirs)
    for mechanism in (ours, pv.read_mechanism(tmp_path / "m.json")):
        for name in ("method", "leakage", "cost", "false_alarm_rate"):
            assert_same(getattr(mechanism, name), theirs[name], name)


def test_the_verbose_summary(cli, examples, reactor):
    theirs = cli("design", examples / "reactor.json", "--verbose").stdout
    assert pv.design(reactor).text(verbose=True) == theirs.replace("--data", "data").rstrip()


def test_a_refusal_has_the_same_words(cli, examples, reactor):
    with pytest.raises(ValueError, match="epsilon") as refusal:
        pv.design(reactor, epsilon=-1)
    said = cli.refusal("design", examples / "reactor.json", "--epsilon", "-1", "-o", "m.json")
    assert str(refusal.value) in said


def test_simulate(cli, examples, reactor, tmp_path):
    reactor.save(tmp_path / "plant.json")
    inputs = examples / "reactor_input.csv"
    flags = ["--seed", 5, "--fault", "y1=3", "--fault-start", 20, "--disturbance", "laplace"]
    theirs = table(cli("simulate", "plant.json", "--inputs", inputs, *flags).stdout)
    fault = pv.Fault(3, "y1", start=20)
    ours = pv.simulate(
        reactor, inputs=pv.read_log(inputs), seed=5, fault=fault, disturbance="laplace"
    )
    assert_frame_equal(ours.reset_index(), theirs, check_dtype=False, rtol=1e-12)


def test_mask(cli, mechanism, files):
    theirs = table(cli("mask", "m.json", "raw.csv", "--seed", 7).stdout)
    assert_frame_equal(pv.mask(mechanism, files, seed=7), theirs, rtol=1e-12, atol=0)


@pytest.mark.parametrize("false_alarm", [None, 0.2])
def test_detect(cli, files, tmp_path, false_alarm):
    flags = ["--false-alarm", false_alarm] if false_alarm else []
    theirs = table(cli("detect", "m.json", "raw.csv", *flags).stdout)
    ours = pv.detect(tmp_path / "m.json", files, false_alarm=false_alarm)
    assert ours.alarm.any()
    assert_frame_equal(ours.astype({"alarm": float}), theirs, check_dtype=False, rtol=1e-5)


def test_assess(cli, mechanism, files):
    theirs = cli.json("assess", "m.json", "--fault", 2, "--steps", 20_000)
    ours = pv.assess(mechanism, fault=2, steps=20_000)
    assert_same(ours.to_dict(), theirs)
    assert_same(ours.eavesdropper_r2._asdict(), theirs["eavesdropper_r2"])


def test_report(cli, mechanism, files, tmp_path):
    cli("report", "m.json", "--steps", 20_000, "-o", "theirs.html")
    pv.report(mechanism, tmp_path / "ours.html", steps=20_000)
    same = (tmp_path / "ours.html").read_text() == (tmp_path / "theirs.html").read_text()
    assert same


def test_fit_and_audit(cli, reactor, tmp_path):
    log = pv.simulate(reactor, 3000).drop(columns="u1")
    log.to_csv(tmp_path / "log.csv")
    theirs = cli.json("fit", "log.csv", "--private", "s1", "-o", "model.json")
    for given in (log, log.reset_index(), tmp_path / "log.csv"):
        ours = pv.fit(given, private="s1")
        assert_same(ours.to_dict(), theirs)
    assert_same(ours.plant.A.tolist(), pv.read_plant(tmp_path / "model.json").A.tolist())

    pv.design(ours.plant).save(tmp_path / "m.json")
    path = tmp_path / "log.csv"
    audited = cli.json("assess", "m.json", "--steps", 20_000, "--data", path)
    assert audited["audit"]
    assert_same(pv.assess(tmp_path / "m.json", steps=20_000, data=path).to_dict(), audited)
