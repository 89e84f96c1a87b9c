"""Alarm rules, events and blame, as `detect` and `fit` offer them."""

import io
import json

import numpy as np
import pandas as pd
import plain
import pytest
from scipy import signal

SENSORS = ["a", "b", "c", "d"]
A, C = np.array([0.9, 0.6]), np.array([[1, 0], [1, 1], [0, 1], [1, -1]])
MODEL = {"A": np.diag(A), "C": C, "Q": 0.2 * np.eye(2), "R": np.eye(4), "private": [[1, 0]]}


def healthy(rows, seed):
    """A run of MODEL, with its private signal."""
    random = np.random.default_rng(seed)
    x = np.array([signal.lfilter([0.2**0.5], [1, -a], random.normal(size=rows)) for a in A]).T
    return pd.DataFrame(x @ C.T + random.normal(size=(rows, 4)), columns=SENSORS).assign(s=x[:, 0])


def pumping(rows, seed):
    """The same beside a switched pump, an idle one, and a total."""
    log = healthy(rows, seed)
    on = np.arange(rows) // 37 % 2
    flow = on * (40 + np.random.default_rng([seed, 1]).normal(size=rows))
    return log.assign(on=on, flow=flow, spare=0.0, total=log["a"] + 2 * log["b"], anomaly=0)


def detect(cli, model, log, *options):
    done = cli("detect", model, *options, input=log.to_csv(index=False))
    verdicts = pd.read_csv(io.StringIO(done.stdout), skip_blank_lines=False)
    verdicts.attrs["messages"] = done.stderr
    return verdicts


def events_of(cli, model, log, *options):
    detect(cli, model, log, "--events", "events.csv", *options)
    return pd.read_csv(cli.folder / "events.csv")


def fit(cli, log, *options, name="fitted.json"):
    done = cli("fit", "-", "--private", "s", "-o", name, *options, input=log.to_csv(index=False))
    return cli.folder / name, done.stderr


@pytest.fixture(scope="module")
def written(module_cli):
    return plain.write_model(module_cli.folder / "written.json", MODEL | {"outputs": SENSORS})


@pytest.fixture(scope="module")
def fitted(module_cli):
    return fit(module_cli, healthy(20_000, 1))[0]


@pytest.fixture(scope="module")
def pumps(module_cli):
    return fit(module_cli, pumping(3000, 2), name="pumps.json")[0]


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "run.csv"
    healthy(150_000, 3).round(4).to_csv(path, index=False)
    return path


def rate_on(cli, model, path, *options):
    verdicts = pd.read_csv(io.StringIO(cli("detect", model, path, *options).stdout))
    return plain.mean_and_error(verdicts["alarm"].dropna().to_numpy())


RULES = ["average", "cusum", "level", "auto", "step,cusum,level", "auto,on-delay=2,off-delay=5"]


@pytest.mark.parametrize("rule", RULES)
def test_a_written_model_alarms_at_the_rate_that_is_asked_for(cli, written, long_run, rule):
    rate, error = rate_on(cli, written, long_run, "--rule", rule)
    assert abs(rate - 0.01) < 3.5 * error


@pytest.mark.parametrize("rule", RULES)
def test_a_fitted_model_errs_on_the_safe_side_by_little(cli, fitted, long_run, rule):
    rate, error = rate_on(cli, fitted, long_run, "--rule", rule)
    assert 0.004 < rate < 0.01 + 2 * error


def test_the_rate_holds_with_missing_values_and_gaps(cli, written):
    log = healthy(20_000, 4).rename_axis("time").reset_index()
    random = np.random.default_rng(5)
    log[SENSORS] = log[SENSORS].mask(random.random((len(log), 4)) < 0.02)
    log = log[log["time"] % 1000 >= 20]
    verdicts = detect(cli, written, log, "--rule", "auto", "--false-alarm", 0.05)
    rate, error = plain.mean_and_error(verdicts["alarm"].dropna().to_numpy())
    assert abs(rate - 0.05) < 3.5 * error


