"""Models from arrays, python-control, SciPy and MATLAB."""

import json
import pickle

import control
import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.signal
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import plantveil as pv

A = np.array([[-1.0, 0.5], [0.0, -0.2]])
B = np.array([[0.0], [1.0]])
C = np.array([[1.0, 0.0]])
D = np.zeros((1, 1))
NOISES = {"Q": 1, "R": 0.01, "private": "x2"}


def test_the_predictor_gain_is_that_of_dlqe(shared_plant):
    plant = pv.read_plant(shared_plant)
    assert "L" not in json.loads(shared_plant.read_text())
    gain, covariance, _ = control.dlqe(plant.A, np.eye(len(plant.A)), plant.C, plant.Q, plant.R)
    ours = plant.predictor()

    # Entries span many orders of magnitude, so each is judged in its own state's and sensor's unit.
    rounding = 1e-15 * covariance.max()  # Some states have no variance at all.
    states = np.sqrt(np.diag(covariance) + rounding)[:, None]
    sensors = np.sqrt(np.diag(ours.residual_covariance))
    assert_allclose(ours.predictor_gain * sensors / states, gain * sensors / states, atol=1e-7)
    assert_allclose(np.diag(ours.error_covariance), np.diag(covariance), 1e-6, atol=rounding)


@pytest.mark.parametrize(
    "make", [control.ss, scipy.signal.StateSpace, scipy.signal.lti], ids=["control", "scipy", "lti"]
)
def test_a_continuous_system_is_sampled_and_comes_back_as_its_own_kind(make):
    system = make(A, B, C, D)
    sampled = pv.Plant(system, dt=0.1, **NOISES).system()
    assert isinstance(sampled, control.StateSpace if make is control.ss else scipy.signal.dlti)
    assert sampled.dt == 0.1
    expected = scipy.signal.cont2discrete((A, B, C, D), 0.1)
    assert_allclose(sampled.A, expected[0], rtol=1e-12)
    assert_allclose(sampled.B, expected[1], rtol=1e-12)


@pytest.mark.parametrize(
    ("system", "dt"),
    [
        (control.ss(A / 2, B, C, D, 0.5), 0.5),
        (control.ss(A / 2, B, C, D, True), None),
        (scipy.signal.StateSpace(A / 2, B, C, D, dt=0.5), 0.5),
        (scipy.signal.dlti(A / 2, B, C, D), None),
        ((scipy.sparse.csr_array(A / 2), B.astype(int), C, 0), None),
    ],
)
def test_a_discrete_system_is_taken_as_it_is(system, dt):
    plant = pv.Plant(system, **NOISES)
    assert_array_equal(plant.A, A / 2)
    assert (plant.dt, plant.channels) == (dt, ["y1", "u1"])


def test_signal_names_pass_from_and_to_python_control():
    system = control.ss(A / 2, B, C, D, 1, inputs="valve", outputs="level", name="tank")
    plant = pv.Plant(system, Q=[1, 2], R=[[0.01]], private="level")
    assert (plant.name, plant.channels) == ("tank", ["level", "valve"])
    assert_array_equal(plant.Q, np.diag([1, 2]))
    assert_array_equal(plant.private, C)
    assert plant.system().output_labels == ["level"]
    assert isinstance(pv.design(plant).noise_filter(), control.StateSpace)


@pytest.mark.parametrize(
    ("system", "keys", "words"),
    [
        (control.ss(A, B, C, D), {}, "sample period"),
        (control.ss(A, B, C, D, None), {"dt": 1}, "continuous=True"),
        (control.ss(A, B, C, D, 1), {"dt": 2}, "discrete with dt=1"),
        (control.tf([1], [1, 1]), {}, "no state-space system"),
        ((A * np.nan, B, C, D), {}, "A"),
        ((A * 1j, B, C, D), {}, "real numbers"),
        ((A / 2, B, C, D), {"Q": [[2, 0.3], [0.4, 1]]}, "Q.*symmetric"),
        ((A / 2, B, C, D), {"outpts": ["a"]}, "Did you mean 'outputs'"),
        ((A / 2, B, C, D), {"private": None}, "two meanings"),
    ],
)
def test_a_bad_model_is_a_value_error(system, keys, words):
    with pytest.raises(ValueError, match=words):
        pv.Plant(system, **(NOISES | keys))


def test_a_bare_system_is_told_what_it_lacks():
    with pytest.raises(ValueError, match=r"Plant\(system, Q="):
        pv.design(control.ss(A, B, C, D))


def test_a_plant_cannot_be_changed_but_gives_changed_copies(reactor):
    with pytest.raises(AttributeError):
        reactor.R = np.eye(2)
    with pytest.raises(ValueError, match="read-only"):
        reactor.A[0, 0] = 2
    changed = reactor.replace(R=0.5, private="x1,x2")
    assert_array_equal(changed.R, np.eye(2) / 2)
    assert changed.private_names == ["s1", "s2"]
    assert_array_equal(changed.A, reactor.A)


def test_pickles_keep_every_bit(reactor, mechanism):
    assert pickle.loads(pickle.dumps(reactor)).to_dict() == reactor.to_dict()
    copy = pickle.loads(pickle.dumps(mechanism))
    assert copy.to_dict() == mechanism.to_dict()
    assert_array_equal(copy.noise_filter()[3], mechanism.noise_filter()[3])


def test_the_noise_filter_has_the_stated_distortion(mechanism):
    a, b, c, d = mechanism.noise_filter()
    covariance = c @ scipy.linalg.solve_discrete_lyapunov(a, b @ b.T) @ c.T + d @ d.T
    assert_allclose(np.sqrt(np.diag(covariance)), list(mechanism.distortion.values()), rtol=1e-3)


def test_a_window_has_covariances_and_no_filter(reactor):
    window = pv.design(reactor, method="window", horizon=5)
    on_outputs, on_inputs = window.noise_covariances()
    assert (on_outputs.shape, on_inputs.shape) == ((10, 10), (5, 5))
    assert np.diag(on_inputs).max() == pytest.approx(window.distortion["u1"] ** 2, rel=1e-3)
    with pytest.raises(ValueError, match="noise_covariances"):
        window.noise_filter()


def test_matlab_files_are_read_and_written(tmp_path, mechanism):
    scipy.io.savemat(tmp_path / "model.mat", {"a": A, "b": B, "c": C})
    plant = pv.read_plant(
        tmp_path / "model.mat", continuous=True, dt=0.1, **NOISES | {"Q": np.eye(2)}
    )
    assert_allclose(plant.A, scipy.linalg.expm(0.1 * A), rtol=1e-12)

    mechanism.save(tmp_path / "mechanism.mat")
    export = scipy.io.loadmat(tmp_path / "mechanism.mat", simplify_cells=True)
    assert export["mechanism"]["threshold"] == mechanism.threshold
