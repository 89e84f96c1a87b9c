"""Plain NumPy versions of what the product computes, for tests to compare with."""

import base64
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import linalg, stats


def write_model(path, model):
    Path(path).write_text(json.dumps(model, default=np.ndarray.tolist))
    return path


class Plant:
    """A model file's matrices, and its Kalman predictor or the station's own."""

    def __init__(self, path):
        model = json.loads(Path(path).read_text())
        self.A, self.C, self.Q, self.R, self.S = (
            np.array(model[key], float) for key in ("A", "C", "Q", "R", "private")
        )
        m, n = self.C.shape
        self.B = np.array(model.get("B", np.zeros((n, 0))), float)
        self.D = np.array(model.get("D", np.zeros((m, self.B.shape[1]))), float)
        self.N = np.array(model.get("N", np.zeros((n, m))), float)
        P = linalg.solve_discrete_are(self.A.T, self.C.T, self.Q, self.R, s=self.N)
        self.P0 = np.array(model.get("P0", P), float)
        self.L = (self.A @ P @ self.C.T + self.N) @ np.linalg.inv(self.C @ P @ self.C.T + self.R)
        if "L" in model:
            self.L = np.array(model["L"], float)
            cross = self.N @ self.L.T
            injected = self.Q - cross - cross.T + self.L @ self.R @ self.L.T
            P = linalg.solve_discrete_lyapunov(self.A - self.L @ self.C, injected)
        self.Sigma = self.C @ P @ self.C.T + self.R
        self.channels = model.get("outputs", [f"y{i + 1}" for i in range(m)])
        self.channels += model.get("inputs", [f"u{i + 1}" for i in range(self.B.shape[1])])

    def false_alarms(self, noise, false_alarm, seed):
        return self.statistics(noise, seed) > stats.chi2.isf(false_alarm, len(self.C))

    def statistics(self, noise, seed):
        """The station's z, with this noise on its channels. It runs on the prediction error,
        which stays small on unstable plants too."""
        m, n = self.C.shape
        joint = np.block([[self.Q, self.N], [self.N.T, self.R]])
        drawn = np.random.default_rng(seed).multivariate_normal(np.zeros(n + m), joint, len(noise))
        sensed = drawn[:, n:] + noise[:, :m] - noise[:, m:] @ self.D.T
        pushed = drawn[:, :n] - noise[:, m:] @ self.B.T - sensed @ self.L.T
        F = self.A - self.L @ self.C
        errors = np.zeros((len(noise), n))
        for k in range(1, len(noise)):
            errors[k] = F @ errors[k - 1] + pushed[k - 1]
        residuals = errors @ self.C.T + sensed
        return np.sum(residuals @ np.linalg.inv(self.Sigma) * residuals, axis=1)

    def window_covariances(self, horizon):
        """Cov(y), Cov(s) and Cov(s, y) over a window, from the stacked response to all noises."""
        m, n = self.C.shape
        joint = np.block([[self.Q, self.N], [self.N.T, self.R]])
        sources = linalg.block_diag(self.P0, *[joint] * horizon)
        state = np.eye(n, len(sources))
        y, s = [], []
        for k in range(horizon):
            fresh = np.eye(n + m, len(sources), n + k * (n + m))
            y.append(self.C @ state + fresh[n:])
            s.append(self.S @ state)
            state = self.A @ state + fresh[:n]
        y, s = np.vstack(y), np.vstack(s)
        return y @ sources @ y.T, s @ sources @ s.T, s @ sources @ y.T

    def window_leakage(self, V):
        """Per step, with output noise of covariance V."""
        horizon = len(V) // len(self.C)
        Y, S, SY = self.window_covariances(horizon)
        Z = Y - SY.T @ np.linalg.solve(S, SY)
        return (np.linalg.slogdet(Y + V)[1] - np.linalg.slogdet(Z + V)[1]) / (2 * horizon)


def noise_matrices(path):
    """The matrices under "noise" in a mechanism file."""
    return {
        key: np.frombuffer(base64.b64decode(value["base64"]))
        .reshape(value["columns"], value["rows"])
        .T
        for key, value in json.loads(Path(path).read_text())["noise"].items()
        if isinstance(value, dict)
    }


def released_noise(cli, mechanism, channels, rows, seed=1, digits=10):
    """What `mask` adds to healthy outputs: ones that vary as much as the model's residual."""
    predictor = json.loads((cli.folder / mechanism).read_text())["predictor"]
    deviations = np.sqrt(np.diag(predictor["residual_covariance"]))
    raw = np.zeros((rows, len(channels)))
    for i, deviation in enumerate(deviations):
        decimals = digits - 1 - int(np.floor(np.log10(deviation)))
        raw[:, i] = np.random.default_rng(i).normal(0, deviation, rows).round(decimals)
    table = pd.DataFrame(raw, columns=channels).to_csv(index=False)
    masked = cli("mask", mechanism, "--seed", seed, input=table).stdout
    return pd.read_csv(io.StringIO(masked))[channels].to_numpy(float) - raw


def mean_and_error(values, batches=50):
    """The mean of a correlated series, and its standard error by batch means."""
    means = [batch.mean() for batch in np.array_split(values, batches)]
    return np.mean(means), np.std(means, ddof=1) / np.sqrt(batches)
