"""With stand-ins, a station that knows nothing of them reaches the raw data's verdicts."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

STABLE = [
    "ammonia_reactor",
    "ammonia_reactor_discrete",
    "chemical_plant_discrete",
    "distillation_8",
    "j100_jet_engine",
    "l1011_aircraft",
    "load_frequency",
    "murguia_chi2",
    "quadruple_tank_minphase",
    "quadruple_tank_nonminphase",
    "reactor",
    "slow_room",
]


def plain_alarms(mechanism, frame, steps):
    """A textbook Kalman filter and chi-squared test, on rows at these steps."""
    model = mechanism["model"]
    A, C, Q, R = (np.array(model[key], float) for key in "ACQR")
    m, n = C.shape
    B = np.array(model.get("B", np.zeros((n, 0))), float)
    D = np.array(model.get("D", np.zeros((m, B.shape[1]))), float)
    N = np.array(model.get("N", np.zeros((n, m))), float)
    outputs = frame[model["outputs"]].to_numpy() - model.get("output_offset", 0)
    inputs = frame[model.get("inputs", [])].to_numpy() - model.get("input_offset", 0)
    P = linalg.solve_discrete_are(A.T, C.T, Q, R, s=N)
    x, held, alarms = np.array(model.get("x0", np.zeros(n)), float), inputs[0], []
    for y, u, missed in zip(outputs, inputs, np.diff(steps, prepend=-1) - 1, strict=True):
        for _ in range(missed):
            x, P = A @ x + B @ held, A @ P @ A.T + Q
        Sigma = C @ P @ C.T + R
        residual = y - C @ x - D @ u
        z = residual @ np.linalg.solve(Sigma, residual)
        alarms.append(z > mechanism["threshold"])
        L = np.linalg.solve(Sigma, (A @ P @ C.T + N).T).T
        x, P, held = A @ x + B @ u + L @ residual, A @ P @ A.T + Q - L @ Sigma @ L.T, u
    return np.array(alarms)


def masked(cli, raw):
    text = cli("mask", "m.json", input=raw.to_csv(index=False)).stdout
    return pd.read_csv(io.StringIO(text))


def station_alarms(cli, model, frame):
    text = cli("detect", model, "--false-alarm=0.05", input=frame.to_csv(index=False)).stdout
    return pd.read_csv(io.StringIO(text))["alarm"]


@pytest.mark.parametrize("name", STABLE)
def test_the_verdicts_are_the_same_through_faults_and_gaps(cli, shared, name):
    model = shared / "plants" / f"{name}.json"
    options = ["--method=share", "--stand-ins", "--false-alarm=0.05", "--max-r2=0.5"]
    design = cli.json("design", model, *options, "-o", "m.json")
    mechanism = json.loads((cli.folder / "m.json").read_text())
    outputs = mechanism["model"]["outputs"]
    deviations = np.sqrt(np.diag(mechanism["predictor"]["residual_covariance"]))
    raw = pd.read_csv(io.StringIO(cli("simulate", model, "--steps=3000", "--seed=1").stdout))
    raw.loc[2000:2100, outputs[0]] += 6 * deviations[0]
    raw.loc[2300:2400, outputs[-1]] -= 6 * deviations[-1]
    raw = raw.drop(index=[*range(1800, 1807), 2050, 2600])

    released = masked(cli, raw)
    assert "alarm" not in released
    assert released.notna().all(axis=None)
    judged = station_alarms(cli, model, raw).notna().to_numpy()
    expected = plain_alarms(mechanism, raw, raw.index)[judged]
    assert 50 < expected.sum() < len(expected) - 50
    np.testing.assert_array_equal(plain_alarms(mechanism, released, raw.index)[judged], expected)
    assert station_alarms(cli, model, released).equals(station_alarms(cli, model, raw))
    moved = (released[design["shared"]].to_numpy() != raw[design["shared"]].to_numpy()).any(axis=1)
    print(f"{name}: {len(design['shared'])} shared, moved in {moved.mean():.2%} of rows")
    assert moved[:1800].mean() == pytest.approx(design["moved_share"], abs=0.03)


def test_the_verdicts_are_the_same_on_tennessee_eastman(cli, shared):
    folder = shared / "data/tennessee_eastman"
    cli("fit", folder / "d00.dat", "--outputs=1-22,42-52", "--private=17", "-o", "model.json")
    options = ["--method=share", "--stand-ins", "--data", folder / "d00.dat"]
    columns = cli.json("design", "model.json", *options, "-o", "m.json")["shared"]
    mechanism = json.loads((cli.folder / "m.json").read_text())
    moved = []
    for fault in (0, 1, 4, 6, 11, 14, 19):
        raw = pd.DataFrame(np.loadtxt(folder / f"d{fault:02d}_te.dat"))
        raw.columns = [f"c{column + 1}" for column in raw.columns]
        released = masked(cli, raw)
        on_raw, on_released = (
            pd.read_csv(io.StringIO(cli("detect", "model.json", input=table).stdout))["alarm"]
            for table in (raw.to_csv(), released.to_csv())
        )
        assert on_released.equals(on_raw)
        judged = on_raw.notna().to_numpy()
        expected, found = (plain_alarms(mechanism, each, raw.index) for each in (raw, released))
        np.testing.assert_array_equal(found[judged], expected[judged])
        moved.append((released[columns] != raw[columns]).any(axis=1).mean())
    print(f"Tennessee Eastman: {len(columns)} shared, moved in {np.round(moved, 4)} of rows")
    assert moved[0] < 0.01


@pytest.mark.parametrize(
    ("A", "cause"), [([[1.1, 0], [0, 0.5]], "unstable"), ([[1, 0], [0, 0.5]], "drifts")]
)
def test_a_plant_on_which_they_would_diverge_is_refused(cli, A, cause):
    eye = np.eye(2).tolist()
    model = {"A": A, "C": eye, "Q": eye, "R": eye, "private": [[1, 0]]}
    (cli.folder / "model.json").write_text(json.dumps(model))
    message = cli.refusal("design", "model.json", "--method=share", "--stand-ins")
    assert "would diverge" in message
    assert cause in message
