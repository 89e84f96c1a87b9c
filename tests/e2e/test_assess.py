"""plantveil assess, against SciPy, gx2 and plain NumPy."""

import base64
import json

import gx2
import numpy as np
import pytest
from scipy import linalg, stats

PAPER = ["--false-alarm", 0.1, "--epsilon", 0.1]
HEADLINE = ["false_alarm_rate", "detection_rate_onset", "detection_rate_settled", "eavesdropper_r2"]
# Wide, because a test makes many comparisons.
INTERVALS = ["--confidence", 0.9999]


def unpacked(matrix):
    values = np.frombuffer(base64.b64decode(matrix["base64"]))
    return values.reshape(matrix["columns"], matrix["rows"]).T


def holds(interval, value):
    return interval["low"] <= value <= interval["high"]


class Station:
    """The whitened residual of a mechanism file's detector, worked out with no help from it."""

    def __init__(self, path):
        mechanism = json.loads(path.read_text())
        self.noise = mechanism["noise"]
        self.threshold = mechanism["threshold"]
        self.A, self.B, self.C, self.Q, self.R = (np.array(mechanism["model"][k]) for k in "ABCQR")
        P = linalg.solve_discrete_are(self.A.T, self.C.T, self.Q, self.R)
        sigma = self.C @ P @ self.C.T + self.R
        self.L = self.A @ P @ self.C.T @ np.linalg.inv(sigma)
        self.F = self.A - self.L @ self.C
        self.W = np.linalg.inv(linalg.sqrtm(sigma))

    def covariances(self):
        """For each step of a window."""
        outputs, states = self.C.shape
        drive = np.hstack([self.L, self.B])
        pick = np.eye(outputs, drive.shape[1])
        if self.noise["kind"] == "stream":
            A, B, C, D = (unpacked(self.noise[key]) for key in "ABCD")
            both = np.block([[A, np.zeros((len(A), states))], [drive @ C, self.F]])
            feed = np.vstack([B, drive @ D])
            read = np.hstack([pick @ C, -self.C])
            state = linalg.solve_discrete_lyapunov(both, feed @ feed.T)
            added = [read @ state @ read.T + pick @ D @ D.T @ pick.T]
        else:
            v, j = (
                np.split(unpacked(self.noise[key]), self.noise["horizon"])
                for key in ("output_factor", "input_factor")
            )
            added = np.zeros((len(v), outputs, outputs))
            error = np.zeros((states, v[0].shape[1] + j[0].shape[1]))
            for k in range(4 * len(v)):  # One window's noise, and its tail in the next three.
                noise = linalg.block_diag(v[k % len(v)], j[k % len(v)]) * (k < len(v))
                residual = pick @ noise - self.C @ error
                added[k % len(v)] += residual @ residual.T
                error = self.F @ error + drive @ noise
        return [np.eye(outputs) + self.W @ M @ self.W.T for M in added]

    def means(self, bias):
        """At the onset of a bias on the sensors, and once settled."""
        absorbed = self.C @ np.linalg.solve(np.eye(len(self.F)) - self.F, self.L @ bias)
        return {"onset": self.W @ bias, "settled": self.W @ (bias - absorbed)}

    def rate(self, covariance, mean):
        weights, axes = np.linalg.eigh(covariance)
        shifts = (axes.T @ mean) ** 2 / weights
        return float(np.squeeze(1 - gx2.cdf(self.threshold, weights, [1, 1], shifts, 0, 0)))


@pytest.fixture(scope="module", params=["stream", "window", "paper", "white"])
def assessed(request, module_cli, examples):
    path = module_cli.folder / f"{request.param}.json"
    method = ["--method", request.param, "--horizon", 12]
    module_cli("design", examples / "reactor.json", *method, *PAPER, "-o", path)
    return Station(path), module_cli.json("assess", path, "--fault", 2, *INTERVALS)


