"""The files in tests/cases hold one log, as historians and loggers write it."""

import io
import json
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest

SIGNALS = ["rate", "temp", "press"]


@dataclass
class Case:
    names: list[str] = field(default_factory=lambda: SIGNALS)  # Of rate, temp and press.
    options: tuple[str, ...] = ()
    dt: float = 600
    note: str = ""  # What fit must say.


SAME_AS_BASE = {
    "home_history.csv": Case([f"sensor.{name}" for name in SIGNALS], note="'entity_id' names"),
    "influx.csv": Case(note="'_field' names"),
    "tall_numeric_ids.csv": Case(["101", "102", "103"], note="'tagid' names"),
    "staggered.csv": Case(note="grid with a period of 600"),
    "dst_10min.csv": Case(options=("--time-zone", "Europe/Berlin")),
    "dates_with_blanks.csv": Case(),
    "dates_with_blanks2.csv": Case(["rate", "temp (C)", "line press"]),
    "units_in_cells.csv": Case(),
    "row_number.csv": Case(note="'#' counts the rows"),
    "trailing_comment.lvm": Case(dt=0.5),
    "names.csv": Case(["rate", "=cmd()", "<script>alert(1)</script>"]),
    "book.xlsx": Case(),
    "log.csv.gz": Case(),
}
# With the private column, and how many rows `mask` writes.
OTHERS = {
    "sentinel_fit.csv": ("rate", 600),
    "multi_rate.csv": ("rate", 600),
    "thinned.csv": ("rate", 788),
    "logger_zone_header.csv": ("4", 600),
}


def table(result):
    return pd.read_csv(io.StringIO(result.stdout))


def model_of(cli):
    return json.loads((cli.folder / "model.json").read_text())


def through_all(cli, log, private, *options):
    """Only `fit` and `protect` get the options: the others must learn them from the model."""
    fit = cli.json("fit", log, "--private", private, *options, "-o", "model.json")
    cli("design", "model.json", "--method", "white", "-o", "mechanism.json")
    masked = cli("mask", "mechanism.json", log, "--seed", 1)
    station = cli("detect", "mechanism.json", input=masked.stdout)
    protected = cli.json("protect", log, "--private", private, *options, "-o", "protected")
    return {
        "fit": fit,
        "masked": table(masked),
        "station": table(station),
        "raw": table(cli("detect", "model.json", log)),
        "protect": protected,
        "shared": table(cli("mask", "protected/mechanism.json", log)),
        "said": masked.stderr + station.stderr,
    }


@pytest.fixture(scope="module")
def base(module_cli, cases):
    return through_all(module_cli, cases / "base.csv", "rate")


@pytest.mark.parametrize("file", SAME_AS_BASE)
def test_a_case_gives_what_the_clean_log_gives(cli, cases, base, file):
    case = SAME_AS_BASE[file]
    rate, *sent = case.names
    log, options = cases / file, ["--outputs", ",".join(sent), *case.options]
    plain = cli("fit", log, "--private", rate, *case.options, "-o", "model.json")
    assert case.note in plain.stderr
    assert sorted(model_of(cli)["outputs"]) == sorted(sent)

    got = through_all(cli, log, rate, *options)
    assert (got["fit"]["dt"], got["fit"]["stretches"]) == (case.dt, 1)
    assert got["fit"]["threshold"] == pytest.approx(base["fit"]["threshold"], rel=1e-9)
    for step in ["masked", "station", "raw"]:
        ours, theirs = (run[step].iloc[:, 1:].to_numpy(float) for run in (got, base))
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, err_msg=step)
    assert "gap" not in got["said"]
    assert "repeat" not in got["said"]
    assert got["protect"]["shared"] == [
        sent[SIGNALS.index(n) - 1] for n in base["protect"]["shared"]
    ]
    assert got["shared"]["alarm"].equals(base["shared"]["alarm"])


@pytest.mark.parametrize("file", OTHERS)
def test_a_case_with_other_values_goes_through(cli, cases, file):
    private, rows = OTHERS[file]
    got = through_all(cli, cases / file, private)
    assert got["fit"]["dt"] == 600
    assert [len(got[step]) for step in ["masked", "station", "raw", "shared"]] == [rows] * 4
    assert got["raw"]["alarm"].mean() < 0.03
    assert got["shared"]["alarm"].mean() < 0.05


def test_a_code_is_named_and_stays_missing(cli, cases):
    log = cases / "sentinel_fit.csv"
    fit = cli.json("fit", log, "--private", "rate", "-o", "model.json")
    assert any("-9999" in note and "press (7)" in note for note in fit["notes"])
    assert fit["quality"][1]["residual_deviation"] == pytest.approx(0.031, abs=0.001)
    cli("design", "model.json", "-o", "mechanism.json")
    masked = table(cli("mask", "mechanism.json", log))
    assert masked["press"].isna().equals(pd.read_csv(log)["press"] == -9999)

    fit = cli.json("fit", log, "--private", "rate", "--missing", "none", "-o", "model.json")
    assert any("Wild readings" in text and "7 of 'press'" in text for text in fit["warnings"])
    assert "-9999" not in (cli.folder / "model.json").read_text()