def test_a_verdict_does_not_depend_on_later_rows(cli, pumps):
    log = pumping(600, 6)
    log.loc[280:, "a"] += 5
    options = ["--rule", "auto,cusum,level", "--explain"]
    whole = detect(cli, pumps, log, *options)
    pd.testing.assert_frame_equal(detect(cli, pumps, log[:300], *options), whole[:300])


def test_the_step_rule_is_the_default_and_memory_leaves_z_alone(cli, written):
    log = healthy(500, 7)
    default = detect(cli, written, log)
    assert list(default) == ["z", "alarm"]
    assert default.equals(detect(cli, written, log, "--rule", "step"))
    assert default["z"].equals(detect(cli, written, log, "--rule", "auto")["z"])


def test_the_delays_are_those_of_an_alarm_system(cli, written):
    log = healthy(3000, 8)
    options = ["--on-delay", 1, "--off-delay", 3, "--false-alarm", 0.2, "--explain"]
    verdicts = detect(cli, written, log, *options).dropna()
    above = verdicts["statistic"] > verdicts["threshold"]
    starts, stops = above.rolling(2).sum() == 2, above.rolling(4).sum() == 0
    expected = pd.Series(np.nan, above.index).mask(starts, 1).mask(stops, 0).ffill().fillna(0)
    assert verdicts["alarm"].equals(expected)


def test_level_is_hotellings_statistic(cli, written):
    log = healthy(300, 9)
    verdicts = detect(cli, written, log, "--rule", "level", "--explain")
    covariance = C @ np.diag(0.2 / (1 - A**2)) @ C.T + np.eye(4)
    y = log[SENSORS].to_numpy()
    squares = np.sum(y @ np.linalg.inv(covariance) * y, axis=1)
    rows = (verdicts["test"] == "level") & (verdicts.index >= 200)
    assert rows.sum() > 20
    np.testing.assert_allclose(verdicts["statistic"][rows], squares[rows], rtol=1e-5)


def test_level_keeps_alarming_on_a_bias_that_the_filter_absorbs(cli, cases):
    cli("fit", cases / "base.csv", "--private", "rate", "-o", "b.json")
    log = pd.read_csv(cases / "bias.csv")
    assert detect(cli, "b.json", log)["alarm"][300:].mean() < 0.2
    alarms = detect(cli, "b.json", log, "--rule", "level")["alarm"]
    assert alarms[300:].mean() > 0.9
    assert alarms[:299].mean() < 0.03


@pytest.mark.parametrize("model", ["written", "fitted"])
@pytest.mark.parametrize("rule", ["step", "auto"])
def test_a_biased_sensor_is_blamed_first_with_its_direction(cli, request, model, rule):
    log = healthy(8000, 10)
    truth = {}
    for number, start in enumerate(range(100, 7900, 100)):
        sensor, sign = SENSORS[number % 4], 1 if number % 8 < 4 else -1
        log.loc[start : start + 29, sensor] += 4 * sign
        truth |= dict.fromkeys(
            range(start + 1, start + 31), (sensor, "high" if sign > 0 else "low")
        )
    events = events_of(cli, request.getfixturevalue(model), log, "--rule", rule)
    events = events[events["start_row"].isin(truth)]
    right = [truth[e.start_row] == (e.sensor_1, e.direction_1) for e in events.itertuples()]
    assert len(right) >= 78
    assert np.mean(right) >= 0.9


@pytest.mark.parametrize("rule", ["step", "auto"])
def test_the_input_that_drives_a_biased_sensor_is_not_blamed_for_it(cli, examples, rule):
    model = examples / "reactor.json"
    log = pd.read_csv(io.StringIO(cli("simulate", model, "--steps=8000", "--seed=28").stdout))
    biased = (log.index >= 100) & (log.index % 100 < 30)
    log.loc[biased, "y1"] += 5
    events = events_of(cli, model, log, "--rule", rule)
    events = events[biased[events["start_row"] - 1]]
    assert len(events) >= 70
    assert (events["sensor_1"] == "y1").mean() >= 0.9


