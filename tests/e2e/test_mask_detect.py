"""`mask` and `detect` on files and pipes."""

import io
import json
import select
import subprocess
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

RAW = "731.2468"  # A value that must not get out.


@pytest.fixture(scope="module")
def mechanism(module_cli, examples):
    module_cli("design", examples / "reactor.json", "--method", "window", "--horizon", 6, "-o", "m")
    return module_cli.folder / "m"


@pytest.fixture(scope="module")
def record(module_cli, examples):
    text = module_cli("simulate", examples / "reactor.json", "--steps", 300, "--seed", 1).stdout
    return frame(text)


def frame(text):
    return pd.read_csv(io.StringIO(text))


def test_mask_writes_the_time_and_the_channels_on_their_grid(cli, mechanism, record):
    shuffled = record.assign(operator="Ann")[["operator", "u1", "s1", "y2", "time", "y1"]]
    result = cli("mask", mechanism, input=shuffled.to_csv(index=False))
    assert result.stderr == ""
    header, *rows = [line.split(",") for line in result.stdout.splitlines()]
    assert header == ["time", "y1", "y2", "u1"]
    assert [float(row[0]) for row in rows] == list(record.time)
    for column, grid in enumerate(json.loads(mechanism.read_text())["grid"], start=1):
        assert all(Decimal(row[column]) % Decimal(repr(grid)) == 0 for row in rows)
    assert (frame(result.stdout).y1 - record.y1).std() > 0.1


def test_noise_is_fresh_unless_a_seed_is_given(cli, mechanism, record):
    def run(*options):
        return cli("mask", mechanism, *options, input=record.to_csv(index=False))

    assert run().stdout != run().stdout
    seeded = run("--seed", 3)
    assert seeded.stdout == run("--seed", 3).stdout
    assert "warning: --seed" in seeded.stderr


@pytest.mark.parametrize(
    "table",
    [
        f"{RAW},1,2\n{RAW},1,2\n",
        f"0,{RAW},1,2\n",
        f"Reading {RAW}\n0,1,2,3\n",
        f"{RAW},y1,y2\n0,1,2\n",
        f"time,y1,y2,u1\n0,1,2,3\n{RAW},1,2\n",
        f"time,y1,y2,u1\n1,{RAW},1,2,3\n",
        f"time,y1,y2,u1\n0,{RAW}x,2,3\n",
        f"time,y1,y2,u1\n{RAW},1,2,3\n7.5,1,2,3\n",
        f"time,y1,y2,u1\nabout {RAW},1,2,3\n",
        f"time,y1,y2,u1\n2024-01-31 10:00:00,1,2,3\n{RAW},1,2,\n",
        f"time,y1,y2,u1\n2024-01-31 10:00:00 {RAW},1,2,3\n",
    ],
)
def test_mask_refuses_a_doubtful_table_without_showing_it(cli, mechanism, table):
    result = cli("mask", mechanism, input=table, status=2)
    assert "731" not in result.stdout + result.stderr


@pytest.mark.parametrize(
    "table",
    [
        f"Batch {RAW}\ntime,y1,y2,u1\n0,1,2,3\n",
        f"T,y1,y2,u1,secret\n{RAW},1,2,3,{RAW}\n",
        f"time,y1,y2,u1\n0,1,2,3\n1,1,2,3\n{RAW},2,3,\n",
        f"time,y1,y2,u1\n0,Bad {RAW},2,3\nTotal,{RAW},2,3\n",
        "time,y1,y2,u1\n0,7312468e300,2,3\n",
    ],
)
def test_mask_releases_nothing_raw_from_a_table_that_it_accepts(cli, mechanism, table):
    result = cli("mask", mechanism, "--seed", 1, input=table)
    for secret in ("731", "secret", "Batch"):
        assert secret not in result.stdout + result.stderr


def test_a_log_given_as_the_mechanism_is_not_quoted(cli, mechanism, tmp_path):
    (tmp_path / "log").write_text(f"{RAW},1\n")
    message = cli.refusal("mask", "log", mechanism)
    assert "order of the arguments" in message
    assert "731" not in message


def test_missing_values_stay_missing_and_keep_their_row(cli, mechanism):
    masked = cli("mask", mechanism, input="y1,y2,u1\nBad,2,3\n1,NaN,\nBad,Bad,Bad\n").stdout
    assert frame(masked).isna().to_numpy().tolist() == [[1, 0, 0], [0, 1, 1], [1, 1, 1]]
    assert len(frame(cli("detect", mechanism, input=masked).stdout)) == 3


