"""What was written against release 0.1.0, or stored with it, goes on working.

surface-1.json and tests/formats/mechanism-1 were made with that release, and never change.
"""

import functools
import inspect
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import plantveil as pv

SURFACE = json.loads(Path(__file__).with_name("surface-1.json").read_text())


@pytest.fixture
def stored(root):
    return root / "tests/formats/mechanism-1"


def keys_of(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, path)}
    if not isinstance(value, dict):
        return set()
    below = (keys_of(item, f"{path}{name}.") for name, item in value.items())
    return {path + name for name in value}.union(*below)


def test_python_has_every_name_and_argument():
    for name, arguments in SURFACE["python"].items():
        member = functools.reduce(getattr, name.split("."), pv)
        if arguments:
            assert set(arguments.split()) <= set(inspect.signature(member).parameters), name


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_a_command_has_every_flag(cli, command):
    assert set(SURFACE["flags"][command].split()) <= set(cli(command, "--help").stdout.split())


def test_the_summaries_have_every_key(cli, cases):
    audit = ["--data", cases / "base2.csv"]
    summaries = {
        "fit": cli.json("fit", cases / "base.csv", "--private", "rate", "-o", "model.json"),
        "design": cli.json("design", "model.json", "-o", "mechanism.json"),
        "assess": cli.json("assess", "mechanism.json", "--steps", 20000, *audit),
    }
    for command, summary in summaries.items():
        assert set(SURFACE["keys"][command].split()) <= keys_of(summary), command


@pytest.mark.parametrize("method", ["stream", "window", "paper", "white"])
def test_a_stored_mechanism_masks_and_tests_as_it_did(cli, stored, method):
    mechanism, masked = stored / f"{method}.json", stored / f"{method}-masked.csv"
    assert cli("mask", mechanism, stored / "raw.csv", "--seed", 1).stdout == masked.read_text()
    verdicts = pd.read_csv(io.StringIO(cli("detect", mechanism, masked).stdout))
    expected = pd.read_csv(stored / f"{method}-verdicts.csv")
    pd.testing.assert_frame_equal(verdicts, expected, rtol=1e-9)


@pytest.mark.parametrize("name", ["stream", "window", "paper", "white", "fitted"])
def test_a_stored_mechanism_is_saved_again_with_its_checksum(stored, tmp_path, name):
    """The checksum is the fingerprint in a running service's state."""
    pv.read_mechanism(stored / f"{name}.json").save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (stored / f"{name}.json").read_text()


@pytest.mark.filterwarnings("ignore::plantveil.PlantveilWarning")
def test_a_python_program_runs_as_it_did(stored, examples):
    mechanism = pv.design(pv.read_plant(examples / "reactor.json"))
    released = pv.read_mechanism(stored / "stream.json")
    assert (mechanism.method, mechanism.false_alarm, mechanism.epsilon) == ("stream", 0.01, 0.02)
    assert mechanism.cost == pytest.approx(released.cost, abs=1e-4)

    raw = pd.read_csv(stored / "raw.csv")
    masked = pv.mask(released, raw, seed=1)
    pd.testing.assert_frame_equal(masked, pd.read_csv(stored / "stream-masked.csv"))

    detector = pv.Detector(released)
    for _, row in masked.iterrows():
        z, alarm = detector.step(row, time=row["time"])
    expected = pd.read_csv(stored / "stream-verdicts.csv")
    assert (z, alarm) == (pytest.approx(expected["z"].iloc[-1]), expected["alarm"].iloc[-1] == 1)
    assert np.array_equal(pv.detect(released, masked).columns, ["time", "z", "alarm"])
