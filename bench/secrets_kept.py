"""`protect` and `stream` on public logs, against scikit-learn: the table in docs/results.md."""

import io
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from harness import PROGRAM, ROOT, SHARED, header, row
from secret_trials import Trial, first_trials, further_trials

sys.path.append(str(ROOT / "tests/e2e"))
from peer_attacks import peer_r2


@dataclass
class Outcome:
    """On the unseen rows."""

    r2: float
    alarms: float


def plantveil(*arguments: object, table: str | None = None) -> str:
    command = [str(PROGRAM), *map(str, arguments)]
    return subprocess.run(command, input=table, check=True, capture_output=True, text=True).stdout


def protect(trial: Trial, folder: Path) -> Any:
    """The detector watches every column, the private one too."""
    trial.fitted.to_csv(folder / "log.csv", index=False)
    watched = ["--private", trial.private, "--outputs", ",".join(trial.columns)]
    return json.loads(plantveil("protect", folder / "log.csv", *watched, "-o", folder, "--json"))


def attack(trial: Trial, mechanism: Path) -> Outcome:
    """The better of ridge regression and boosted trees, on all that `mask` releases."""
    released, verdicts = [], []
    for seed, run in enumerate(trial.unseen):
        table = plantveil("mask", mechanism, "--seed", seed, table=run.to_csv(index=False))
        released.append(pd.read_csv(io.StringIO(table)))
        has_verdicts = "alarm" in released[-1]
        station = table if has_verdicts else plantveil("detect", mechanism, table=table)
        verdicts.append(pd.read_csv(io.StringIO(station), skip_blank_lines=False)["alarm"])
    signals = [
        run.drop(columns=trial.time or []).fillna(run.mean(numeric_only=True)) for run in released
    ]
    truth = pd.concat(run[trial.private] for run in trial.unseen).to_numpy(float)
    return Outcome(max(peer_r2(signals, truth)), pd.concat(verdicts).mean())


def main() -> None:
    data = SHARED / "data"
    titles = ["Log, private column", "Shared", "`protect` says", "`share`: R²", "Alarms"]
    header(*titles, "`stream`: R²", "Alarms")
    for trial in first_trials(data) + further_trials(data):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            said = protect(trial, folder)
            share = attack(trial, folder / "mechanism.json")
            plantveil("design", folder / "model.json", "--max-seconds=20", "-o", folder / "n.json")
            stream = attack(trial, folder / "n.json")
        row(
            trial.name,
            f"{len(said['shared'])} of {len(trial.columns)}",
            f"{said['verdict']}, {said['r2']:.2f}",
            *(
                cell
                for each in (share, stream)
                for cell in (f"{each.r2:.2f}", f"{each.alarms:.1%}")
            ),
        )


if __name__ == "__main__":
    main()