@pytest.mark.parametrize("command", [["mask", "--seed", 1], ["detect"]], ids=["mask", "detect"])
@pytest.mark.parametrize("clock", ["steps", "minutes", "dates", "epoch_ms"])
def test_a_gap_in_time_equals_rows_without_values(cli, mechanism, record, command, clock):
    gap = record.index[100:109]
    holes = record.copy()
    holes.loc[gap, ["y1", "y2", "u1"]] = np.nan
    expected = frame(cli(*command, mechanism, input=holes.to_csv(index=False)).stdout).drop(gap)
    times = {
        "steps": record.time,
        "minutes": record.time * 60,
        "dates": pd.Timestamp("2024-01-31 23:58:00") + pd.to_timedelta(record.time, unit="s"),
        "epoch_ms": 1.7e12 + 1000 * record.time,
    }
    gapped = record.assign(time=times[clock]).drop(gap)
    result = cli(*command, mechanism, input=gapped.to_csv(index=False))
    assert "1 gap(s) in time, of 9 step(s)" in result.stderr
    assert ("not one dt of the model apart" in result.stderr) == (clock == "minutes")
    actual = frame(result.stdout)
    if command[0] == "detect":
        np.testing.assert_allclose(actual.z, expected.z, rtol=1e-9)
    else:
        # A window that a gap swallows whole is never drawn, so compare up to the next one.
        np.testing.assert_array_equal(actual.y1[:100], expected.y1[:100])
        short = record.assign(time=times[clock]).drop([97, 98])
        masked = frame(cli(*command, mechanism, input=short.to_csv(index=False)).stdout)
        whole = frame(cli(*command, mechanism, input=record.to_csv(index=False)).stdout)
        np.testing.assert_array_equal(masked.y1, whole.y1.drop([97, 98]))


@pytest.mark.parametrize("command", [["mask", "--seed", 1], ["detect"]], ids=["mask", "detect"])
def test_a_repeated_row_gets_the_same_result(cli, mechanism, record, command):
    rows = sorted([*record.index, 250])
    once = cli(*command, mechanism, input=record.to_csv(index=False)).stdout
    twice = cli(*command, mechanism, input=record.loc[rows].to_csv(index=False)).stdout
    np.testing.assert_array_equal(frame(twice), frame(once).loc[rows])


def test_detect_says_that_start_up_has_no_verdicts(cli, examples, record):
    result = cli("detect", examples / "reactor.json", input=record.to_csv(index=False))
    verdicts = frame(result.stdout)
    assert list(verdicts) == ["time", "z", "alarm"]
    starting = verdicts.alarm.isna().sum()
    assert 0 < starting < 200
    assert verdicts.alarm[starting:].isin([0, 1]).all()
    assert f"start-up took {starting} of 300 rows" in result.stderr


def test_detect_takes_the_rate_from_the_mechanism_or_the_option(cli, mechanism, record):
    for options, rate in (([], 0.01), (["--false-alarm", 0.3], 0.3)):
        text = cli("detect", mechanism, *options, input=record.to_csv(index=False)).stdout
        verdicts = frame(text).dropna()
        assert list(verdicts.alarm == 1) == list(verdicts.z > -2 * np.log(rate))
    assert "false-alarm" in cli.refusal("detect", mechanism, "--false-alarm", 1)


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("time,y1,y2,u1\n", "{},1,2,3\n", []),
        ("Title\r\ntime;y1;y2;u1\r\ns;K;K;-\r\n", "{};1,5;2;3\r", []),
        ("", "{} 1 2 3\n", ["--columns", "time,y1,y2,u1"]),
    ],
)
def test_a_pipe_answers_each_row_before_the_next(cli, mechanism, header, row, options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "bufsize": 0}
    mask = cli.command("mask", mechanism, *options)
    with (
        subprocess.Popen(mask, stdin=subprocess.PIPE, **pipes) as plant,
        subprocess.Popen(cli.command("detect", mechanism), stdin=plant.stdout, **pipes) as station,
    ):

        def answer():
            assert select.select([station.stdout], [], [], 60)[0], "the pipe waits for more input"
            return station.stdout.readline().decode()

        try:
            plant.stdin.write(header.encode())
            for step in range(3):
                plant.stdin.write(row.format(step).encode())
                assert step > 0 or answer() == "time,z,alarm\n"
                assert answer().startswith(f"{step},")
        finally:
            plant.stdin.close()
    assert (plant.returncode, station.returncode) == (0, 0)


def model_with_outputs(folder, names):
    count = len(names)
    model = {"A": 0.5, "Q": 1, "private": 1, "C": [1] * count, "outputs": names}
    (folder / "model.json").write_text(json.dumps(model | {"R": np.eye(count).tolist()}))
    return "model.json"