def test_a_slow_column_is_held_and_shares_no_noise(cli, cases):
    cli("fit", cases / "multi_rate.csv", "--private", "rate", "-o", "model.json")
    model = model_of(cli)
    assert model["outputs"] == ["temp", "press"]
    assert model["recording"]["signals"]["press"] == {"resampling": "hold", "max_age": 3600}
    assert model["isolated"] == ["press"]


def test_a_thinned_log_loses_no_row(cli, cases):
    result = cli("fit", cases / "thinned.csv", "--private", "rate", "-o", "model.json")
    assert "left out" not in result.stderr
    assert "clock change" not in result.stderr


def test_a_clock_change_is_named(cli, cases):
    log = cases / "dst_10min.csv"
    said = cli("fit", log, "--private", "rate", "-o", "model.json").stderr
    assert "clock change" in said
    assert "--time-zone" in said
    verdicts = cli("detect", "model.json", log, "--time-zone", "Europe/Berlin")
    times = pd.to_datetime(table(verdicts)["time"], utc=True)
    assert times.equals(pd.Series(pd.date_range(times[0], periods=600, freq="600s")))
    assert times[0] == pd.Timestamp("2024-10-25 02:00", tz="Europe/Berlin")


def test_a_zone_in_the_header_is_taken(cli, cases):
    log = cases / "logger_zone_header.csv"
    cli("fit", log, "--private", "Rate, % (S/N: 1)", "-o", "model.json")
    assert model_of(cli)["outputs"] == ["Temp, °C (S/N: 1)"]
    assert table(cli("detect", "model.json", log))["time"][0] == "2024-03-13T00:00:00+01:00"


def test_a_unit_in_the_cells_is_kept_and_another_is_refused(cli, cases):
    log = cases / "units_in_cells.csv"
    cli("fit", log, "--private", "rate", "-o", "model.json")
    assert model_of(cli)["units"] == {"temp": "°C"}
    fahrenheit = log.read_text().replace("°C", "°F")
    assert "another unit" in cli.refusal("detect", "model.json", input=fahrenheit)


def test_released_times_are_the_grids(cli, cases):
    cli("fit", cases / "staggered.csv", "--private", "rate", "-o", "model.json")
    cli("design", "model.json", "-o", "mechanism.json")
    masked = table(cli("mask", "mechanism.json", cases / "staggered.csv"))
    assert masked["time"].equals(pd.read_csv(cases / "base.csv")["time"])


@pytest.mark.parametrize("name", ["=cmd()", "+x", "-x", "@sum(a)", "'=x", "=a,b"])
def test_no_name_leaves_as_a_formula(cli, cases, name):
    log = pd.read_csv(cases / "base.csv").rename(columns={"temp": name.replace("'", "''")})
    log.to_csv(cli.folder / "log.csv", index=False)
    cli("fit", "log.csv", "--private", "rate", "-o", "model.json")
    assert model_of(cli)["outputs"][0] == name
    cli("design", "model.json", "--method", "white", "-o", "mechanism.json")
    for written in (
        cli("mask", "mechanism.json", "log.csv"),
        cli("simulate", "model.json", "--steps", 99),
    ):
        assert table(written).columns[1] == f"'{name}"
        assert table(cli("detect", "model.json", input=written.stdout))["z"].notna().sum() > 90


def labelled_rows(cli, cases, log, *options):
    cli("fit", cases / "base.csv", "--private", "rate", "-o", "model.json")
    cli("design", "model.json", "--method", "white", "-o", "mechanism.json")
    audit = cli.json("assess", "mechanism.json", "--steps", 1000, "--data", log, *options)["audit"]
    return tuple(audit[key]["unmasked"]["rows"] for key in ["false_alarms", "detection"])


@pytest.mark.parametrize(
    ("file", "label"),
    [("label_words.csv", "state"), ("label_words.csv", 5), ("label_plus_minus.csv", "label")],
)
def test_labels_may_be_words_or_signs(cli, cases, file, label):
    normal, faulty = labelled_rows(cli, cases, cases / file, "--label", label)
    assert 495 <= normal <= 500  # The first rows get no verdict.
    assert faulty == 100


def test_unusual_labels_ask_which_is_normal(cli, cases):
    log = cli.folder / "log.csv"
    log.write_text((cases / "label_words.csv").read_text().replace("Normal", "Betrieb"))
    assert labelled_rows(cli, cases, log, "--label", "state", "--normal", "betrieb")[1] == 100
    assert "--normal" in cli.refusal("assess", "mechanism.json", "--data", log, "--label", "state")
