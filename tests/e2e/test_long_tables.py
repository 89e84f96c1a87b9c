"""Tables with one reading in each row, and columns that separate sensors or runs."""

import io
import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

FIT = ["fit", "log.csv", "-o", "model.json"]


@pytest.fixture
def base(cases):
    return pd.read_csv(cases / "base.csv")


@pytest.fixture
def long(base):
    return base.melt("time", var_name="tag").sort_values("time", kind="stable")


def save(cli, frame):
    frame.to_csv(cli.folder / "log.csv", index=False)


def model_of(cli):
    return json.loads((cli.folder / "model.json").read_text())


def table(result):
    return pd.read_csv(io.StringIO(result.stdout))


def test_ten_million_readings_pass_in_constant_memory(cli, long):
    def peak_kibibytes(process):
        return int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])

    save(cli, long)
    cli(*FIT, "--private", "rate", "--outputs", "rate,temp,press")
    cli("design", "model.json", "--method", "white", "-o", "mechanism.json")
    # The log's 600 steps, again and again, with the number of the round at the head of each time.
    steps = np.repeat(np.arange(600), 3)
    block = "".join(map("@{:04},{},{}\n".format, 10 * steps, long["tag"], long["value"])).encode()
    command = cli.command("mask", "mechanism.json", "--period", 10)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=cli.folder, **pipes) as process:
        process.stdin.write(b"time,tag,value\n")
        for number in range(1, 5557):
            process.stdin.write(block.replace(b"@", b"%d" % number))
            if number == 100:
                early = peak_kibibytes(process)
        assert peak_kibibytes(process) < early + 1024
        assert b"10000800 readings became 3333600 samples" in process.communicate()[1]


def test_a_tag_that_reports_on_change_is_held_and_its_times_stay_in(cli, base, long):
    valve = np.repeat(np.random.default_rng(1).permutation(60) + 0.5, 10)
    changes = pd.DataFrame({"time": base["time"], "tag": "valve", "value": valve})
    changes = changes[changes["value"].diff() != 0]
    changes["time"] = (pd.to_datetime(changes["time"]) + pd.Timedelta("137s")).astype(str)
    save(cli, pd.concat([long, changes]))
    cli(*FIT, "--private", "rate")
    assert model_of(cli)["recording"]["signals"]["valve"]["resampling"] == "hold"
    assert "valve" in model_of(cli)["isolated"]

    cli("design", "model.json", "-o", "mechanism.json")
    masked = table(cli("mask", "mechanism.json", "log.csv"))
    assert masked["time"].equals(base["time"])
    assert np.corrcoef(masked["valve"], valve)[0, 1] > 0.9


def test_a_held_value_ends_when_it_is_stale_at_the_station_too(cli, cases):
    log = pd.read_csv(cases / "multi_rate.csv")
    save(cli, log)
    cli(*FIT, "--private", "rate", "--max-age", 1800)
    cli("design", "model.json", "-o", "mechanism.json")
    log.loc[301:, "press"] = np.nan
    log.loc[304:, "temp"] = np.nan
    log.loc[599, "temp"] = 80
    save(cli, log)
    masked = cli("mask", "mechanism.json", "log.csv")
    assert table(masked)["press"].last_valid_index() == 303


def test_a_fast_tag_is_averaged(cli, base, long):
    temp = long[long["tag"] == "temp"]
    times = pd.to_datetime(temp["time"])
    more = [
        temp.assign(
            time=(times + pd.Timedelta(seconds=200 * side)).astype(str), value=temp["value"] + side
        )
        for side in (-1, 1)
    ]
    save(cli, base)
    cli(*FIT, "--private", "rate")
    expected = model_of(cli)
    save(cli, pd.concat([long, *more]))
    cli(*FIT, "--private", "rate", "--outputs", "temp,press")
    assert model_of(cli)["recording"]["signals"]["temp"] == {"resampling": "mean"}
    np.testing.assert_allclose(model_of(cli)["R"], expected["R"], rtol=1e-6)


def test_one_tag_of_two_devices_is_not_one_sensor(cli, long):
    other = long.assign(value=long["value"].to_numpy().reshape(-1, 3)[::-1].ravel())
    save(cli, pd.concat([long.assign(device="a"), other.assign(device="b")]))
    assert "--tag device,tag" in cli.refusal(*FIT, "--private", "rate")
    cli(*FIT, "--private", "a.rate,b.rate", "--tag", "device,tag")
    assert model_of(cli)["outputs"] == ["a.temp", "a.press", "b.temp", "b.press"]


def test_a_column_separates_runs(cli, cases, base):
    expected = cli.json(
        "fit", cases / "base.csv", cases / "base2.csv", "--private", "rate", "-o", "a"
    )
    save(
        cli, pd.concat([base.assign(day="Mon"), pd.read_csv(cases / "base2.csv").assign(day="Tue")])
    )
    assert "--run day" in cli.refusal(*FIT, "--private", "rate")
    fit = cli.json(*FIT, "--private", "rate", "--run", "day")
    assert (fit["stretches"], fit["threshold"]) == (2, expected["threshold"])
    joined = table(cli("detect", "model.json", "log.csv", "--run", "day"))["z"]
    alone = table(cli("detect", "model.json", cases / "base2.csv"))["z"]
    np.testing.assert_allclose(joined[620:], alone[20:], rtol=1e-4)


def test_a_tag_that_the_model_needs_is_named(cli, long):
    save(cli, long)
    cli(*FIT, "--private", "rate")
    save(cli, long[long["tag"] != "press"])
    assert "no reading has the tag 'press'" in cli.refusal("detect", "model.json", "log.csv")
