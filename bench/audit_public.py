"""The audit's R² on public logs, beside that of scikit-learn on the very same rows."""

import io
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from harness import ROOT, SHARED, header, row
from secret_trials import Trial, first_trials, transformer
from secrets_kept import plantveil

sys.path.append(str(ROOT / "tests/e2e"))
from peer_attacks import peer_r2


def every_log(data: Path) -> list[Trial]:
    return [*first_trials(data), transformer(data, "HUFL")]


def audit(trial: Trial, folder: Path, sent: list[str]) -> Any:
    """Of `stream` noise on these columns. It writes the mechanism and the runs to `folder`."""
    model, mechanism = folder / "model.json", folder / "mechanism.json"
    trial.fitted.to_csv(folder / "log.csv", index=False)
    columns = ["--private", trial.private, "--outputs", ",".join(sent)]
    plantveil("fit", folder / "log.csv", *columns, "-o", model)
    plantveil("design", model, "--max-evaluations", 100, "-o", mechanism)
    paths = [folder / f"{number}.csv" for number in range(len(trial.unseen))]
    for path, run in zip(paths, trial.unseen, strict=True):
        run.to_csv(path, index=False)
    summary = plantveil("assess", mechanism, "--steps", 1000, "--json", "--data", *paths)
    return json.loads(summary)["audit"]["privacy"][0]["best_r2"]


def masked_runs(trial: Trial, folder: Path) -> list[pd.DataFrame]:
    """With the audit's own noise: it gives the first log the seed 1, and so on."""
    tables = (
        plantveil("mask", folder / "mechanism.json", folder / f"{number}.csv", "--seed", number + 1)
        for number in range(len(trial.unseen))
    )
    return [pd.read_csv(io.StringIO(table)).drop(columns=trial.time or []) for table in tables]


def peer(trial: Trial, runs: list[pd.DataFrame]) -> list[float]:
    """Ridge regression's, and boosted trees'."""
    return list(
        peer_r2(runs, pd.concat(run[trial.private] for run in trial.unseen).to_numpy(float))
    )


def main(folder: Path) -> None:
    header("Log, private column", "Rows", "The audit", "Ridge", "Boosted trees")
    for trial in every_log(SHARED / "data"):
        others = [name for name in trial.columns if name != trial.private]
        masked = audit(trial, folder, trial.columns)["masked"], masked_runs(trial, folder)
        raw = audit(trial, folder, others)["unmasked"], [run[others] for run in trial.unseen]
        for rows, (ours, runs) in {"all, masked": masked, "the others, raw": raw}.items():
            row(trial.name, rows, *(f"{r2:.2f}" for r2 in (ours["value"], *peer(trial, runs))))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