def test_the_headline_has_its_promised_keys(assessed):
    _, summary = assessed
    for key in HEADLINE:
        assert set(summary[key]) == {"unmasked", "masked"}
    fault = summary["faults"][0]
    assert summary["detection_rate_onset"]["masked"] == fault["onset"]["masked"]["rate"]
    assert summary["detection_rate_settled"]["masked"] == fault["settled"]["masked"]["rate"]


def test_false_alarm_rates_agree_with_gx2_and_the_gamma_law(assessed):
    station, summary = assessed
    alarms = summary["false_alarms"]["masked"]
    covariances = station.covariances()
    exact = [station.rate(covariance, np.zeros(2)) for covariance in covariances]
    assert alarms["by_step"] == pytest.approx(exact, abs=1e-6)
    assert summary["false_alarm_rate"] == pytest.approx({"unmasked": 0.1, "masked": np.mean(exact)})
    assert holds(alarms["simulated_rate"], np.mean(exact))

    sums, squares = np.array([(np.trace(M), np.trace(M @ M)) for M in covariances]).T
    gamma = stats.gamma(sums**2 / (2 * squares), scale=2 * squares / sums)
    assert alarms["gamma_by_step"] == pytest.approx(gamma.sf(station.threshold), abs=1e-8)


@pytest.mark.parametrize("stage", ["onset", "settled"])
def test_detection_agrees_with_scipy_and_gx2(assessed, stage):
    station, summary = assessed
    found = summary["faults"][0][stage]
    mean = station.means(np.array([0, 1]))[stage]

    def unmasked(size):
        return stats.ncx2.sf(station.threshold, 2, size**2 * mean @ mean)

    def masked(size):
        return np.mean([station.rate(M, size * mean) for M in station.covariances()])

    for side, rate in {"unmasked": unmasked, "masked": masked}.items():
        assert found[side]["rate"] == pytest.approx(rate(2), abs=1e-6)
        assert holds(found[side]["simulated_rate"], rate(2))
        assert rate(found[side]["smallest_fault"]) == pytest.approx(0.9, abs=1e-6)

    roc = found["unmasked"]["roc"]
    expected = stats.ncx2.sf(stats.chi2.isf(roc["false_alarm_rate"], 2), 2, 4 * mean @ mean)
    assert roc["rate"] == pytest.approx(expected, abs=1e-7)
    area = stats.ncf.sf(1, 2, 2, 4 * mean @ mean)
    assert found["unmasked"]["roc_area"] == pytest.approx(area, abs=1e-6)
    roc = found["masked"]["roc"]
    area = np.trapezoid(roc["rate"], roc["false_alarm_rate"])
    assert found["masked"]["roc_area"] == pytest.approx(area, abs=1e-3)


@pytest.mark.parametrize("stage", ["onset", "settled"])
def test_at_equal_false_alarms_noise_never_helps(assessed, stage):
    station, summary = assessed
    fault = summary["faults"][0]
    mean = 2 * station.means(np.array([0, 1]))[stage]
    threshold = stats.chi2.isf(summary["false_alarm_rate"]["masked"], 2)
    equal = fault["unmasked_at_equal_false_alarms"][stage]
    assert equal == pytest.approx(stats.ncx2.sf(threshold, 2, mean @ mean), abs=1e-6)
    assert equal > fault[stage]["masked"]["rate"]


def test_the_unmasked_eavesdropper_is_wieners(assessed):
    _, summary = assessed
    spectrum = 1 / np.abs(np.exp(1j * np.linspace(0, 2 * np.pi, 512, endpoint=False)) - 0.8353) ** 2
    error = np.mean(spectrum * 0.01 / (spectrum + 0.01))
    assert summary["eavesdropper_r2"]["unmasked"] == pytest.approx(1 - error / spectrum.mean())
    assert summary["eavesdropper_r2"]["masked"] < summary["eavesdropper_r2"]["unmasked"] - 0.02


