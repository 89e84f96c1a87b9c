"""What `design` and `fit` tell a person, and the figures behind design's verdict."""

import json

import numpy as np
import pandas as pd
import plain
import pytest
from scipy import linalg

MODEL = {
    "A": [[0.7, 0.2], [-0.1, 0.5]],
    "C": [[1, 0], [0.5, 1], [0, 1]],
    "Q": [[1, 0.2], [0.2, 0.5]],
    "R": np.diag([0.3, 0.5, 0.2]),
    "private": [[1, 0.3]],
}


def dense_figures(plant, V, known=None):
    """R² in the middle of a stationary record with noise of covariance V, and the record's
    information, for someone who also has the true values of the output `known`."""
    outputs = len(plant.C)
    steps = len(V) // outputs
    plant.P0 = linalg.solve_discrete_lyapunov(plant.A, plant.Q)
    Y, S, SY = plant.window_covariances(steps)
    rows = np.arange(known, len(Y), outputs) if known is not None else np.arange(0)
    seen = np.block([[Y + V, Y[:, rows]], [Y[rows], Y[np.ix_(rows, rows)]]])
    cross = np.hstack([SY, SY[:, rows]])
    left = S - cross @ np.linalg.pinv(seen, 1e-12, hermitian=True) @ cross.T
    middle = slice(steps // 3, 2 * steps // 3)
    information = (np.linalg.slogdet(S)[1] - np.linalg.slogdet(left)[1]) / 2
    return 1 - np.diag(left)[middle].mean() / S[0, 0], information


def noise_covariance(path, steps):
    noise = plain.noise_matrices(path)
    if "output_factor" in noise:
        window = noise["output_factor"] @ noise["output_factor"].T
        return np.kron(np.eye(steps * len(MODEL["C"]) // len(window)), window)
    return np.kron(np.eye(steps), noise["D"] @ noise["D"].T)


@pytest.mark.parametrize("method", ["white", "window"])
def test_the_figures_behind_the_verdict_match_dense_regression(cli, method):
    plant = plain.Plant(plain.write_model(cli.folder / "model.json", MODEL))
    options = [f"--method={method}", "--horizon=4", "--epsilon=0.1"]
    design = cli.json("design", "model.json", *options, "-o", "m.json")
    V = noise_covariance(cli.folder / "m.json", 48)
    assert design["r2"] == pytest.approx(dense_figures(plant, V)[0], abs=1e-5)
    unmasked = design["private_signals"][0]["unmasked_r2"]
    assert unmasked == pytest.approx(dense_figures(plant, 0 * V)[0], abs=1e-5)

    known = design["known_channel"]
    channel = plant.channels.index(known["name"])
    each = [dense_figures(plant, V, other) for other in range(3)]
    assert known["r2"] == pytest.approx(each[channel][0], abs=1e-5)
    assert known["r2"] == pytest.approx(max(r2 for r2, _ in each), abs=1e-5)
    shorter = dense_figures(plant, noise_covariance(cli.folder / "m.json", 24), channel)[1]
    assert known["leakage"] == pytest.approx((each[channel][1] - shorter) / 24, abs=1e-4)


def test_one_known_channel_undoes_noise_of_one_source(cli):
    plain.write_model(cli.folder / "model.json", MODEL)
    design = cli.json("design", "model.json")
    known, unmasked = design["known_channel"], design["private_signals"][0]["unmasked_r2"]
    assert design["r2"] < unmasked - 0.05
    assert known["r2"] == pytest.approx(unmasked, abs=1e-4)
    assert known["leakage"] == pytest.approx(design["unmasked_leakage"], abs=1e-3)


def test_what_survives_is_the_squared_correlation_of_sent_and_true_values(cli):
    plain.write_model(cli.folder / "model.json", MODEL)
    design = cli.json("design", "model.json", "--epsilon=0.2", "-o", "m.json")
    cli("simulate", "model.json", "--steps=20000", "--seed=1", "-o", "raw.csv")
    cli("mask", "m.json", "raw.csv", "--seed=2", "-o", "masked.csv")
    raw, masked = (pd.read_csv(cli.folder / name) for name in ("raw.csv", "masked.csv"))
    assert list(design["survival"]) == ["y1", "y2", "y3"]
    for name, survivor in design["survival"].items():
        assert survivor["share"] == pytest.approx(raw[name].corr(masked[name]) ** 2, abs=0.03)


@pytest.mark.parametrize(
    ("epsilon", "verdict"), [(0.002, "not hidden"), (0.1, "partly hidden"), (0.9, "hidden")]
)
def test_design_opens_with_a_verdict_in_plain_words(cli, epsilon, verdict):
    plain.write_model(cli.folder / "model.json", MODEL)
    command = ["design", "model.json", f"--epsilon={epsilon}"]
    text, verbose = cli(*command).stdout, cli(*command, "--verbose").stdout
    assert text.startswith(f"s1 is {verdict}: ")
    assert cli.json(*command)["verdict"] == verdict
    assert "--data" in text
    assert text.count("False alarms") == 1
    least = min(survivor["share"] for survivor in cli.json(*command)["survival"].values())
    assert ("mostly noise" in text) == (least < 0.5)
    assert verbose.startswith(text)
    for jargon in ("nats", "tangent"):
        assert jargon not in text
        assert jargon in verbose


def test_a_fitted_design_gives_the_rate_on_held_out_rows_alone(cli, cases):
    cli("fit", cases / "base.csv", "--private=rate", "--outputs=rate,temp,press", "-o", "a.json")
    design, text = cli.json("design", "a.json"), cli("design", "a.json").stdout
    assert f"False alarms: {100 * design['held_out']['masked']['value']:.3g}% of the log's" in text
    assert design["known_channel"]["name"] in ("temp", "press")
    assert design["known_channel"]["r2"] > 0.99
    assert design["known_channel"]["leakage"] is None


def test_fit_names_each_finding_once_in_a_few_lines(cli):
    random = np.random.default_rng(0)
    log = {f"level{i}": random.normal(size=600) for i in range(3)}
    log |= {f"pump{i}x": random.integers(0, 2, 600) for i in range(12)}
    log |= {f"idle{i}x": np.zeros(600) for i in range(12)}
    pd.DataFrame(log).to_csv(cli.folder / "log.csv", index=False)
    command = ["fit", "log.csv", "--private=level0", "-o", "model.json"]
    result = cli(*command)
    lines = (result.stdout + result.stderr).splitlines()
    assert len(lines) < 20
    findings = [line for line in lines if not line.startswith(("  outputs", "It comes"))]
    for finding in json.loads(cli(*command, "--json").stdout)["findings"]:
        assert sum(finding["column"] in line for line in findings) == 1
    assert "whiteness" not in result.stdout
    assert "'pump11x' takes only two values" in cli(*command, "--verbose").stdout
