"""Frames and arrays go in, the same kinds come out, and nothing raw comes with them."""

import copy
import os
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import plantveil as pv

pytestmark = pytest.mark.filterwarnings("ignore:with a fixed seed")

CHANNELS = ["y1", "y2", "u1"]


def test_an_array_gives_an_array_with_the_frames_numbers(mechanism, record):
    masked = pv.mask(mechanism, record, seed=1)
    array = pv.mask(mechanism, record[CHANNELS].to_numpy(), seed=1)
    assert isinstance(array, np.ndarray)
    assert_array_equal(array, masked)
    assert masked.index.equals(record.index)
    verdicts = pv.detect(mechanism, masked).to_numpy(float, na_value=np.nan)
    assert_array_equal(pv.detect(mechanism, array), verdicts)


def test_simulate_follows_the_kind_of_its_inputs(reactor):
    inputs = 50 * np.cos(0.5 * np.arange(30)) ** 2
    array = pv.simulate(reactor, inputs=inputs)
    assert isinstance(array, np.ndarray)
    assert_array_equal(array[:, 2], inputs)
    assert_array_equal(pv.simulate(reactor, inputs=pd.Series(inputs)), array)


def test_columns_are_matched_as_the_command_line_matches_them(mechanism, record):
    untidy = record[["u1", "s1", "y2", "y1"]].rename(columns={"y1": " Y1 ", "y2": "y2 [K]"})
    assert pv.mask(mechanism, untidy, seed=1).equals(pv.mask(mechanism, record, seed=1))


def test_only_the_time_and_the_channels_are_released(mechanism, record):
    record = record.reset_index().assign(operator="secret").set_index("s1")
    record.attrs["note"] = "secret"
    masked = pv.mask(mechanism, record)
    assert list(masked) == ["time", *CHANNELS]
    assert masked.index.equals(pd.RangeIndex(len(record)))
    assert not masked.attrs
    assert (masked[CHANNELS].to_numpy() != record[CHANNELS].to_numpy()).mean() > 0.95


def test_a_signal_under_the_name_of_a_time_is_not_released(mechanism, record):
    disguised = record.reset_index(drop=True).rename(columns={"s1": "time"})
    with pytest.raises(ValueError, match="time falls"):
        pv.mask(mechanism, disguised)
    assert list(pv.mask(mechanism, disguised, time="none")) == CHANNELS


@pytest.mark.parametrize(
    "dated",
    [
        lambda frame, dates: frame.set_index(dates),
        lambda frame, dates: frame.set_index(dates.tz_localize("UTC").tz_convert("Asia/Tokyo")),
        lambda frame, dates: frame.set_index(dates.to_period("s")),
        lambda frame, dates: frame.set_index(dates - dates[0]),
        lambda frame, dates: frame.assign(Timestamp=dates),
        lambda frame, dates: frame.assign(Timestamp=dates.strftime("%Y-%m-%dT%H:%M:%S")),
    ],
)
def test_a_gap_in_any_kind_of_time_is_skipped(mechanism, record, dated, caplog):
    dates = pd.date_range("2024-03-01", periods=len(record), freq="s")
    frame = dated(record.reset_index(drop=True), dates)
    kept = np.r_[:100, 105 : len(frame)]
    with caplog.at_level("INFO", "plantveil"):
        masked = pv.mask(mechanism, frame.iloc[kept], seed=1)
    assert caplog.messages == ["1 gap(s) in time."]
    assert masked.equals(pv.mask(mechanism, frame, seed=1).iloc[kept])


def test_missing_values_stay_missing(mechanism, record):
    record = record.astype({"y1": object, "y2": "Float64"})
    record.loc[300, "y1"], record.loc[300, "y2"], record.loc[310, "u1"] = "Bad", pd.NA, np.inf
    with pytest.warns(pv.PlantveilWarning, match="1 cell.* of '(y1|u1)'"):
        masked = pv.mask(mechanism, record)
    assert masked.isna().sum().tolist() == [1, 1, 1]
    verdicts = pv.detect(mechanism, masked)
    assert verdicts.alarm[290:].isna().tolist() == [time == 300 for time in range(290, 400)]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda frame: frame.rename(columns={"y2": "y22"}), "no column 'y2'"),
        (lambda frame: pd.concat([frame, frame.y1], axis=1), "2 columns"),
        (lambda frame: frame.assign(y1="1234,5"), "decimal commas"),
        (lambda frame: frame.to_numpy(), "3 columns: y1, y2, u1"),
        (lambda frame: [["1234,5", 0, 0]], "real numbers"),
    ],
)
def test_a_bad_table_is_a_value_error_without_its_values(mechanism, record, spoil, words):
    with pytest.raises(ValueError, match=words) as refusal:
        pv.mask(mechanism, spoil(record))
    assert "1234" not in str(refusal.value)
    assert refusal.value.__context__ is None


