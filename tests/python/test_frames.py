"""A frame in any of the forms that a file may have gives what the clean frame gives."""

import numpy as np
import pandas as pd
import pytest

import plantveil as pv

pytestmark = pytest.mark.filterwarnings("ignore:with a fixed seed")
ROLES = {"private": "rate", "outputs": ["temp", "press"]}


@pytest.fixture(scope="module")
def base(cases):
    return pd.read_csv(cases / "base.csv", parse_dates=["time"])


def forms(cases, base):
    long = base.melt("time", var_name="tag")
    berlin = pd.date_range("2024-10-25 02:00", periods=600, freq="600s", tz="Europe/Berlin")
    return {
        "long": (long, {}),
        "long, by index": (long.set_index(["time", "tag"]), {}),
        "long, with own names": (long.set_axis(["time", "x", "y"], axis=1), {"tag": "x"}),
        "long, with a zone": (long.assign(time=np.tile(berlin, 3)), {}),
        "influx": (pd.read_csv(cases / "influx.csv", comment="#"), {}),
        "staggered": (pd.read_csv(cases / "staggered.csv"), {}),
        "staggered, by index": (
            pd.read_csv(cases / "staggered.csv", index_col=0, parse_dates=[0]),
            {},
        ),
        "units": (pd.read_csv(cases / "units_in_cells.csv"), {}),
        "local time": (pd.read_csv(cases / "dst_10min.csv"), {"time_zone": "Europe/Berlin"}),
        "dates with blanks": (pd.read_csv(cases / "dates_with_blanks.csv"), {}),
    }


def results(frame, **options):
    plant = pv.fit(frame, **ROLES, **options).plant
    mechanism = pv.design(plant, method="white")
    masked = pv.mask(mechanism, frame, seed=1, **options)
    return [
        plant.A,
        masked[ROLES["outputs"]],
        pv.detect(mechanism, masked)["z"],
        pv.detect(plant, frame, **options)["z"],
    ]


def test_every_form_gives_the_same(cases, base):
    expected = results(base)
    for name, (frame, options) in forms(cases, base).items():
        for ours, theirs in zip(results(frame, **options), expected, strict=True):
            np.testing.assert_allclose(ours, theirs, rtol=1e-9, err_msg=name)


def test_a_long_frame_leaves_with_the_times_of_the_grid(base):
    long = base.melt("time", var_name="tag")
    long["time"] += pd.to_timedelta(np.random.default_rng(1).integers(60, size=len(long)), "s")
    masked = pv.mask(pv.design(pv.fit(long, **ROLES).plant, method="white"), long)
    assert list(masked.columns) == ["time", "temp", "press"]
    assert (masked["time"] == base["time"]).all()


def test_protect_takes_a_long_frame(base):
    long = base.melt("time", var_name="x", value_name="y")
    assert pv.protect(long, **ROLES, tag="x").shared == pv.protect(base, **ROLES).shared


def test_sensors_in_one_column_are_never_one_model(base):
    with pytest.raises(ValueError, match="tag='x'"):
        pv.fit(base.melt("time", var_name="x", value_name="y"), private="y", outputs="y")


def test_codes_are_found_or_given(cases, base):
    coded = pd.read_csv(cases / "sentinel_fit.csv")
    found = pv.fit(coded, **ROLES).plant
    given = pv.fit(coded.replace(-9999, 7.5), **ROLES, missing=7.5).plant
    np.testing.assert_allclose(given.R, found.R)
    assert pv.mask(pv.design(given), coded.replace(-9999, 7.5))["press"].isna().sum() == 7


def test_a_column_separates_runs(base):
    plant = pv.fit(base, **ROLES).plant
    z = pv.detect(plant, pd.concat([base.assign(day=1), base.assign(day=2)]), run="day")["z"]
    np.testing.assert_allclose(z[620:], z[20:600], rtol=1e-4)


def test_a_name_that_was_marked_as_text_is_found(cli, cases):
    mechanism = pv.design(pv.fit(cases / "names.csv", private="rate").plant, method="white")
    mechanism.save(cli.folder / "mechanism.json")
    cli("mask", "mechanism.json", cases / "names.csv", "-o", "masked.csv")
    assert pv.detect(mechanism, pd.read_csv(cli.folder / "masked.csv"))["z"].notna().sum() > 590


def test_an_unknown_keyword_is_refused(base):
    with pytest.raises(TypeError, match="zone"):
        pv.fit(base, **ROLES, zone=None)
