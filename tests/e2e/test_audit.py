"""assess --data and its headline, against what mask and detect do to the same rows."""

import io
import re

import numpy as np
import pandas as pd
import pytest

QUICK = ["--steps", 2000]


def table_from(cli, *args):
    return pd.read_csv(io.StringIO(cli(*args).stdout))


def prepare(cli, log, private, *design):
    cli("fit", log, "--private", private, "-o", "model.json")
    cli("design", "model.json", *design, "-o", "m.json")


def percentages(line):
    return [float(number) / 100 for number in re.findall(r"([\d.]+)%", line)]


def line_with(text, words):
    (line,) = [line for line in text.splitlines() if words in line]
    return line


def test_blanks_that_give_the_secret_away_are_found_and_named(cli, cases):
    log = cases / "blank_when_off.csv"
    prepare(cli, log, "occupied")
    result = cli("assess", "m.json", *QUICK, "--data", log)
    assert result.stdout.startswith("occupied is not hidden: on your logs")
    assert "the blanks of 'fan'" in line_with(result.stderr, "warning: Masking hides little")

    summary = cli.json("assess", "m.json", *QUICK, "--data", log)
    signal = summary["audit"]["privacy"][0]
    assert summary["verdict"] == "not hidden"
    assert signal["promised_r2"] < 0.1
    assert signal["best_r2"]["masked"]["value"] > 0.995
    assert signal["giveaways"][0]["columns"] == ["fan"]
    assert signal["balanced_accuracy"]["masked"] == 1
    assert signal["clock_r2"]["value"] < 0.1


def test_the_headline_gives_a_faults_size_and_the_rate_that_lasts(cli, cases):
    prepare(cli, cases / "base.csv", "rate")
    cli("mask", "m.json", cases / "bias.csv", "--seed", 1, "-o", "masked.csv")
    alarms = table_from(cli, "detect", "m.json", "masked.csv").alarm
    lasting = alarms[300:].mean()
    assert lasting < 0.15

    line = line_with(cli("assess", "m.json", *QUICK, "--fault", 4).stdout, "a bias of 4 on temp")
    onset, settled, *unmasked = percentages(line)
    assert "once settled" in line
    assert settled == pytest.approx(lasting, abs=0.04)
    assert onset > 0.9
    assert unmasked[0] >= onset
    assert unmasked[1] >= settled

    data = [*QUICK, "--data", cases / "bias.csv"]
    line = line_with(cli("assess", "m.json", *data).stdout, "300 faulty rows")
    assert percentages(line)[0] == pytest.approx(lasting, abs=0.001)

    # The raw data, with the threshold lowered until they raise as many false alarms.
    z = table_from(cli, "detect", "m.json", cases / "bias.csv").z
    threshold = z[:300].nlargest(int(alarms[:300].sum())).min()
    assert percentages(line)[1] == pytest.approx((z[300:] >= threshold).mean(), abs=0.001)


def test_the_verdict_counts_a_column_that_does_better_alone(cli, cases):
    prepare(cli, cases / "base.csv", "rate")
    signal = cli.json("assess", "m.json", *QUICK, "--data", cases / "bias.csv")["audit"]["privacy"][
        0
    ]
    best = signal["best_r2"]["masked"]
    assert signal["giveaways"]
    assert all(giveaway["r2"] <= best["value"] + 1e-3 for giveaway in signal["giveaways"])
    assert best["low"] < best["value"] < best["high"]


def test_survival_is_the_share_of_a_signal_in_what_is_sent(cli, cases):
    prepare(cli, cases / "base.csv", "rate")
    raw = pd.read_csv(cases / "base2.csv")
    masked = table_from(cli, "mask", "m.json", cases / "base2.csv", "--seed", 1)
    summary = cli.json("assess", "m.json", *QUICK, "--data", cases / "base2.csv")
    for name in ("temp", "press"):
        share = raw[name].corr(masked[name]) ** 2
        assert summary["audit"]["survival"][name]["share"] == pytest.approx(share, abs=1e-6)
        assert summary["survival"][name]["share"] == pytest.approx(share, abs=0.15)


def test_a_log_too_short_for_a_slow_secret_proves_nothing(cli):
    noise = np.random.default_rng(0).standard_normal((3, 1000))
    log = pd.DataFrame({"a": noise[0], "b": noise[1], "s": np.cumsum(noise[2])})
    log.to_csv(cli.folder / "log.csv", index=False)
    prepare(cli, "log.csv", "s")
    result = cli("assess", "m.json", *QUICK, "--data", "log.csv")
    assert re.match("s seems [a-z ]*hidden, but the logs are too short to be sure", result.stdout)
    assert "too short for how slowly 's' moves" in result.stderr


def test_the_summary_is_short_and_plain_and_the_rest_is_verbose(cli, cases):
    prepare(cli, cases / "base.csv", "rate")
    for data in ([], ["--data", cases / "bias.csv"]):
        plain = cli("assess", "m.json", *QUICK, *data).stdout
        assert len(plain.splitlines()) <= 16
        assert not re.search("nats|dither|tangent|ROC", plain)
        assert len(percentages(line_with(plain, "False alarms"))) == 2
        verbose = cli("assess", "m.json", *QUICK, *data, "--verbose").stdout
        assert verbose.startswith(plain)
        assert "nats" in verbose
