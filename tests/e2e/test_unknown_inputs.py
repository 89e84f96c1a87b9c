"""An eavesdropper who sees only masked outputs and inputs, on a plant with a random input."""

import base64
import json

import numpy as np
import pytest

FREQUENCIES = np.pi * (np.arange(8192) + 0.5) / 8192
Z = np.exp(1j * FREQUENCIES)
# The spectra of examples/heated_tank.json, written out.
INPUT = 0.19 / abs(Z - 0.9) ** 2
GAIN = 0.5 / (Z - 0.95)
STATE = abs(GAIN) ** 2 * INPUT + 0.01 / abs(Z - 0.95) ** 2
CHANNELS = np.moveaxis([[STATE + 0.04, GAIN * INPUT], [GAIN.conj() * INPUT, INPUT]], -1, 0)
WITH_STATE = np.stack([STATE, GAIN.conj() * INPUT], axis=-1)[:, :, None]
RATES = ["--false-alarm", 0.05, "--epsilon", 0.05]


def noise_spectrum(path):
    noise = json.loads(path.read_text())["noise"]
    a, b, c, d = (
        np.frombuffer(base64.b64decode(m["base64"])).reshape(m["columns"], m["rows"]).T
        for m in (noise[key] for key in "ABCD")
    )
    response = d + c @ np.linalg.solve(Z[:, None, None] * np.eye(len(a)) - a, b[None])
    return response @ response.conj().swapaxes(1, 2)


def leakage_and_r2(noise):
    weights = np.linalg.solve(CHANNELS + noise, WITH_STATE)
    explained = (WITH_STATE.conj() * weights).sum(axis=(1, 2)).real
    return -0.5 * np.log1p(-explained / STATE).mean(), explained.sum() / STATE.sum()


def test_without_noise(cli, examples):
    design = cli.json("design", examples / "heated_tank.json", *RATES, "-o", "m.json")
    assert design["eavesdropper"] == "masked-only"
    leakage, r2 = leakage_and_r2(0)
    assert (round(leakage, 3), round(r2, 4)) == (1.160, 0.9997)
    assert design["unmasked_leakage"] == pytest.approx(leakage, abs=1e-5)


def test_noise_designed_as_if_the_input_were_known_hides_little(cli, examples):
    model = examples / "heated_tank.json"
    cli("design", model, *RATES, "--eavesdropper", "knows-inputs", "-o", "m.json")
    leakage, r2 = leakage_and_r2(noise_spectrum(cli.folder / "m.json"))
    assert leakage == pytest.approx(0.814, abs=0.01)
    assert r2 == pytest.approx(0.999, abs=0.001)


@pytest.mark.parametrize(("cap", "leakage", "r2"), [(1, 0.123, 0.78), (4, 0.040, 0.39)])
def test_the_joint_design(cli, examples, cap, leakage, r2):
    variances = cap * np.array([STATE.mean() + 0.04, 1])
    caps = "sensor={},heater={}".format(*np.sqrt(variances))
    model = examples / "heated_tank.json"
    design = cli.json("design", model, *RATES, "--max-distortion", caps, "-o", "m.json")

    noise = noise_spectrum(cli.folder / "m.json")
    assert np.all(np.diag(noise.mean(axis=0)).real <= 1.0001 * variances)
    assert design["false_alarm_rate"] <= 0.1 + 1e-9
    found = leakage_and_r2(noise)
    assert found[0] == pytest.approx(leakage, abs=0.002)
    assert found[1] == pytest.approx(r2, abs=0.01)
    assert design["leakage"] == pytest.approx(found[0], abs=1e-4)
    assert cli.json("assess", "m.json")["eavesdropper_r2"]["masked"] == pytest.approx(
        found[1], abs=1e-3
    )
