"""The audit of a large log, beside scikit-learn. Usage: audit_size.py [ROWS COLUMNS].

Ours is all of `assess --data`: it masks the log, runs the detector, attacks the masked and the raw
rows, and assesses the model. The peer only attacks the masked rows, with the same features.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from harness import PROGRAM, ROOT, header, measure, row


def attack_with_scikit_learn(raw: str, masked: str) -> None:
    # Imported here, since a child's peak memory starts from that of its parent.
    import pandas as pd

    sys.path.append(str(ROOT / "tests/e2e"))
    from peer_attacks import peer_r2

    truth = pd.read_csv(raw, usecols=["secret"])["secret"].to_numpy()
    print(max(peer_r2([pd.read_csv(masked)], truth)))


def main(folder: Path, rows: str = "50000", columns: str = "200") -> None:
    log, masked, model, noise = (folder / x for x in ("a.csv", "b.csv", "m.json", "n.json"))
    writer = Path(__file__).with_name("protect_size.py")
    subprocess.run([sys.executable, writer, log, rows, columns], check=True)
    measure(PROGRAM, "fit", log, "--private=secret", "-o", model).checked()
    measure(PROGRAM, "design", model, "--max-evaluations=10", "-o", noise).checked()
    measure(PROGRAM, "mask", noise, log, "--seed=1", "-o", masked).checked()

    peer = measure(sys.executable, __file__, "--peer", log, masked)
    ours = measure(PROGRAM, "assess", noise, "--steps=1000", "--json", "--data", log)
    r2 = ours.json()["audit"]["privacy"][0]["best_r2"]["masked"]["value"]
    title = f"Auditing {int(rows):,} rows of {columns} columns"
    header(title, "R²", "Seconds", "CPU seconds", "Peak MB", "Times faster")
    for name, run, score in [("scikit-learn", peer, peer.json()), ("`assess --data`", ours, r2)]:
        cost = f"{run.seconds:.1f}", f"{run.cpu_seconds:.1f}", f"{run.megabytes:.0f}"
        row(name, f"{score:.2f}", *cost, f"{peer.seconds / run.seconds:.1f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--peer"]:
        attack_with_scikit_learn(*sys.argv[2:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch), *sys.argv[1:])