@pytest.mark.parametrize(
    "plant",  # Unstable, integrating, badly scaled, and with two private outputs.
    ["batch_reactor", "underwater_servo", "double_integrator", "drum_boiler", "distillation_8"],
)
def test_awkward_plants_agree_with_their_simulation(cli, shared, plant):
    cli("design", shared / f"plants/{plant}.json", "--tolerance", 1e-3, "-o", "m.json")
    summary = cli.json("assess", "m.json", "--steps", 30_000, "--confidence", 0.99999)
    assert all(0 <= value <= 1 + 1e-12 for key in HEADLINE for value in summary[key].values())
    rates = list(summary["false_alarms"].values())
    for fault in summary["faults"]:
        rates += [*fault["onset"].values(), *fault["settled"].values()]
    assert all(holds(rate["simulated_rate"], rate["rate"]) for rate in rates)

    for signal in summary["private_signals"]:
        informed, uninformed = signal["knows_inputs"], signal["masked_only"]
        recoveries = [informed["unmasked"], informed["masked"], uninformed["masked"]]
        errors = [recovery["error"] for recovery in recoveries]
        assert errors == sorted(errors)
        assert all(holds(r["simulated_error"], r["error"]) for r in recoveries)


def test_the_trade_off_sets_the_method_beside_paper_and_white(cli, examples):
    cli("design", examples / "reactor.json", *PAPER, "--input-weight", 0, "-o", "m.json")
    summary = cli.json("assess", "m.json", "--steps", 1000, "--epsilons", "0.2,0,0.1")
    curves = {curve["method"]: curve["points"] for curve in summary["trade_off"]}
    assert list(curves) == ["stream", "paper", "white"]
    for points in curves.values():
        assert [point["epsilon"] for point in points] == [0, 0.1, 0.2]
        for key in ("long_record_leakage", "eavesdropper_r2"):
            assert points[0][key] > points[1][key] > points[2][key]
        assert points[0]["long_record_leakage"] == pytest.approx(summary["leakage"]["unmasked"])

    stream, paper, white = (points[1] for points in curves.values())
    assert stream["leakage"] == pytest.approx(summary["leakage"]["masked"], abs=3e-3)
    assert stream["eavesdropper_r2"] == pytest.approx(
        summary["eavesdropper_r2"]["masked"], abs=0.01
    )
    assert stream["leakage"] < min(paper["long_record_leakage"], white["leakage"])
    assert [stream["false_alarm_rate"], white["false_alarm_rate"]] == pytest.approx([0.2, 0.2])


def test_the_trade_off_goes_on_where_paper_is_unbounded(cli):
    # CB = 0, so the paper's one-step formula sees no cost in noise on the input.
    model = {"A": [[0.9, 0.5], [0, 0.5]], "B": [[0], [1]], "C": [[1, 0]], "private": [[1, 0]]}
    cli("design", "-", "-o", "m.json", input=json.dumps(model | {"Q": [[1, 0], [0, 1]], "R": 1}))
    paper = cli.json("assess", "m.json", "--steps", 1000, "--epsilons", "0.02")["trade_off"][1]
    assert (paper["method"], paper["input_weight"], len(paper["points"])) == ("paper", 0, 1)
    assert "no optimum" in paper["note"]


def test_a_broken_promise_gets_a_warning_beside_the_summary(cli, examples):
    settings = ["--method", "paper", "--false-alarm", 0.05, "--epsilon", 0.05]
    cli("design", examples / "slow_room.json", *settings, "-o", "m.json")
    result = cli("assess", "m.json", "--steps", 5000)
    assert "27.7%, against the 10% that was promised" in result.stderr
    assert result.stdout.startswith("s1 is not hidden")


def test_bad_usage_is_explained(cli, examples):
    assert "design" in cli.refusal("assess", examples / "reactor.json")
    cli("design", examples / "slow_room.json", "-o", "m.json")
    assert "0.01,0.02" in cli.refusal("assess", "m.json", "--epsilons", "0.1;0.2")
    assert "0.95" in cli.refusal("assess", "m.json", "--confidence", 95)
    assert "m.json" in cli.refusal("report", "m.json", "-o", "m.json")