def test_samples_and_blocks_make_one_stream(mechanism, record):
    whole = pv.mask(mechanism, record, seed=1)
    masker = pv.Masker(mechanism, seed=1)
    assert masker.mask(record.iloc[:100]).equals(whole.iloc[:100])
    assert masker.step(record.iloc[100].to_dict()) == whole.iloc[100].to_dict()
    assert masker.step(record.iloc[101]).equals(whole.iloc[101])
    masker.skip(3)
    assert_array_equal(masker.step(record.iloc[105, :3].tolist()), whole.iloc[105])

    detector = pv.Detector(mechanism)
    verdicts = [detector.step(row, time) for time, row in whole.iterrows()]
    assert_array_equal([verdict.z for verdict in verdicts], pv.detect(mechanism, whole).z)
    assert verdicts[-1].alarm is (verdicts[-1].z > detector.threshold)


def test_noise_is_fresh_unless_seeded_and_a_seed_is_warned_of(mechanism, record):
    assert not pv.mask(mechanism, record).equals(pv.mask(mechanism, record))
    with pytest.warns(pv.PlantveilWarning, match="remove the noise") as caught:
        pv.mask(mechanism, record, seed=1)
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_masker_cannot_be_made_to_repeat_its_noise(mechanism):
    masker = pv.Masker(mechanism)
    for duplicate in (copy.copy, copy.deepcopy, pickle.dumps):
        with pytest.raises(TypeError, match="repeat its noise"):
            duplicate(masker)
    if (child := os.fork()) == 0:
        try:
            masker.step([0, 0, 0])
        except RuntimeError:
            os._exit(0)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0


def test_fit_takes_arrays_and_several_runs(reactor):
    runs = [pv.simulate(reactor, 1500, seed=seed).drop(columns="u1") for seed in (1, 2)]
    of_frames = pv.fit(runs, private="s1").plant
    of_arrays = pv.fit([run.to_numpy() for run in runs], columns=list(runs[0]), private="S1").plant
    assert (of_arrays.outputs, of_arrays.private_names) == (["y1", "y2"], ["s1"])
    assert_array_equal(of_arrays.A, of_frames.A)
    with pytest.raises(ValueError, match="Did you mean 's1'"):
        pv.fit(runs, private="s1x")


def test_the_eavesdroppers_error_is_the_assessed_one(reactor, mechanism):
    record = pv.simulate(reactor, 20_000)
    estimate = pv.estimate_private(mechanism, pv.mask(mechanism, record, seed=1), record)
    r2 = 1 - (estimate.s1 - record.s1).var() / record.s1.var()
    assert r2 == pytest.approx(pv.assess(mechanism, steps=20_000).eavesdropper_r2.masked, abs=0.01)


def test_read_log_takes_files_as_people_save_them(tmp_path):
    text = "Zeit;Füllstand\n13.01.2024 00:00:00;1,5\n13.01.2024 00:00:10;2,5\n"
    (tmp_path / "log.csv").write_text(text, encoding="utf-16")
    log = pv.read_log(tmp_path / "log.csv")
    assert log["Füllstand"].tolist() == [1.5, 2.5]
    assert pd.to_datetime(log.index[1], unit="s") == pd.Timestamp("2024-01-13 00:00:10")


@pytest.mark.parametrize("kind", [pd.Timestamp, np.datetime64, str])
def test_a_sample_takes_a_date_as_its_time(mechanism, record, kind):
    masker = pv.Masker(mechanism, seed=1)
    whole = pv.mask(mechanism, record, seed=1)
    for row in (0, 1, 2, 7):
        masked = masker.step(record.iloc[row], kind(f"2024-01-31T10:00:0{row}.000"))
        assert masked.equals(whole.iloc[row])