def test_every_public_log_is_read_as_it_is(cli, shared, tmp_path):
    sets = {
        "occupancy/*.txt": ["CO2", "Light"],
        "skab/*/*.csv": ["Current", "Volume Flow RateRMS"],
        "tennessee_eastman/d0[01]*.dat": ["c1", "c52"],
    }
    for pattern, names in sets.items():
        model = model_with_outputs(tmp_path, names)
        paths = sorted((shared / "data").glob(pattern))
        assert paths
        for path in paths[:4]:
            if path.suffix == ".dat":
                values = np.loadtxt(path, unpack=path.name == "d00.dat")
                table = pd.DataFrame(values[:, [0, 51]], columns=names)
            else:
                table = pd.read_csv(path, sep=None, engine="python")[names]
            plain = cli("detect", model, input=table.to_csv(index=False)).stdout
            as_it_is = cli("detect", model, path, "--period", 0).stdout
            np.testing.assert_allclose(frame(as_it_is).z, frame(plain).z, rtol=1e-6, atol=1e-9)


def test_day_numbers_as_times_get_a_note_from_fit(cli, record):
    table = record.assign(time=45352 + record.time / 86400).to_csv(index=False)
    arguments = ["--outputs", "y1,y2", "--private", "s1", "--order", 1, "-o", "model.json"]
    assert "day numbers" in cli("fit", "-", *arguments, input=table).stderr


@pytest.mark.parametrize("options", [[], ["--period=0"], ["--state=state"]])
def test_a_shifted_row_is_not_released_beside_an_empty_column(cli, mechanism, options):
    table = f"time,y1,y2,u1,remark\n0,5,12,0,\n1,5,12,0,\n{RAW},12,0,,\n3,5,12,0,\n"
    result = cli("mask", mechanism, *options, input=table, status=2)
    assert "the time goes back" in result.stderr
    assert RAW not in result.stdout + result.stderr


def test_a_last_row_that_may_be_shifted_is_withheld(cli, mechanism):
    result = cli("mask", mechanism, input=f"time,y1,y2,u1\n0,5,12,0\n1,5,12,0\n{RAW},12,0,\n")
    assert frame(result.stdout).iloc[2].isna().all()
    assert "withheld 1 row(s)" in result.stderr


def test_a_row_after_a_gap_keeps_its_time_though_its_last_cell_is_empty(cli, mechanism):
    table = "time,y1,y2,u1\n0,5,12,0\n1,5,12,0\n50,5,13,\n51,5,14,0\n"
    masked = frame(cli("mask", mechanism, input=table).stdout)
    assert list(masked.time) == [0, 1, 50, 51]
    assert list(masked.y2) == pytest.approx([12, 12, 13, 14], abs=0.01)


def test_a_unit_in_the_header_must_be_the_models(cli, examples):
    model = json.loads((examples / "reactor.json").read_text()) | {"units": {"y1": "m"}}
    (cli.folder / "model.json").write_text(json.dumps(model))
    result = cli("detect", "model.json", input="y1 [m],y2 (spare),u1\n1,2,3\n")
    assert "'y2 (spare)' is read as 'y2'" in result.stderr
    assert "another unit" in cli.refusal("detect", "model.json", input="y1 [mm],y2,u1\n1,2,3\n")


def test_a_saved_state_takes_no_guessed_date(cli, mechanism):
    def table(*times):
        return "time,y1,y2,u1\n" + "".join(f"{time},5,12,0\n" for time in times)

    mask = ["mask", mechanism, "--state=state"]
    assert "--date-order" in cli.refusal(*mask, input=table("12/01/2024 00:00"))
    assert "Add the date" in cli.refusal(*mask, input=table("10:00:00"))
    masked = cli(*mask, input=table("31/01/2024 23:59:59", "01/02/2024 00:00:00")).stdout
    assert frame(masked).time[1] == "2024-02-01T00:00:00Z"
    assert len(frame(cli("detect", mechanism, input=masked).stdout)) == 2


def test_detect_says_when_an_option_sets_the_mechanism_aside(cli, mechanism):
    result = cli("detect", mechanism, "--dt=1", input="y1,y2,u1\n1,2,3\n")
    assert "its rate of false alarms are not used" in result.stderr


def test_fit_names_a_period_that_the_times_do_not_have(cli, record):
    arguments = ["fit", "-", "--private=s1", "--dt=0.1", "-o", "model.json"]
    assert "true period with --dt" in cli.refusal(*arguments, input=record.to_csv(index=False))
