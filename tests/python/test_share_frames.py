"""`share` and `protect` from Python."""

import io

import numpy as np
import pandas as pd
import pytest

import plantveil as pv


@pytest.fixture(scope="module")
def dairy(examples):
    return pv.read_plant(examples / "dairy.json")


@pytest.fixture(scope="module")
def sharing(dairy):
    return pv.design(dairy, method="share", rule="auto", name_sensor=True)


@pytest.fixture
def raw(dairy):
    frame = pv.simulate(dairy, 500, seed=1)
    frame.iloc[300:350, frame.columns.get_loc("steam_flow")] += 200
    return frame


def test_mask_gives_what_the_command_gives(cli, sharing, raw):
    sharing.save(cli.folder / "m.json")
    theirs = pd.read_csv(io.StringIO(cli("mask", "m.json", input=raw.to_csv()).stdout), index_col=0)
    ours = pv.mask(sharing, raw)
    assert list(ours) == [*sharing.shared, "alarm", "suspect"] == list(theirs)
    np.testing.assert_array_equal(ours[sharing.shared], raw[sharing.shared])
    np.testing.assert_array_equal(ours["alarm"].to_numpy(float, na_value=np.nan), theirs["alarm"])
    assert list(ours["suspect"].dropna()) == list(theirs["suspect"].dropna())


def test_the_station_has_the_verdicts_on_raw_data(sharing, raw):
    expected = pv.detect(sharing, raw)
    assert expected["z"].notna().any()
    released = pv.mask(sharing, raw)
    for model in (None, sharing):
        assert pv.detect(model, released)["alarm"].equals(expected["alarm"])
        longest = pv.find_events(model, released).sort_values("alarms").iloc[-1]
        assert longest["sensor_1"] == "steam_flow"
    array = raw[sharing.plant.channels].to_numpy()
    np.testing.assert_array_equal(
        pv.detect(sharing, pv.mask(sharing, array))[:, 1], pv.detect(sharing, array)[:, 1]
    )


def test_samples_go_one_by_one(sharing, raw):
    masker, station = pv.Masker(sharing), pv.Detector(None)
    sent = [masker.step(row.to_dict(), time) for time, row in raw.iterrows()]
    assert list(sent[310]) == [*sharing.shared, "alarm", "suspect"]
    assert (sent[310]["alarm"], sent[310]["suspect"]) == (True, "steam_flow")
    alarms = pd.array([station.step(sample).alarm for sample in sent], dtype="boolean")
    assert alarms.equals(pv.detect(sharing, raw)["alarm"].array)


def test_protect_gives_what_the_command_gives(cli, dairy):
    log = pv.simulate(dairy, 3000, seed=2)
    log.to_csv(cli.folder / "log.csv")
    said = cli.json("protect", "log.csv", "--private=throughput", "-o", "theirs")
    ours = pv.protect(log, cli.folder / "ours", private="throughput")
    assert (ours.shared, ours.verdict, ours.target_met) == (said["shared"], "hidden", True)
    assert ours.r2 == pytest.approx(said["r2"])
    assert {"throughput", "steam_flow", "feed_pump_current"} <= set(ours.withheld)
    for folder in ("ours", "theirs"):
        assert pv.read_mechanism(cli.folder / folder / "mechanism.json").shared == ours.shared
        assert "What may leave" in (cli.folder / folder / "report.html").read_text()
        assert pv.read_plant(cli.folder / folder / "model.json").private_names == ["throughput"]
