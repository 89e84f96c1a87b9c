"""A clean log, rewritten in any mix of forms, gives the same model or says which option will."""

import io
import json
import os
import re
import subprocess

import numpy as np
import pandas as pd
import pytest
from log_forms import Rewriter

MIXES = int(os.environ.get("PLANTVEIL_MIXES", "50"))
ROLES = ["--private", "rate", "-o", "model.json"]


@pytest.fixture(scope="module")
def clean(module_cli, cases):
    """The values, their model, and the statistic that `detect` gives them."""
    log = pd.read_csv(cases / "base.csv").head(400)
    log.loc[[70, 71, 200, 333], "press"] = np.nan
    log.to_csv(module_cli.folder / "log.csv", index=False)
    module_cli("fit", "log.csv", *ROLES)
    model = json.loads((module_cli.folder / "model.json").read_text())
    return log.drop(columns="time"), model, statistic(module_cli("detect", "model.json", "log.csv"))


def statistic(result):
    return pd.read_csv(io.StringIO(result.stdout))["z"]


def following_advice(cli, truth, *command):
    """Runs the command as a user would who gives an option only once a message has named it."""
    options, unused = [], dict(truth)
    while True:
        result = subprocess.run(
            cli.command(*command, *options),
            cwd=cli.folder,
            capture_output=True,
            text=True,
            check=False,
        )
        asked = [flag for flag in re.findall(r"--[a-z-]+", result.stderr) if flag in unused]
        if not asked:
            assert result.returncode == 0, result.stderr
            return result
        options += [asked[0], unused.pop(asked[0])]


@pytest.mark.parametrize("seed", range(MIXES))
def test_any_mix_gives_the_same_model(cli, clean, seed):
    log, expected, expected_z = clean
    rewritten = Rewriter(seed).rewrite(log)
    print(*rewritten.told, sep="; ")
    (cli.folder / "log").write_bytes(rewritten.data)

    following_advice(cli, rewritten.truth, "fit", "log", *ROLES)
    model = json.loads((cli.folder / "model.json").read_text())
    assert (sorted(model["outputs"]), model["dt"]) == (["press", "temp"], 600)
    # The order of a long table's tags is that of its first readings.
    following_advice(cli, rewritten.truth, "fit", "log", "--outputs", "temp,press", *ROLES)
    model = json.loads((cli.folder / "model.json").read_text())
    for key in ["A", "C", "Q", "R", "private", "output_offset"]:
        np.testing.assert_allclose(model[key], expected[key], rtol=1e-9, atol=1e-12, err_msg=key)

    verdicts = following_advice(cli, rewritten.truth, "detect", "model.json", "log")
    np.testing.assert_allclose(statistic(verdicts), expected_z, rtol=1e-6)
