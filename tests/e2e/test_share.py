"""The method `share`: which columns leave, and that nothing else does."""

import io
import json

import numpy as np
import pandas as pd
import plain
import pytest

HARMLESS = ["chiller_temperature", "glycol_pressure", "air_pressure", "compressor_vibration"]
TELLING = ["feed_pump_current", "steam_flow", "outlet_temperature"]


@pytest.fixture
def dairy(examples):
    return examples / "dairy.json"


def table(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


def simulated(cli, model, steps, *options):
    return pd.read_csv(io.StringIO(cli("simulate", model, "--steps", steps, *options).stdout))


def run(cli, command, document, frame, *options):
    return cli(command, document, *options, input=frame.to_csv(index=False)).stdout


def smoother_r2(plant, rows, horizon=81):
    """Of the first private signal in the middle of a window, from these outputs in all of it."""
    plant.P0 = plain.linalg.solve_discrete_lyapunov(plant.A, plant.Q)
    Y, S, SY = plant.window_covariances(horizon)
    seen = [step * len(plant.C) + row for step in range(horizon) for row in rows]
    middle = horizon // 2 * len(plant.S)
    cross = SY[middle, seen]
    return cross @ np.linalg.solve(Y[np.ix_(seen, seen)], cross) / S[middle, middle]


def test_the_columns_that_leave_are_the_most_that_stay_under_the_limit(cli, dairy):
    plant = plain.Plant(dairy)
    for limit in (0.001, 0.1, 0.7, 0.95):
        design = cli.json("design", dairy, "--method=share", "--max-r2", limit)
        rows = [plant.channels.index(name) for name in design["shared"]]
        assert design["r2"] == pytest.approx(smoother_r2(plant, rows), abs=1e-4)
        assert design["r2"] <= limit
        assert design["target_met"]
        others = set(range(len(plant.C))) - set(rows)
        assert all(smoother_r2(plant, [*rows, other]) > limit for other in others)


def test_columns_fixed_by_hand_have_their_cost_stated(cli, dairy):
    options = ["--method=share", "--share=steam_flow", "--withhold=air_pressure"]
    design = cli.json("design", dairy, *options)
    assert "steam_flow" in design["shared"]
    assert "air_pressure" in design["withheld"]
    assert design["r2"] > 0.8
    assert not design["target_met"]
    assert design["verdict"] == "not hidden"
    assert "with steam_flow shared" in design["warnings"][0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--method=share", "--share=throughput"], "a private column is never shared"),
        (["--method=share", "--share=steam_flow", "--withhold=steam_flow"], "in both"),
        (["--method=share", "--share=steam"], "steam_flow"),
        (["--method=share", "--max-r2=10"], "from 0 to 1"),
        (["--method=share", "--epsilon=0.1"], "adds no noise"),
        (["--method=share", "--stand-ins", "--rule=cusum"], "--rule step"),
        (["--withhold=steam_flow"], "--method share"),
    ],
)
def test_options_that_cannot_hold_are_refused(cli, dairy, options, cause):
    assert cause in cli.refusal("design", dairy, *options)


def test_the_log_shows_what_the_model_cannot(cli):
    """`ripple` swings when the secret is high, and is uncorrelated with it."""
    random = np.random.default_rng(1)
    secret = np.repeat(random.integers(0, 2, 200), 20) + random.normal(0, 0.05, 4000)
    noises = random.normal(size=(3, 4000))
    log = {"secret": secret, "ripple": noises[0] * (0.1 + secret), "a": noises[1], "b": noises[2]}
    pd.DataFrame(log).to_csv(cli.folder / "log.csv", index=False)
    cli("fit", "log.csv", "--private=secret", "-o", "model.json")
    share = ["design", "model.json", "--method=share", "--false-alarm=0.0001"]
    by_model = cli.json(*share)
    assert "ripple" in by_model["shared"]
    assert "--data" in by_model["warnings"][0]
    assert cli.json(*share, "--data", "log.csv")["shared"] == ["a", "b"]


def test_a_column_whose_blanks_tell_stays(cli, cases):
    said = cli.json("protect", cases / "blank_when_off.csv", "--private=occupied", "-o", "out")
    assert "fan" in said["withheld"]


@pytest.mark.parametrize("first_rough_row", [0, 3000], ids=["throughout", "in the rows kept back"])
def test_verdicts_that_tell_are_named(cli, first_rough_row):
    """The plant is far rougher while the secret is high."""
    random = np.random.default_rng(2)
    secret = np.repeat(random.random(200) < 0.15, 20).astype(float)
    rough = secret * (np.arange(4000) >= first_rough_row)
    log = {"secret": secret, "a": random.normal(size=4000) * (1 + 9 * rough)}
    pd.DataFrame(log).to_csv(cli.folder / "log.csv", index=False)
    said = cli.json("protect", "log.csv", "--private=secret", "--false-alarm=0.1", "-o", "out")
    assert said["shared"] == []
    assert not said["target_met"]
    assert sum("even with no column shared" in warning for warning in said["warnings"]) == 1


