"""Every row of the reference figures, which were computed without the product."""

import json

import numpy as np
import plain
import pytest


@pytest.fixture(scope="module")
def reference(shared):
    return json.loads((shared / "reference.json").read_text())


def rows_of(reference, plant, method):
    return [row for row in reference if (row["plant"], row["method"]) == (plant.stem, method)]


def arguments(plant, row):
    keys = ("method", "false_alarm", "epsilon", "input_weight", "horizon")
    return [
        "design",
        plant,
        *(f"--{key.replace('_', '-')}={row[key]}" for key in keys if key in row),
    ]


def promise(row):
    return row["false_alarm"] + row["epsilon"]


def test_paper_rows(cli, reference, shared_plant):
    rows = rows_of(reference, shared_plant, "paper")
    assert rows
    for row in rows:
        if row.get("unbounded"):
            message = cli.refusal(*arguments(shared_plant, row))
            assert "unbounded" in message
            assert "--max-distortion" in message
            continue
        design = cli.json(*arguments(shared_plant, row))
        assert design["cost"] == pytest.approx(row["cost"], abs=2e-5)
        assert design["false_alarm_rate"] == pytest.approx(row["false_alarm_rate"], rel=0.03)
        assert design["gap"] <= 1e-6
        warned = any("breaks its promise" in warning for warning in design["warnings"])
        assert warned == (row["false_alarm_rate"] > promise(row))


def test_window_stream_and_white_rows(cli, reference, shared_plant):
    for row in rows_of(reference, shared_plant, "window"):
        design = cli.json(*arguments(shared_plant, row))
        assert design["cost"] == pytest.approx(row["cost"], abs=1e-3)
        assert design["false_alarm_rate"] <= promise(row)
        assert design["gap"] <= 1e-6
    rows = rows_of(reference, shared_plant, "stream") + rows_of(reference, shared_plant, "white")
    assert len(rows) >= 2
    for row in rows:
        design = cli.json(*arguments(shared_plant, row))
        assert design["leakage"] == pytest.approx(row["leakage"], rel=0.02)
        assert design["cost"] == pytest.approx(row.get("cost", row["leakage"]), abs=0.05)
        assert promise(row) - 1e-6 <= design["false_alarm_rate"] <= promise(row)


@pytest.mark.parametrize("options", [[], ["--method=window", "--horizon=8"]])
def test_no_plant_needs_a_cap_from_the_user(cli, shared_plant, options):
    design = cli.json("design", shared_plant, *options, "-o", "mechanism.json")
    assert design["converged"]
    assert design["false_alarm_rate"] <= 0.03
    assert design["leakage"] < design["unmasked_leakage"]
    capped = any(cap is not None for cap in design["max_distortion"].values())
    assert capped == any("capped" in note for note in design["notes"])


def test_growth_leakage_is_what_long_windows_leak_beyond_the_spectrum(cli):
    model = {"A": [[1.5]], "C": [[1]], "Q": [[1]], "R": [[1]], "private": [[1]]}
    plain.write_model(cli.folder / "model.json", model)
    stream = cli.json("design", "model.json", "--epsilon=0")
    short, long = (
        cli.json("design", "model.json", "--epsilon=0", "--method=window", f"--horizon={horizon}")
        for horizon in (50, 100)
    )
    assert stream["growth_leakage"] == pytest.approx(np.log(1.5))
    each_further_step = (100 * long["leakage"] - 50 * short["leakage"]) / 50
    assert each_further_step == pytest.approx(stream["leakage"] + np.log(1.5), abs=1e-6)
