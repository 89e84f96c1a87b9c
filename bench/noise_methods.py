"""Each kind of noise on public logs, against scikit-learn: a table in docs/results.md."""

import io
import subprocess
import tempfile
from pathlib import Path

import pandas as pd
from harness import SHARED, header, row
from secret_trials import Trial, first_trials
from secrets_kept import attack, plantveil

METHODS = ["stream", "window", "white", "paper"]


def raw_alarms(trial: Trial, model: Path) -> float:
    tables = (plantveil("detect", model, table=run.to_csv(index=False)) for run in trial.unseen)
    return float(pd.concat(pd.read_csv(io.StringIO(table)) for table in tables)["alarm"].mean())


def outcome(trial: Trial, model: Path, method: str) -> str:
    mechanism = model.with_name("mechanism.json")
    options = [f"--method={method}", "--horizon=20", "--max-seconds=20"]
    try:
        plantveil("design", model, *options, "-o", mechanism)
    except subprocess.CalledProcessError:
        return "refused"
    result = attack(trial, mechanism)
    return f"{result.r2:.2f}, {result.alarms:.1%}"


def main(folder: Path) -> None:
    log, model = folder / "log.csv", folder / "model.json"
    header("Log, private column", "Raw alarms", *(f"`{method}`" for method in METHODS))
    for trial in first_trials(SHARED / "data"):
        trial.fitted.to_csv(log, index=False)
        sent = ",".join(trial.columns)
        plantveil("fit", log, "--private", trial.private, "--outputs", sent, "-o", model)
        outcomes = (outcome(trial, model, method) for method in METHODS)
        row(trial.name, f"{raw_alarms(trial, model):.1%}", *outcomes)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