def test_events_are_the_runs_of_alarms_in_each_form(cli, written):
    log = healthy(1000, 11).assign(time=pd.date_range("2024-01-01", periods=1000, freq="s"))
    log.loc[400:450, "b"] += 6
    log.loc[980:, "d"] -= 6
    verdicts = detect(cli, written, log, "--rule", "auto", "--explain", "--events", "e.json")
    verdicts["severity"] = verdicts["statistic"] / verdicts["threshold"]
    runs = verdicts[verdicts["alarm"] == 1].groupby((verdicts["alarm"] != 1).cumsum())
    expected = [
        (run["time"].iloc[0], run["time"].iloc[-1], run["time"][run["severity"].idxmax()], len(run))
        for _, run in runs
    ]
    listed = json.loads((cli.folder / "e.json").read_text())
    assert [(e["start"], e["end"], e["peak"], e["alarms"]) for e in listed] == expected
    assert [e["ended"] for e in listed] == [True] * (len(listed) - 1) + [False]
    table = events_of(cli, written, log, "--rule", "auto")
    assert list(table[["start", "end", "peak", "alarms"]].itertuples(False, None)) == expected
    detect(cli, written, log, "--rule", "auto", "--events", "e.jsonl")
    assert list(map(json.loads, (cli.folder / "e.jsonl").read_text().splitlines())) == listed


@pytest.mark.parametrize(
    ("column", "value", "direction"),
    [("spare", 3, "high"), ("flow", 0, "low"), ("total", -20, "low")],
)
def test_a_broken_invariant_alarms_at_once_and_throughout(cli, pumps, column, value, direction):
    log = pumping(300, 12)
    log.loc[190:209, column] = value  # The pump is on.
    events = events_of(cli, pumps, log, "--rule", "auto")
    (event,) = events[(events["start_row"] <= 191) & (events["end_row"] >= 210)].itertuples()
    assert (event.sensor_1, event.direction_1) == (column, direction)


@pytest.mark.parametrize("form", ["%.2f", "%.1f", "%.3g", "single"])
def test_fewer_digits_break_no_invariant(cli, pumps, form):
    log = pumping(3000, 13)
    text = log.astype("float32").astype(float).to_csv(index=False)
    text = text if form == "single" else log.to_csv(index=False, float_format=form)
    verdicts = detect(cli, pumps, pd.read_csv(io.StringIO(text)), "--rule", "auto", "--explain")
    assert not (verdicts["test"] == "invariant").any()
    assert verdicts["alarm"].mean() < 0.025


def test_fewer_digits_do_not_break_a_close_relation_that_the_model_keeps(cli):
    def with_twin(rows, seed):
        log = healthy(rows, seed)
        return log.assign(twin=log["a"] + np.random.default_rng([seed, 2]).normal(0, 1e-3, rows))

    model, _ = fit(cli, with_twin(3000, 14))
    log = with_twin(3000, 15).round(2)
    assert detect(cli, model, log)["alarm"].mean() > 0.05
    assert detect(cli, model, log, "--rule", "auto")["alarm"].mean() < 0.02
    log.loc[2000:, "twin"] += 0.1
    assert detect(cli, model, log, "--rule", "auto")["alarm"][2020:].mean() > 0.95


def test_a_label_is_not_watched_and_a_watched_column_may_be_absent(cli, pumps):
    log = pumping(300, 16)
    usual = detect(cli, pumps, log, "--rule", "auto")
    assert usual.equals(detect(cli, pumps, log.assign(anomaly=1), "--rule", "auto"))
    lacking = detect(cli, pumps, log.drop(columns="spare"), "--rule", "auto")
    assert usual.equals(lacking)
    assert "spare" in lacking.attrs["messages"]


def with_stops(rows, seed):
    log = healthy(rows, seed).assign(speed=50.0)
    log.loc[np.arange(rows) % 500 >= 400, [*SENSORS, "speed"]] = [-30, -30, -30, -30, 0]
    return log


