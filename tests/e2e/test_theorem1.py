"""The solver against CVXPY, and its figures against dense linear algebra."""

import runpy

import numpy as np
import plain
import pytest

COUPLED = {
    "A": [[0.9, 0.4, 0], [-0.3, 0.8, 0.2], [0, 0, 1.05]],
    "B": [[1, 0], [0.5, 0.2], [0, 1]],
    "C": [[1, 0, 0.5], [0, 1, 1]],
    "Q": [[0.5, 0.1, 0], [0.1, 0.3, 0], [0, 0, 0.2]],
    "R": [[0.2, 0.05], [0.05, 0.4]],
    "private": [[1, 1, 0], [0, 0, 1]],
}


@pytest.mark.parametrize("name", ["reactor", "slow_room", "coupled"])
def test_the_solver_agrees_with_cvxpy(cli, root, examples, name):
    model = examples / f"{name}.json"
    if name == "coupled":
        model = plain.write_model(cli.folder / "model.json", COUPLED)
    solve_theorem1 = runpy.run_path(str(root / "bench/theorem1.py"))["solve_theorem1"]
    peer = solve_theorem1(model, 5, 0.1, 0.1, solver="CLARABEL")
    design = cli.json(
        "design", model, "--method=paper", "--horizon=5", "--false-alarm=0.1", "--epsilon=0.1"
    )
    assert design["cost"] == pytest.approx(peer["cost"], abs=5e-6)
    assert design["cost"] - design["gap"] <= peer["cost"] + 1e-6


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"N": [[0.1, 0], [0, 0.1], [0.05, 0]], "D": [[0.3, 0], [0, 0]], "P0": np.eye(3)},
        {"private": np.eye(3)},
    ],
)
def test_window_figures_are_those_of_the_stored_noise(cli, changes):
    plant = plain.Plant(plain.write_model(cli.folder / "model.json", COUPLED | changes))
    design = cli.json("design", "model.json", "--method=window", "--horizon=7", "-o", "m.json")
    noise = plain.noise_matrices(cli.folder / "m.json")
    V, J = (noise[key] @ noise[key].T for key in ("output_factor", "input_factor"))
    assert design["leakage"] == pytest.approx(plant.window_leakage(V), rel=1e-9)
    assert design["unmasked_leakage"] == pytest.approx(plant.window_leakage(0 * V), rel=1e-9)
    entropy = np.linalg.slogdet(2 * np.pi * np.e * J)[1] / 14
    assert design["input_entropy"] == pytest.approx(entropy, rel=1e-9)


@pytest.mark.parametrize("private", [[[1, 1, 0]], [[1, 1, 0], [0, 0, 1]], np.eye(3)])
def test_stream_figures_are_those_of_the_stored_filter(cli, private):
    plant = plain.Plant(
        plain.write_model(cli.folder / "model.json", COUPLED | {"private": private})
    )
    design = cli.json("design", "model.json", "-o", "m.json")
    noise = plain.noise_matrices(cli.folder / "m.json")
    z = np.exp(1j * np.pi * (np.arange(4000) + 0.5) / 4000)[:, None, None]

    def spectrum(left, middle):
        return left @ middle @ left.conj().swapaxes(1, 2)

    states = spectrum(np.linalg.inv(z * np.eye(3) - plant.A), plant.Q)
    factor = noise["D"] + noise["C"] @ np.linalg.solve(
        z * np.eye(len(noise["A"])) - noise["A"], noise["B"][None]
    )
    added = spectrum(factor, np.eye(factor.shape[2]))
    Y = plant.C @ states @ plant.C.T + plant.R + added[:, :2, :2]
    Z = Y - spectrum(plant.C @ states @ plant.S.T, np.linalg.inv(plant.S @ states @ plant.S.T))
    leakage = np.mean(np.linalg.slogdet(Y)[1] - np.linalg.slogdet(Z)[1]) / 2
    entropy = np.mean(np.linalg.slogdet(2 * np.pi * np.e * added[:, 2:, 2:])[1]) / 2
    assert design["leakage"] == pytest.approx(leakage, abs=1e-7)
    assert design["input_entropy"] == pytest.approx(entropy, abs=1e-7)
    assert design["gap"] < 1e-3
