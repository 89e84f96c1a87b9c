"""plantveil simulate."""

import io
import json
import subprocess

import numpy as np
import pandas as pd
import pytest


def table(result):
    return pd.read_csv(io.StringIO(result.stdout))


@pytest.fixture
def reactor(examples):
    return examples / "reactor.json"


def test_writes_time_outputs_inputs_and_private_outputs(cli, reactor):
    run = table(cli("simulate", reactor, "--steps", 5000, "--seed", 1))
    assert list(run) == ["time", "y1", "y2", "u1", "s1"]
    assert list(run.time) == list(range(5000))
    assert (run.u1 == 0).all()
    assert (run.y1 - run.s1).std() == pytest.approx(0.1, rel=0.05)
    assert run.s1[100:].var() == pytest.approx(1 / (1 - 0.8353**2), rel=0.15)


def test_takes_the_papers_input_from_a_file(cli, reactor, examples):
    run = table(cli("simulate", reactor, "--inputs", examples / "reactor_input.csv"))
    assert np.allclose(run.u1, 50 * np.cos(0.5 * np.arange(1, 1001)) ** 2, atol=1e-6)
    assert run.s1.mean() == pytest.approx(25 * 0.0458 / (1 - 0.8353), abs=0.7)


def test_adds_faults_by_name_between_two_steps(cli, reactor):
    common = ["simulate", reactor, "--steps", 6]
    faults = ["--fault", 2, "--fault", "y1=-1", "--fault-start", 2, "--fault-end", 4]
    change = table(cli(*common, *faults)) - table(cli(*common))
    assert np.allclose(change.y2, [0, 0, 2, 2, 0, 0])
    assert np.allclose(change.y1, [0, 0, -1, -1, 0, 0])


def test_uniform_disturbances_are_bounded(cli, reactor):
    run = table(cli("simulate", reactor, "--steps", 2000, "--disturbance", "uniform"))
    assert 0.17 < (run.y1 - run.s1).abs().max() <= 0.1 * 3**0.5


def test_answers_each_row_of_a_pipe_before_the_next_arrives(cli, reactor):
    command = cli.command("simulate", reactor, "--inputs", "-")
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        print("u1\n1.5", file=run.stdin, flush=True)
        assert run.stdout.readline() == "time,y1,y2,u1,s1\n"
        assert run.stdout.readline().split(",")[3] == "1.5"
        print("7", file=run.stdin, flush=True)
        assert run.stdout.readline().split(",")[3] == "7"
    assert run.returncode == 0


def test_a_private_output_that_is_sent_is_written_once(cli):
    model = {"A": 0.5, "C": 1, "Q": 1, "R": 1, "private": 1, "dt": 0.1}
    model |= {"outputs": ["level"], "private_names": ["level"]}
    lines = cli("simulate", "-", "--steps", 4, input=json.dumps(model)).stdout.splitlines()
    assert [line.split(",")[0] for line in lines] == ["time", "0", "0.1", "0.2", "0.3"]
    assert lines[0] == "time,level"


def test_inputs_follow_a_process_that_has_no_state(cli):
    model = {"A": 0.5, "B": 1, "C": 1, "Q": 1, "R": 1, "private": 1, "input_process": {"D": -0.2}}
    run = table(cli("simulate", "-", "--steps", 5, input=json.dumps(model)))
    assert len(run) == 5
    assert np.allclose(run.u1, -0.2 * run.y1)


def test_an_unstable_plant_gets_a_message_and_leaves_no_file(cli):
    model = json.dumps({"A": 2, "C": 1, "Q": 1, "R": 1, "private": 1})
    message = cli.refusal("simulate", "-", "--steps", 2000, "-o", "run.csv", input=model)
    assert "unstable" in message
    assert "overflow at step" in message
    assert not list(cli.folder.iterdir())
    assert "rounding" in cli("simulate", "-", "--steps", 100, input=model).stderr
    assert cli("simulate", "-", "--steps", 10, input=model).stderr == ""


@pytest.mark.parametrize(
    ("options", "inputs", "words"),
    [
        ([], None, "--steps"),
        (["--steps", 0], None, "--steps"),
        (["--steps", -3], None, "--steps"),
        (["--steps", 5, "--fault", "big"], None, "NAME=2"),
        (["--steps", 5, "--fault", "y9=1"], None, "fault1, y1, y2"),
        (["--steps", 5, "--fault-start", 2], None, "--fault SIZE"),
        (["--steps", 5, "--disturbance", "cauchy"], None, "logistic"),
        (["--steps", 5, "--inputs", "-"], "u1\n1\n2\n", "2 rows"),
        (["--inputs", "-"], "time,u1\n0,1\n1,\n", "line 3"),
        (["--inputs", "-"], "time,flow\n0,1\n", "u1"),
    ],
)
def test_bad_usage_is_explained(cli, reactor, options, inputs, words):
    assert words in cli.refusal("simulate", reactor, *options, input=inputs or "")
