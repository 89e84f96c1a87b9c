"""Models from MAT-files, and mechanisms in them, with SciPy at the other end."""

import base64
import json

import numpy as np
import pytest
from scipy import io, linalg, sparse

NOISE = ["--Q", 0.01, "--R", 0.1, "--private", "x1"]
PLAIN = {"A": [[0.5, 0.25], [0, 0.75]], "B": [[1], [2]], "C": [[3, 0]]}


def imported(cli, *arguments):
    """The model that plantveil makes of a file, as the mechanism stores it."""
    cli("design", *arguments, "--method", "white", "-o", "m.json")
    return json.loads((cli.folder / "m.json").read_text())["model"]


def saved(folder, variables, **options):
    io.savemat(folder / "model.mat", variables, **options)
    return "model.mat"


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        (PLAIN, {}),
        (PLAIN, {"format": "4"}),
        (PLAIN, {"do_compression": True}),
        (PLAIN | {"A": sparse.csc_array(PLAIN["A"]), "C": np.uint8(PLAIN["C"])}, {}),
        (PLAIN | {"A": np.float32(PLAIN["A"]), "B": np.int16(PLAIN["B"]), "D": 0}, {}),
        ({key.lower(): value for key, value in PLAIN.items()} | {"n": 2, "e": []}, {}),
        (PLAIN | {"a": 9, "N": 1000, "L": 2.5, "poles": [1j, -1j], "E": np.eye(2)}, {}),
        ({"sys": PLAIN | {"Ts": -1, "Notes": "x"}, "other": {"k": 1}}, {}),
    ],
)
def test_every_way_to_save_a_model_gives_the_same(cli, tmp_path, variables, options):
    model = imported(cli, saved(tmp_path, variables, **options), *NOISE)
    assert {key: model[key] for key in PLAIN} == PLAIN
    assert "L" not in model


def test_the_file_may_hold_everything(cli, tmp_path):
    names = np.array(["Füllstand"], dtype=object)
    system = PLAIN | {"Ts": 0.5, "OutputName": names, "private": [[0, 1]]}
    path = saved(tmp_path, {"sys": system, "Qn": 2 * np.eye(2), "Q": np.eye(2), "R": 3})
    model = imported(cli, path, "--Q", "Qn")
    assert (model["dt"], model["outputs"]) == (0.5, ["Füllstand"])
    assert (model["Q"], model["R"]) == ([[2, 0], [0, 2]], [[3]])


def test_a_character_matrix_may_hold_any_letters(cli, tmp_path):
    names = ["Température", "Druck µ", "温度"]
    model = PLAIN | {"C": [[3, 0], [0, 1], [1, 1]], "outputs": np.array(names)}
    assert imported(cli, saved(tmp_path, model), *NOISE)["outputs"] == names


@pytest.mark.parametrize("name", ["build", "CDplayer_v7", "MRdemo2M"])
def test_published_models_are_sampled_as_scipy_does(cli, shared, name):
    path = shared / f"data/matlab/{name}.mat"
    assert "--continuous" in cli.refusal("detect", path, *NOISE)
    model = imported(cli, path, *NOISE, "--continuous", "--dt", 0.1)
    variables = {key.upper(): value for key, value in io.loadmat(path).items()}
    expected = linalg.expm(0.1 * sparse.csc_array(variables["A"]).toarray())
    np.testing.assert_allclose(model["A"], expected, atol=1e-8 * np.abs(expected).max())
    np.testing.assert_array_equal(model["C"], variables["C"])


def test_a_version_7_3_file_without_sensors_takes_them_from_an_option(cli, shared):
    arguments = [shared / "data/matlab/heli.mat", *NOISE, "--continuous", "--dt", 0.1]
    assert "--C" in cli.refusal("detect", *arguments)
    model = imported(cli, *arguments, "--C", "x1,x2")
    assert (np.shape(model["B"]), np.shape(model["C"])) == ((28, 6), (2, 28))
    # B lies in the file from byte 2560, column by column.
    sampled = np.block([[np.array(model["A"]), np.array(model["B"])], [np.eye(34)[28:]]])
    inputs = linalg.logm(sampled).real[:28, 28:] / 0.1
    stored = np.frombuffer(arguments[0].read_bytes(), "<f8", 28 * 6, 2560).reshape(6, 28).T
    np.testing.assert_allclose(inputs, stored, atol=1e-4 * np.abs(stored).max())
    (cli.folder / "cut.mat").write_bytes(arguments[0].read_bytes()[:5000])
    assert "truncated" in cli.refusal("detect", "cut.mat")


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        (PLAIN | {"A": [[0.5, 1j], [0, 0.5]]}, "complex"),
        (PLAIN | {"A": np.zeros((2, 2, 2))}, "two-dimensional"),
        (PLAIN | {"A": [[np.nan, 0], [0, 0.5]]}, "A, row 1, column 1"),
        (PLAIN | {"A": [[-1, 0], [0, -0.5]]}, "--continuous"),
        (PLAIN | {"Ts": 0}, "--dt"),
        (PLAIN | {"E": 2 * np.eye(2)}, "descriptor"),
        (PLAIN | {"A": sparse.csc_array((10**5, 10**5))}, "limit"),
        ({"one": PLAIN, "two": PLAIN}, "one, two"),
    ],
)
def test_a_model_that_cannot_be_used_is_refused(cli, tmp_path, variables, cause):
    assert cause in cli.refusal("detect", saved(tmp_path, variables), *NOISE)


def test_an_ss_object_gets_the_commands_that_save_its_matrices(cli, tmp_path):
    fields = np.array([[(0.5, 1.0, 1.0)]], dtype=[(name, object) for name in "abc"])
    path = saved(tmp_path, {"sys": io.matlab.MatlabObject(fields, "ss")})
    assert "ssdata(sys)" in cli.refusal("detect", path, *NOISE)


@pytest.mark.parametrize("compressed", [False, True])
def test_a_truncated_file_is_refused(cli, tmp_path, compressed):
    path = tmp_path / saved(tmp_path, PLAIN, do_compression=compressed)
    whole = path.read_bytes()
    for length in (0, 60, 150, len(whole) - 4):
        path.write_bytes(whole[:length])
        assert "truncated" in cli.refusal("detect", path, *NOISE)


@pytest.mark.parametrize("method", ["stream", "window"])
def test_an_exported_mechanism_equals_the_stored_one(cli, tmp_path, examples, method):
    for name in ("m.json", "m.mat"):
        cli("design", examples / "slow_room.json", "--method", method, "-o", name)
    stored = json.loads((tmp_path / "m.json").read_text())
    exported = io.loadmat(tmp_path / "m.mat", simplify_cells=True)
    assert (exported["A"], exported["outputs"]) == (0.98, "y1")
    mechanism = exported["mechanism"]
    assert (mechanism["method"], mechanism["threshold"]) == (method, stored["threshold"])
    assert mechanism["figures"]["leakage"] == pytest.approx(stored["figures"]["leakage"])
    matrices = {key: value for key, value in stored["noise"].items() if isinstance(value, dict)}
    assert matrices
    for key, matrix in matrices.items():
        entries = np.frombuffer(base64.b64decode(matrix["base64"]), "<f8")
        np.testing.assert_allclose(np.ravel(mechanism["noise"][key], order="F"), entries)
    assert "for MATLAB alone" in cli.refusal("mask", "m.mat")
