"""Properties on seeded random plants. PLANTVEIL_RANDOM_PLANTS sets how many hard ones are run."""

import json
import os
import subprocess

import numpy as np
import plain
import pytest
from scipy import stats

KINDS = ["unstable", "integrating", "nearly undetectable", "badly scaled", "noise-free sensors"]


def random_covariance(random, size, rank):
    factor = random.normal(size=(size, rank))
    return factor @ factor.T


def random_model(random, radius):
    n, m, inputs, secrets = random.integers([1, 1, 0, 1], [7, 5, 4, 3])
    A = random.normal(size=(n, n))
    model = {
        "A": A * radius / np.abs(np.linalg.eigvals(A)).max(),
        "C": random.normal(size=(m, n)),
        "Q": random_covariance(random, n, n + 1),
        "R": random_covariance(random, m, m + 1),
        "private": random.normal(size=(secrets, n)),
    }
    return model | ({"B": random.normal(size=(n, inputs))} if inputs else {})


def transformed(model, T, units):
    """The same plant with state T x, and each output in another unit."""
    inverse = np.linalg.inv(T)
    return {
        "A": T @ model["A"] @ inverse,
        "C": units[:, None] * model["C"] @ inverse,
        "Q": T @ model["Q"] @ T.T,
        "R": model["R"] * np.outer(units, units),
        "private": model["private"] @ inverse,
    } | ({"B": T @ model["B"]} if "B" in model else {})


def hard_model(random, kind):
    model = random_model(random, random.uniform(*((1.01, 2) if kind == "unstable" else (0.3, 1))))
    m, n = model["C"].shape
    if kind == "integrating":
        model["A"] = np.triu(model["A"], 1) + np.diag(random.uniform(-0.9, 0.9, n))
        chain = range(min(n, random.integers(1, 4)))
        model["A"][chain, chain] = 1
    elif kind == "nearly undetectable":
        model["A"][:, 0] = np.eye(n)[0] * random.choice([0.9999, 1, 1.01, 1.3])
        model["C"][:, 0] *= 10.0 ** random.integers(-9, -1)
    elif kind == "noise-free sensors":
        model["R"] = random_covariance(random, m, random.integers(0, m))
        model["Q"] = random_covariance(random, n, random.integers(1, n + 1))
        if random.random() < 0.5:
            model["private"] = model["C"][:1]
    elif kind == "badly scaled":
        T, units = np.diag(10 ** random.uniform(-7, 7, n)), 10 ** random.uniform(-5, 5, m)
        return transformed(model, T, units)
    return model


def design(cli, model, *options):
    path = plain.write_model(cli.folder / "model.json", model)
    return cli.json("design", path, "--horizon=6", *options)


@pytest.mark.parametrize("seed", range(8))
def test_leakage_falls_as_epsilon_grows_and_stays_under_whites(cli, seed):
    random = np.random.default_rng(seed)
    model = random_model(random, random.uniform(0.5, 1.2))
    leakages = {}
    for method in ("stream", "window", "white"):
        options = [f"--method={method}", "--input-weight=0"]
        designs = [design(cli, model, *options, f"--epsilon={e}") for e in (0.005, 0.05, 0.4)]
        assert all(each["false_alarm_rate"] <= 0.01 + each["epsilon"] for each in designs)
        leakages[method] = np.array([each["leakage"] for each in designs])
        assert (np.diff(leakages[method]) < 0).all()
    assert (leakages["stream"] <= leakages["white"]).all()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("method", ["stream", "window", "white"])
def test_units_and_state_basis_change_nothing(cli, method, seed):
    random = np.random.default_rng([1, seed])
    model = random_model(random, random.uniform(0.5, 1.2))
    m, n = model["C"].shape
    T = np.diag(10 ** random.uniform(-5, 5, n)) @ random.normal(size=(n, n))
    other = transformed(model, T, 10.0 ** random.choice([-5, 0, 5], m))
    first, second = (design(cli, each, f"--method={method}") for each in (model, other))
    for figure in ("leakage", "unmasked_leakage", "cost", "false_alarm_rate"):
        assert second[figure] == pytest.approx(first[figure], abs=2e-5)


def rate_under_released_noise(cli, rows=6000):
    """Filters what `mask` releases with the station's gain, and adds a white residual to it.

    Returns nothing if `detect` is still starting up after half of the rows.
    """
    mechanism = json.loads((cli.folder / "m.json").read_text())
    model, predictor = mechanism["model"], mechanism["predictor"]
    A, C, L = np.array(model["A"]), np.array(model["C"]), np.array(predictor["predictor_gain"])
    B = np.array(model.get("B", np.zeros((len(A), 0))))
    channels = model["outputs"] + model.get("inputs", [])
    noise = plain.released_noise(cli, "m.json", channels, rows)
    table = "\n".join(",".join(map(str, row)) for row in [channels, *noise[: rows // 2].tolist()])
    if cli("detect", "m.json", input=table).stdout.endswith(",\n"):
        return None
    estimate, added = np.zeros(len(A)), []
    for row in noise:
        added.append(row[: len(C)] - C @ estimate)
        estimate = A @ estimate + B @ row[len(C) :] + L @ added[-1]
    root = np.linalg.cholesky(predictor["residual_covariance"])
    shifts = np.sum(np.linalg.solve(root, np.transpose(added[rows // 2 :])) ** 2, axis=0)
    return plain.mean_and_error(stats.ncx2.sf(mechanism["threshold"], len(C), shifts), 10)


@pytest.mark.parametrize("seed", range(int(os.environ.get("PLANTVEIL_RANDOM_PLANTS", "40"))))
def test_a_hard_plant_keeps_its_promise_or_is_refused_with_a_cause(cli, seed):
    random = np.random.default_rng([2, seed])
    plain.write_model(cli.folder / "model.json", hard_model(random, KINDS[seed % len(KINDS)]))
    method = ["stream", "window", "stream", "white"][seed // len(KINDS) % 4]
    options = [f"--method={method}", "--horizon=6", "--max-evaluations=3000", "--json"]
    command = cli.command("design", "model.json", *options, "-o", "m.json")
    result = subprocess.run(command, cwd=cli.folder, capture_output=True, text=True, timeout=120)
    if result.returncode == 2:
        causes = ("not detectable", "covariance is singular", "gets no noise", "unbounded")
        assert any(cause in result.stderr for cause in causes), result.stderr
        return
    assert result.returncode == 0, result.stderr
    summary = json.loads(result.stdout)
    assert summary["false_alarm_rate"] <= 0.03
    assert 0 <= summary["leakage"] <= (summary["unmasked_leakage"] or np.inf)
    assert all(value is not None for value in summary["distortion"].values())
    assert summary["converged"] or summary["warnings"]
    if measured := rate_under_released_noise(cli):
        rate, error = measured
        assert rate < 0.03 + 5 * error
