"""Public logs with a private column: rows to fit to, and later rows that no command has seen."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd


@dataclass
class Trial:
    name: str
    private: str
    fitted: pd.DataFrame
    unseen: list[pd.DataFrame]
    """Separate runs of normal operation."""
    time: str | None = None

    @property
    def columns(self) -> list[str]:
        return [name for name in self.fitted.columns if name != self.time]


def tennessee_eastman(data: Path, private: int) -> Trial:
    """The 33 columns that are sampled at every step. A fault's first 160 rows are normal."""
    kept = [*range(1, 23), *range(42, 53)]

    def table(values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame({f"x{column}": values[:, column - 1] for column in kept})

    folder = data / "tennessee_eastman"
    runs = [np.loadtxt(folder / f"d{fault:02d}_te.dat") for fault in range(22)]
    unseen = [table(runs[0]), *(table(run[:160]) for run in runs[1:])]
    fitted = table(np.loadtxt(folder / "d00.dat").T)
    return Trial(f"Tennessee Eastman, column {private}", f"x{private}", fitted, unseen)


def skab(data: Path, private: str) -> Trial:
    log = pd.read_csv(data / "skab/anomaly-free/anomaly-free.csv", sep=";")
    return Trial(f"SKAB, {private}", private, log[:6000], [log[6000:]], "datetime")


def pronto(data: Path, private: str) -> Trial:
    log = pd.read_csv(data / "pronto/Testday4_merged.csv")
    normal = log.loc[log["Fault"] == "Normal", "AirIn":"water.tank.level"]
    return Trial(f"PRONTO, {private}", private, normal[:3800], [normal[3800:]])


def office(data: Path) -> Trial:
    fitted, *unseen = (
        pd.read_csv(data / f"occupancy/{name}.txt").drop(columns="HumidityRatio")
        for name in ("datatraining", "datatest", "datatest2")
    )
    return Trial("Office, Occupancy", "Occupancy", fitted, unseen, "date")


def transformer(data: Path, private: str) -> Trial:
    log = pd.read_csv(data / "transformer/ETTh2.csv")
    return Trial(f"Transformer, {private}", private, log[:8760], [log[8760:]], "date")


def first_trials(data: Path) -> list[Trial]:
    return [
        tennessee_eastman(data, 17),
        tennessee_eastman(data, 7),
        skab(data, "Current"),
        skab(data, "Temperature"),
        pronto(data, "AirIn"),
        office(data),
    ]


def further_trials(data: Path) -> list[Trial]:
    return [
        *(tennessee_eastman(data, column) for column in (1, 9, 19, 45)),
        skab(data, "Voltage"),
        skab(data, "Volume Flow RateRMS"),
        pronto(data, "WaterIn"),
        transformer(data, "HUFL"),
        transformer(data, "LULL"),
    ]