def test_a_stopped_plant_is_not_fitted_and_gets_no_verdict(cli):
    model, notes = fit(cli, with_stops(5000, 17), "--off", "Speed < 5")
    assert "off in 1000 rows" in notes
    assert np.abs(json.loads(model.read_text())["output_offset"]).max() < 0.3
    log = with_stops(5000, 18)
    verdicts = detect(cli, model, log, "--rule", "auto")
    assert verdicts["alarm"][log["speed"] < 5].isna().all()
    assert verdicts["alarm"][log["speed"] > 5].notna().mean() > 0.9
    assert verdicts["alarm"].mean() < 0.025
    assert detect(cli, model, log, "--off", "none")["alarm"][log["speed"] < 5].mean() > 0.9


def test_a_written_model_takes_an_off_condition_too(cli, written):
    log = with_stops(1000, 19)
    verdicts = detect(cli, written, log, "--off", "speed<5")
    assert verdicts["alarm"][log["speed"] < 5].isna().all()
    assert "off in 200 row(s)" in verdicts.attrs["messages"]
    assert "sped" in detect(cli, written, log, "--off", "sped<5").attrs["messages"]


def test_a_few_wild_rows_do_not_bend_the_fit(cli):
    clean = healthy(3000, 20)
    wild = clean.copy()
    wild.loc[[100, 700, 701, 702, 2500], "a"] += [40, -300, 60, 1e6, 25]
    wild.loc[1500:1509, SENSORS] = 5000.0 + np.arange(40).reshape(10, 4)
    model, messages = fit(cli, wild)
    assert "15 of 'a' (from data row 101" in messages
    reference, messages = fit(cli, clean, name="clean.json")
    assert "Wild" not in messages
    log = healthy(1000, 21)
    ours, theirs = (detect(cli, one, log)["z"][50:] for one in (model, reference))
    assert (ours - theirs).abs().mean() < 0.05 * theirs.mean()


def test_heavy_tails_and_short_runs_of_a_pump_are_not_wild(cli):
    random = np.random.default_rng(22)
    on = np.arange(4000) // 50 % 2
    on[[20, 21, 1020, 3020]] = 1
    log = healthy(4000, 23).assign(
        heavy=random.standard_t(4, 4000), flow=40 * on + random.normal(0, 0.3, 4000)
    )
    assert "Wild" not in fit(cli, log)[1]


def test_lasting_alarms_are_put_down_to_the_model(cli, fitted):
    log = healthy(2000, 24)
    log.loc[500:699, "a"] += 10
    assert "out of date" not in detect(cli, fitted, log, "--rule", "auto").attrs["messages"]
    log.loc[700:, "a"] += 10
    assert detect(cli, fitted, log, "--rule", "auto").attrs["messages"].count("out of date") == 1


def test_a_rule_that_the_noise_was_not_designed_for_gets_a_warning(cli, written):
    cli("design", written, "--method", "white", "-o", "m.json")
    log = healthy(50, 25)
    assert "warning" not in detect(cli, "m.json", log, "--rule", "step").attrs["messages"]
    assert "with --rule auto" in detect(cli, "m.json", log, "--rule", "auto").attrs["messages"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--rule", "ewma"], "step, average, cusum, level, auto"),
        (["--on-delay", "-1"], "from 0 to 1000"),
        (["--off", "speed"], "such as 'speed < 5'"),
        (["--events", "-"], "one place"),
        (["--events", "log.csv"], "log.csv"),
    ],
)
def test_bad_options_are_refused(cli, written, options, words):
    healthy(20, 26).to_csv(cli.folder / "log.csv", index=False)
    assert words in cli.refusal("detect", written, "log.csv", *options)


def test_level_is_refused_without_an_operating_point_and_auto_does_without(cli):
    walk = MODEL | {"A": np.diag([1, 0.6]), "outputs": SENSORS}
    model = plain.write_model(cli.folder / "walk.json", walk)
    assert "operating point" in cli.refusal("detect", model, "--rule", "level", input="")
    assert detect(cli, model, healthy(500, 27), "--rule", "auto")["alarm"].mean() < 0.05
