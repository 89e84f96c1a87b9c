"""`plantveil design`, as whole processes, beside CVXPY on the paper's reactor at horizon 60."""

import sys
import tempfile
from pathlib import Path

from harness import PROGRAM, REACTOR, ROOT, SHARED, Run, header, measure, median_run, row

PEER = [sys.executable, ROOT / "bench/theorem1.py", REACTOR, 60]
SETTING = ["--false-alarm=0.1", "--epsilon=0.1"]
# A slow peer is stopped once another has beaten it, or after this many times plantveil's time.
PATIENCE = 5500
PYTHON_START = 8  # Seconds, which are not counted against a peer.
TIMED_OUT = 124  # The exit status of `timeout`.


def design(repeats: int, folder: Path, model: Path, *options: str) -> Run:
    return median_run(repeats, PROGRAM, "design", model, *options, "-o", folder / "m", "--json")


def tennessee_eastman(folder: Path) -> Path:
    log, model = SHARED / "data/tennessee_eastman/d00.dat", folder / "te.json"
    measure(
        PROGRAM, "fit", log, "--outputs=1-22,42-52", "--private=17", "-o", model, "--json"
    ).json()
    return model


def against_scs(folder: Path) -> Run:
    peer = measure(*PEER, "SCS", 1e-4).json()
    ours = design(31, folder, REACTOR, "--method=paper", *SETTING)
    runs = {"`paper`, horizon 60": ours}
    for method in ("paper", "window"):
        runs[f"`{method}`, horizon 600"] = design(
            1, folder, REACTOR, f"--method={method}", "--horizon=600", *SETTING
        )
    runs["`stream`"] = design(11, folder, REACTOR, *SETTING)
    if SHARED.is_dir():
        runs["`stream`, Tennessee Eastman"] = design(3, folder, tennessee_eastman(folder))

    header("Design", "Seconds", "Peak MB", "Evaluations", "Gap", "Times faster")
    row("CVXPY + SCS at 1e-4, horizon 60", f"{peer['seconds']:.3g}", "", "", "", 1)
    for name, run in runs.items():
        summary = run.json()
        figures = f"{run.seconds:.3g}", f"{run.megabytes:.0f}", summary["evaluations"]
        row(name, *figures, f"{summary['gap']:.0e}", f"{peer['seconds'] / run.seconds:,.0f}")
    error = peer["cost"] - ours.json()["cost"]
    print(f"\nSCS's cost is off by {error:.1e}, and it is {peer['excess']:.1%} over its budget.")
    return ours


def against_accurate_peers(ours: Run) -> None:
    header("Peer at equal accuracy", "Seconds", "Peak MB", "Cost off by", "Times slower")
    patience = PATIENCE * ours.seconds
    for solver in (["SCS", "1e-6"], ["CLARABEL"], ["CVXOPT"]):
        run = measure("timeout", PYTHON_START + patience, *PEER, *solver)
        if run.status not in (0, TIMED_OUT):
            row(" at ".join(solver), "", "", "failed", "")
            continue
        seconds, outcome = run.seconds - PYTHON_START, "stopped unfinished"
        if run.status == 0:
            seconds = patience = run.json()["seconds"]
            outcome = f"{run.json()['cost'] - ours.json()['cost']:.0e}"
        ratio = f"{'' if run.status == 0 else 'over '}{seconds / ours.seconds:,.0f}"
        row(" at ".join(solver), f"{seconds:.3g}", f"{run.megabytes:.0f}", outcome, ratio)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        against_accurate_peers(against_scs(Path(name)))
