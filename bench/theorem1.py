"""Theorem 1 of the paper, stated plainly in CVXPY: the peer of `design --method paper`.

Usage: theorem1.py MODEL HORIZON SOLVER [TOLERANCE]. Prints the result as JSON.
"""

import json
import sys
import time
from pathlib import Path

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy import linalg, stats

Array = NDArray[np.float64]


def state_covariance(A: Array, Q: Array, first: Array, horizon: int) -> Array:
    """Of the states of a window, stacked."""
    powers = [np.linalg.matrix_power(A, k) for k in range(horizon)]
    response = np.block(
        [[powers[i - j] if j <= i else 0 * A for j in range(horizon)] for i in range(horizon)]
    )
    covariance: Array = response @ linalg.block_diag(first, *[Q] * (horizon - 1)) @ response.T
    return covariance


def solve_theorem1(
    path: Path, horizon: int, false_alarm: float, epsilon: float, **settings: object
) -> dict[str, float]:
    """The cost in nats per step, the worst relative excess over the constraint, and the time."""
    start = time.perf_counter()
    model = json.loads(path.read_text())
    A, B, C, Q, R, S = (np.array(model[key], float) for key in ("A", "B", "C", "Q", "R", "private"))
    m, inputs = len(C), B.shape[1]
    P = linalg.solve_discrete_are(A.T, C.T, Q, R)
    Sigma = C @ P @ C.T + R
    CL, CB = C @ A @ P @ C.T @ np.linalg.inv(Sigma), C @ B
    beta = stats.chi2.isf(false_alarm, m) / stats.chi2.isf(false_alarm + epsilon, m)

    X = state_covariance(A, Q, np.array(model.get("P0", P), float), horizon)
    sensors, secrets = np.kron(np.eye(horizon), C), np.kron(np.eye(horizon), S)
    Y = sensors @ X @ sensors.T + np.kron(np.eye(horizon), R)
    private, cross = secrets @ X @ secrets.T, secrets @ X @ sensors.T

    V = cp.Variable(Y.shape, PSD=True)
    J = cp.Variable((horizon * inputs,) * 2, PSD=True)
    Pi = cp.Variable(private.shape, PSD=True)
    residuals = []
    for k in range(horizon):
        Vk = V[k * m : (k + 1) * m, k * m : (k + 1) * m]
        Jk = J[k * inputs : (k + 1) * inputs, k * inputs : (k + 1) * inputs]
        residuals.append(Sigma + Vk + CL @ Vk @ CL.T + CB @ Jk @ CB.T)
    constraints = [cp.bmat([[private - Pi, cross], [cross.T, Y + V]]) >> 0]
    constraints += [residual << beta * Sigma for residual in residuals]
    problem = cp.Problem(cp.Minimize(-cp.log_det(Pi) - cp.log_det(J)), constraints)
    problem.solve(**settings)

    entropy_constant = horizon * inputs * np.log(2 * np.pi * np.e)
    worst = max(linalg.eigh(each.value, Sigma, eigvals_only=True)[-1] for each in residuals)
    return {
        "cost": (np.linalg.slogdet(private)[1] + problem.value - entropy_constant) / (2 * horizon),
        "excess": (worst - beta) / (beta - 1),
        "seconds": time.perf_counter() - start,
    }


if __name__ == "__main__":
    accuracy = {"eps": float(sys.argv[4])} if len(sys.argv) > 4 else {}
    result = solve_theorem1(
        Path(sys.argv[1]), int(sys.argv[2]), 0.1, 0.1, solver=sys.argv[3], **accuracy
    )
    print(json.dumps(result))
