"""Each option of `design`, and its refusals."""

import json
import os
import pty
import resource
import subprocess

import numpy as np
import plain
import pytest

METHODS = ["stream", "window", "paper", "white"]


@pytest.fixture
def reactor(examples):
    return examples / "reactor.json"


def changed(cli, path, **changes):
    return plain.write_model(cli.folder / "model.json", json.loads(path.read_text()) | changes)


def test_the_reactor_at_the_papers_setting(cli, reactor):
    def design(*options):
        return cli.json("design", reactor, "--false-alarm=0.1", "--epsilon=0.1", *options)

    assert design("--method=paper", "-o", "m.json")["leakage"] == pytest.approx(1.13, abs=0.005)
    predictor = json.loads((cli.folder / "m.json").read_text())["predictor"]
    assert predictor["predictor_gain"][0][0] == pytest.approx(0.8271, abs=5e-5)
    np.testing.assert_allclose(predictor["residual_covariance"], 1.0169 * np.eye(2), atol=1e-4)
    stream, untouched = design(), design("--input-weight=0")
    assert stream["method"] == "stream"
    assert stream["leakage"] == pytest.approx(0.64, abs=0.005)
    assert untouched["leakage"] == pytest.approx(0.37, abs=0.005)
    assert 0.3 < stream["input_share"] < design("--input-weight=4")["input_share"]
    assert untouched["input_share"] == 0


@pytest.mark.parametrize("method", METHODS)
def test_weight_zero_sends_inputs_untouched(cli, reactor, method):
    cli("design", reactor, f"--method={method}", "--input-weight=0", "-o", "m.json")
    masked = cli("mask", "m.json", input="y1,y2,u1\n1.5,2.5,0.123456789012\n").stdout
    assert masked.splitlines()[1].endswith(",0.123456789012")


@pytest.mark.parametrize("method", METHODS)
def test_caps_hold_by_name_and_for_all(cli, reactor, method):
    options = ["design", reactor, f"--method={method}", "--horizon=10", "--input-weight=1"]
    design = cli.json(*options, "--max-distortion=0.1", "--max-distortion=u1=2")
    assert design["distortion"]["y1"] == pytest.approx(0.1, rel=1e-3)
    assert design["distortion"]["u1"] == pytest.approx(2, rel=1e-3)
    assert design["distortion"]["y1"] <= 0.1
    assert design["distortion"]["u1"] <= 2


@pytest.mark.parametrize("method", METHODS)
def test_a_cap_solves_the_papers_largest_epsilon(cli, reactor, method):
    options = ["design", reactor, f"--method={method}", "--horizon=10", "--false-alarm=0.1"]
    message = cli.refusal(*options, "--epsilon=0.9")
    assert all(part in message for part in ("unbounded", "--epsilon", "[0, 0.9)"))
    capped = cli.json(*options, "--epsilon=0.9", "--max-distortion=3")
    alone = cli.json(*options, "--distortion-only", "--max-distortion=3")
    assert capped["distortion"]["y1"] == pytest.approx(3, rel=1e-3)
    assert alone["cost"] == pytest.approx(capped["cost"], abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_max_leakage_finds_the_least_epsilon(cli, reactor, method):
    options = ["design", reactor, f"--method={method}", "--horizon=10"]
    design = cli.json(*options, "--max-leakage=0.5")
    assert design["leakage"] <= 0.5
    assert cli.json(*options, f"--epsilon={0.99 * design['epsilon']}")["leakage"] > 0.5
    assert cli.json(*options, "--max-leakage=3")["epsilon"] == 0
    assert "out of reach" in cli.refusal(*options, "--max-leakage=0.5", "--max-distortion=0.01")


@pytest.mark.parametrize("method", METHODS)
def test_epsilon_zero_gives_no_noise_and_a_note(cli, reactor, method):
    design = cli.json("design", reactor, f"--method={method}", "--epsilon=0", "-o", "m.json")
    assert design["leakage"] == pytest.approx(design["unmasked_leakage"])
    assert design["false_alarm_rate"] == pytest.approx(0.01)
    assert any("no noise" in note for note in design["notes"])
    assert not plain.released_noise(cli, "m.json", ["y1", "y2", "u1"], 5, digits=3).any()


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ("--epsilon=-0.1", "[0, 0.99)"),
        ("--false-alarm=0", "(0, 1)"),
        ("--false-alarm=1", "(0, 1)"),
        ("--horizon=0", "from 1 to"),
        ("--horizon=1000000", "from 1 to"),
        ("--input-weight=-1", "0, or"),
        ("--max-distortion=-1", "0 or more"),
        ("--max-distortion=0,5", "such as 0.5"),
        ("--max-distortion=y3=1", "y1, y2, u1"),
        ("--max-leakage=0", "above 0"),
    ],
)
def test_a_bad_option_is_named_with_its_range(cli, reactor, option, expected):
    message = cli.refusal("design", reactor, option, "-o", "m.json")
    assert option.split("=")[0] in message
    assert expected in message
    assert not (cli.folder / "m.json").exists()


