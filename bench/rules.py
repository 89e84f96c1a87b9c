"""Scores alarm rules on four public data sets and a simulated water network.

Usage: rules.py [RULE ...]. Every run has a false-alarm rate of 0.01 and no other setting. A row
without a verdict counts as one without an alarm. Labels are never shown to the program.
"""

import io
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable

import numpy as np
import pandas as pd
from harness import PROGRAM, SHARED, header, row
from numpy.typing import NDArray
from water_network import ATTACK_ROWS, water_network

DATA = SHARED / "data"
Flags = NDArray[np.bool_]
Scores = Callable[[str], dict[str, str]]


def run(*arguments: object, table: pd.DataFrame) -> str:
    command = [str(PROGRAM), *map(str, arguments)]
    text = table.to_csv(index=False)
    run = subprocess.run(command, input=text, check=True, capture_output=True, text=True)
    return str(run.stdout)


def fit(model: str, log: pd.DataFrame, private: str) -> None:
    """Of every column. `fit` needs a private one, and the detector watches that one too."""
    outputs = ",".join(name for name in log if name not in ("date", "datetime"))
    run("fit", "-", "--outputs", outputs, "--private", private, "-o", model, table=log)


def alarms(model: str, rule: str, *logs: pd.DataFrame) -> list[Flags]:
    texts = [run("detect", model, "--rule", rule, table=log) for log in logs]
    tables = [pd.read_csv(io.StringIO(text), skip_blank_lines=False) for text in texts]
    return [(table["alarm"] == 1).to_numpy() for table in tables]


def pooled(alarm: Flags, faulty: Flags) -> dict[str, str]:
    return {
        "F1": f"{2 * (alarm & faulty).sum() / (alarm.sum() + faulty.sum()):.3f}",
        "Detection": f"{alarm[faulty].mean():.3f}",
        "False alarms": f"{alarm[~faulty].mean():.2%}",
    }


def skab() -> Scores:
    """SKAB valve1: each run is fitted on its first 400 rows and tested on the rest"""
    runs = [pd.read_csv(DATA / f"skab/valve1/{number}.csv", sep=";") for number in range(16)]
    logs = [one.drop(columns=["anomaly", "changepoint"]) for one in runs]
    for number, log in enumerate(logs):
        fit(f"skab{number}.json", log[:400], "Current")
    faulty = np.concatenate([one["anomaly"][400:] == 1 for one in runs])

    def scores(rule: str) -> dict[str, str]:
        found = [alarms(f"skab{n}.json", rule, log[400:])[0] for n, log in enumerate(logs)]
        return pooled(np.concatenate(found), faulty)

    return scores


def tennessee_eastman() -> Scores:
    """Tennessee Eastman: all 52 columns, fitted on d00.dat"""
    folder = DATA / "tennessee_eastman"
    names = [f"c{number}" for number in range(1, 53)]
    fit("te.json", pd.DataFrame(np.loadtxt(folder / "d00.dat").T, columns=names), "c17")
    logs = [pd.DataFrame(np.loadtxt(folder / f"d{n:02}_te.dat"), columns=names) for n in range(22)]

    def scores(rule: str) -> dict[str, str]:
        normal, *faults = alarms("te.json", rule, *logs)
        return {
            "Mean detection": f"{np.mean([one[160:] for one in faults]):.3f}",
            "False alarms, d00_te.dat": f"{normal.mean():.2%}",
            "False alarms, before the faults": f"{np.mean([one[:160] for one in faults]):.2%}",
        }

    return scores


def pronto() -> Scores:
    """PRONTO: fitted on the first half of each normal spell, and tested on all other rows"""
    table = pd.read_csv(DATA / "pronto/Testday4_merged.csv")
    log = table.loc[:, "AirIn":].drop(columns="Fault")
    faulty = (table["Fault"] != "Normal").to_numpy()
    spells = table.groupby((table["Fault"] != table["Fault"].shift()).cumsum())["Fault"]
    fitted = ~faulty & (spells.cumcount() < spells.transform("size") / 2).to_numpy()
    timed = log.assign(date=pd.to_datetime(log.index, unit="s"))
    fit("pronto.json", timed[fitted], "AirIn")
    return lambda rule: pooled(alarms("pronto.json", rule, timed)[0][~fitted], faulty[~fitted])


def transformer() -> Scores:
    """The transformer: its second year after a fit on its first, as it is and with a bias on OT"""
    log = pd.read_csv(DATA / "transformer/ETTh2.csv")
    first, second = log[:8760], log[8760:]
    fit("transformer.json", first, "HUFL")
    biased = np.arange(len(second)) % 1000 >= 900
    shifted = second.assign(OT=second["OT"] + 3 * first["OT"].std() * biased)

    def scores(rule: str) -> dict[str, str]:
        plain, faulty = alarms("transformer.json", rule, second, shifted)
        return {
            "Rows in alarm": f"{plain.mean():.2%}",
            "With a bias of 3 standard deviations": f"{faulty[biased].mean():.1%}",
            "Of 8 such spells, noticed": f"{faulty[biased].reshape(-1, 100).any(axis=1).sum()}",
        }

    return scores


def water() -> Scores:
    """The simulated water network: fitted on a year, and tested on another with 33 attacks"""
    fit("water.json", water_network(8760, 1).drop(columns="attack"), "L0")
    normal = water_network(8760, 2).drop(columns="attack")
    attacked = water_network(8760, 3, attacked=True)
    faulty = (attacked.pop("attack") != "").to_numpy()

    def scores(rule: str) -> dict[str, str]:
        quiet, alarm = alarms("water.json", rule, normal, attacked)
        episodes = alarm[faulty].reshape(-1, ATTACK_ROWS)
        return pooled(alarm, faulty) | {
            "Attacks with 5 alarms or more": f"{(episodes.sum(axis=1) >= 5).sum()}",
            "False alarms in a year without attacks": f"{quiet.mean():.2%}",
        }

    return scores


def main() -> None:
    rules = sys.argv[1:] or ["step", "average", "cusum", "level", "auto"]
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for benchmark in (skab, tennessee_eastman, pronto, transformer, water):
            print(f"\n### {benchmark.__doc__}")
            scores = benchmark()
            for rule in rules:
                figures = scores(rule)
                if rule == rules[0]:
                    header("Rule", *figures)
                row(rule, *figures.values())


if __name__ == "__main__":
    main()