@pytest.mark.parametrize("rule", ["step", "auto"])
def test_mask_sends_the_shared_columns_and_the_verdicts_on_raw_data(cli, dairy, rule):
    cli("design", dairy, "--method=share", "--rule", rule, "--name-sensor", "-o", "m.json")
    raw = simulated(cli, dairy, 600, "--seed=1").drop(index=range(200, 210))
    raw.loc[400:, "steam_flow"] += 200
    raw.loc[50, "air_pressure"] = np.nan
    text = run(cli, "mask", "m.json", raw)
    released = pd.read_csv(io.StringIO(text))
    assert list(released) == ["time", *HARMLESS, "alarm", "suspect"]
    np.testing.assert_array_equal(released[HARMLESS], raw[HARMLESS])
    on_raw = table(run(cli, "detect", dairy, raw, "--rule", rule))
    assert list(table(text)["alarm"]) == list(on_raw["alarm"])
    assert (released["suspect"].notna() == (released["alarm"] == 1)).all()
    assert released["suspect"][390:].mode()[0] == "steam_flow"


@pytest.mark.parametrize("model", ["none", "m.json"])
def test_the_station_passes_the_verdicts_on_and_makes_events(cli, dairy, model):
    cli("design", dairy, "--method=share", "--rule=auto", "--name-sensor", "-o", "m.json")
    raw = simulated(cli, dairy, 600, "--seed=1")
    raw.loc[400:450, "steam_flow"] += 200
    released = cli("mask", "m.json", input=raw.to_csv(index=False)).stdout
    station = cli("detect", model, "--events=events.csv", input=released)
    assert "warning" not in station.stderr
    verdicts, on_raw = table(station.stdout), table(run(cli, "detect", "m.json", raw))
    assert list(verdicts) == ["time", "z", "alarm"]
    assert set(verdicts["z"]) == {""}
    assert verdicts[["time", "alarm"]].equals(on_raw[["time", "alarm"]])
    longest = pd.read_csv(cli.folder / "events.csv").sort_values("alarms").iloc[-1]
    assert (longest["start"], longest["sensor_1"]) == (raw["time"][400], "steam_flow")
    assert "no effect" in cli("detect", model, "--rule=cusum", input=released).stderr


def test_a_station_without_a_model_needs_the_verdicts(cli):
    assert "no column 'alarm'" in cli.refusal("detect", "none", input="time,a\n1,2\n")


@pytest.mark.parametrize("options", [[], ["--name-sensor"], ["--rule=auto"], ["--stand-ins"]])
def test_withheld_columns_reach_the_release_through_the_verdicts_alone(cli, dairy, options):
    """Changes of every kind and size are tried, and each one that keeps the verdicts is kept."""
    cli("design", dairy, "--method=share", *options, "-o", "m.json")
    cli("design", dairy, "--method=share", *set(options) - {"--stand-ins"}, "-o", "verdicts.json")
    random = np.random.default_rng(3)
    raw = simulated(cli, dairy, 300, "--seed=2")
    raw.loc[200:220, "feed_pump_current"] += 5

    def verdicts(frame):
        return table(run(cli, "mask", "verdicts.json", frame)).drop(columns=HARMLESS)

    expected, released, kept = verdicts(raw), run(cli, "mask", "m.json", raw), 0
    assert {"0", "1"} <= set(expected["alarm"])
    for _ in range(60):
        other, name = raw.copy(), random.choice([*TELLING, "throughput"])
        rows = np.arange(300)[random.integers(30, 300) :][: random.choice([1, 5, 300])]
        size = raw[name].std() * 10 ** random.uniform(-6, -0.5)
        other.loc[rows, name] = [
            raw[name][rows] + random.normal(0, size, len(rows)),
            raw[name][rows] + size,
            (raw[name][rows] / size).round() * size,
            raw[name][rows].mask(rows == rows[0]),
        ][random.integers(4)]
        if verdicts(other).equals(expected):
            assert run(cli, "mask", "m.json", other) == released
            raw, kept = other, kept + 1
    assert kept >= 20


def test_the_reactor_leaks_less_than_with_noise(cli, examples):
    setting = [examples / "reactor.json", "--false-alarm=0.1"]
    share = cli.json("design", *setting, "--method=share", "-o", "m.json")
    entropy = -0.1 * np.log(0.1) - 0.9 * np.log(0.9)
    assert entropy <= share["leakage"] < cli.json("design", *setting, "--epsilon=0.1")["leakage"]
    assert json.loads((cli.folder / "m.json").read_text())["method"] == "share"