@pytest.mark.parametrize("method", ["stream", "window", "paper"])
def test_a_private_output_that_no_sensor_sees_gets_no_sensor_noise(cli, method):
    model = {"A": np.diag([0.5, 0.8]), "C": [[1, 0]], "Q": np.eye(2), "R": 1, "private": [[0, 1]]}
    for inputs in ({}, {"B": [[1], [1]]}):
        plain.write_model(cli.folder / "model.json", model | inputs)
        design = cli.json("design", "model.json", f"--method={method}")
        assert design["leakage"] == pytest.approx(0, abs=1e-14)
        assert design["distortion"]["y1"] == 0


@pytest.mark.parametrize("method", METHODS)
def test_a_sensor_that_reads_the_secret_exactly(cli, reactor, method):
    model = changed(cli, reactor, R=[[0, 0], [0, 0.01]])
    design = cli.json("design", model, f"--method={method}", "--horizon=10")
    assert design["unmasked_leakage"] is None
    assert 0.5 < design["leakage"] < 2


def test_a_stepped_sensor_gets_dither_or_no_shared_noise(cli):
    model = {"A": 0.9, "C": [[1], [1]], "Q": 1, "R": np.eye(2), "private": 1}
    fine = plain.write_model(cli.folder / "fine.json", model | {"steps": {"y2": 0.5}})
    coarse = plain.write_model(cli.folder / "coarse.json", model | {"steps": {"y2": 20}})
    design = cli.json("design", fine, "-o", "m.json")
    assert json.loads((cli.folder / "m.json").read_text())["dither"] == [0, 0.5]
    assert 0.03 - 1e-6 < design["false_alarm_rate"] <= 0.03
    design = cli.json("design", coarse)
    assert design["distortion"]["y2"] == 0
    assert any("too predictable" in note for note in design["notes"])


@pytest.mark.parametrize("limit", ["--max-evaluations=5", "--max-seconds=1e-9"])
@pytest.mark.parametrize("method", ["stream", "window", "paper"])
def test_a_design_that_is_cut_short_is_feasible_and_says_so(cli, examples, method, limit):
    options = ["design", examples / "slow_room.json", f"--method={method}", "--horizon=20"]
    cut, full = cli.json(*options, limit), cli.json(*options)
    assert not cut["converged"]
    assert any("stopped at its limit" in warning for warning in cut["warnings"])
    assert cut["cost"] - cut["gap"] <= full["cost"] < cut["cost"]
    assert method == "paper" or cut["false_alarm_rate"] <= 0.03


def test_a_long_design_shows_progress_on_a_terminal(cli, examples):
    terminal, device = pty.openpty()
    options = ["--method=window", "--horizon=600", "--tolerance=1e-15"]
    command = cli.command("design", examples / "slow_room.json", *options)
    with subprocess.Popen(command, stderr=device, stdout=subprocess.DEVNULL) as process:
        os.close(device)
        shown = os.read(terminal, 200)
        process.kill()
    os.close(terminal)
    assert b"designing" in shown


def test_a_window_that_would_not_fit_in_memory_is_refused_at_once(cli, reactor):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (5, 5))

    message = cli.refusal("design", reactor, "--method=window", "--horizon=5000", preexec_fn=limit)
    assert "GB of memory" in message


def test_a_secret_that_a_noise_free_channel_gives_away_is_refused(cli):
    model = {"A": 0.9, "C": [[1], [1]], "Q": 1, "R": np.diag([0, 1]), "private": 1}
    plain.write_model(cli.folder / "model.json", model)
    for method in ("stream", "window"):
        options = [f"--method={method}", "--max-distortion=y1=0"]
        result = cli.refusal("design", "model.json", *options)
        assert "give the private output exactly" in result


def test_a_repeatable_option_leaves_the_next_word_alone(cli, reactor):
    design = cli.json("design", "--max-distortion", "0.1", "--max-distortion", "u1=2", reactor)
    assert design["max_distortion"] == {"y1": 0.1, "y2": 0.1, "u1": 2}


def test_max_leakage_takes_no_epsilon(cli, reactor):
    assert "one or the other" in cli.refusal("design", reactor, "--max-leakage=1", "--epsilon=0.1")


def test_noise_that_hides_nothing_is_not_said_to(cli, reactor):
    design = cli.json("design", reactor, "--max-distortion=y1=0,y2=0", "-o", "m.json")
    assert any("hides nothing" in warning for warning in design["warnings"])
    assert "s1 is not hidden" in cli("assess", "m.json", "--steps=2000").stdout


@pytest.mark.parametrize("option", ["--input-weight=0", "--method=window"])
def test_a_private_input_that_the_eavesdropper_has_leaks_without_bound(cli, examples, option):
    cli("simulate", examples / "heated_tank.json", "--steps=2000", "-o", "log.csv")
    columns = ["--inputs=heater", "--private=heater", "--ignore=temperature"]
    cli("fit", "log.csv", *columns, "-o", "model.json")
    design = cli.json("design", "model.json", option, "--horizon=5")
    assert design["leakage"] is None
    assert any("has the private input heater exactly" in each for each in design["warnings"])
    assert "Fit again" in cli.refusal("design", "model.json", "--private=x1")
