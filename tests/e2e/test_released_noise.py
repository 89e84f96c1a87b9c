"""What `mask` really releases, measured from outside."""

import io

import numpy as np
import pandas as pd
import plain
import pytest

SENSOR = {"C": [[1, 0]], "Q": [[0.1, 0], [0, 0.1]], "R": [[0.5]], "private": [[1, 0]]}
PLANTS = {
    "stable": SENSOR | {"A": [[0.9, 0.2], [-0.2, 0.9]], "B": [[0], [1]], "D": [[0.3]]},
    "unstable": SENSOR | {"A": [[1.2, 0.5], [0, 0.7]], "B": [[0.2], [1]]},
    "integrating": SENSOR | {"A": [[1, 1], [0, 1]], "B": [[0.5], [1]]},
    "own_gain": SENSOR | {"A": [[0.9, 0.2], [0, 0.8]], "B": [[1], [1]], "L": [[0.2], [0.05]]},
}
SETTING = ["--false-alarm=0.05", "--epsilon=0.1"]


@pytest.mark.parametrize("method", ["stream", "window", "white"])
@pytest.mark.parametrize("name", PLANTS)
def test_a_plain_filter_sees_the_promised_rate(cli, name, method):
    plant = plain.Plant(plain.write_model(cli.folder / "model.json", PLANTS[name]))
    design = cli.json(
        "design", "model.json", f"--method={method}", "--horizon=4", *SETTING, "-o", "m.json"
    )
    noise = plain.released_noise(cli, "m.json", plant.channels, 120_000)
    alarms = plant.false_alarms(noise, 0.05, seed=2)[400:]
    rates = [plain.mean_and_error(alarms[step::4]) for step in range(4)]
    assert design["false_alarm_rate"] <= 0.15
    assert all(rate < 0.15 + 4 * error for rate, error in rates)
    worst, error = max(rates)
    assert worst == pytest.approx(design["false_alarm_rate"], abs=4 * error)


@pytest.mark.parametrize("digits", [2, 3, 4])
@pytest.mark.parametrize("name", ["stable", "integrating"])
def test_readings_that_repeat_by_chance_cost_few_alarms(cli, name, digits):
    plant = plain.Plant(plain.write_model(cli.folder / "model.json", PLANTS[name]))
    cli("design", "model.json", *SETTING, "-o", "m.json")
    noise = plain.released_noise(cli, "m.json", plant.channels, 60_000, digits=digits)
    assert plant.false_alarms(noise, 0.05, seed=2)[400:].mean() < 0.15 + 0.015


def test_window_noise_has_the_designed_covariance_from_the_first_row(cli, examples):
    cli("design", examples / "reactor.json", "--method=paper", "--horizon=6", "-o", "m.json")
    factors = plain.noise_matrices(cli.folder / "m.json")
    windows = plain.released_noise(cli, "m.json", ["y1", "y2", "u1"], 120_000).reshape(-1, 6, 3)
    outputs, inputs = windows[:, :, :2].reshape(-1, 12), windows[:, :, 2]
    for drawn, factor in ((outputs, factors["output_factor"]), (inputs, factors["input_factor"])):
        designed = factor @ factor.T
        error = np.abs(drawn.T @ drawn / len(drawn) - designed).max()
        assert error < 4.5 * np.sqrt(2 / len(drawn)) * designed.max()
    across = np.corrcoef([outputs[1:, 0], outputs[:-1, 10], inputs[1:, 0]]) - np.eye(3)
    assert np.abs(across).max() < 4 / np.sqrt(len(outputs))


def test_stream_noise_has_the_designed_autocovariance(cli, examples):
    design = cli.json("design", examples / "slow_room.json", "-o", "m.json")
    A, B, C, D, start = plain.noise_matrices(cli.folder / "m.json").values()
    noise = plain.released_noise(cli, "m.json", ["y1", "u1"], 200_000)
    P = start @ start.T
    np.testing.assert_allclose(A @ P @ A.T + B @ B.T, P, atol=1e-9 * P.max())
    designed = [C @ P @ C.T + D @ D.T]
    designed += [C @ np.linalg.matrix_power(A, k) @ (A @ P @ C.T + B @ D.T) for k in range(20)]
    assert list(design["distortion"].values()) == pytest.approx(np.sqrt(np.diag(designed[0])))
    for lag in (0, 1, 5, 20):
        for i in range(2):
            value, error = plain.mean_and_error(noise[lag:, i] * noise[: len(noise) - lag, i])
            assert value == pytest.approx(designed[lag][i, i], abs=4 * error)


@pytest.mark.parametrize(("method", "rate"), [("paper", 0.277), ("stream", 0.100)])
def test_the_whole_pipe_gives_the_reported_rate(cli, examples, method, rate):
    room = examples / "slow_room.json"
    setting = ["--false-alarm=0.05", "--epsilon=0.05"]
    design = cli.json("design", room, f"--method={method}", *setting, "-o", "m.json")
    raw = cli("simulate", room, "--steps=240000", "--seed=3").stdout
    masked = cli("mask", "m.json", "--seed=4", input=raw).stdout
    alarms = pd.read_csv(io.StringIO(cli("detect", "m.json", input=masked).stdout))["alarm"]
    assert design["false_alarm_rate"] == pytest.approx(rate, abs=5e-4)
    # The paper's rate differs from step to step, and is worst at a window's end.
    worst_steps = alarms.to_numpy()[600:].reshape(-1, 60)[:, -5 if method == "paper" else 0 :]
    measured, error = plain.mean_and_error(worst_steps)
    assert measured == pytest.approx(rate, abs=4 * error)
