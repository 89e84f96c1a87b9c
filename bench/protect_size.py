"""`protect` beside the three commands that it stands for, and at ten times the rows and columns.

$PLANTVEIL_PEER may name another build of the program for those three, such as an earlier release.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import PROGRAM, header, measure, row

SIZES = [(50_000, 20), (500_000, 20), (50_000, 200)]


def write_log(path: Path, rows: int, columns: int) -> None:
    """Each column mixes two of a few slow sources, and the first source is the secret."""
    import numpy as np
    from scipy.signal import lfilter

    random = np.random.default_rng(1)
    sources = lfilter([1], [1, -0.9], random.normal(size=(rows, 10)), axis=0)
    mixing = np.zeros((10, columns))
    for column in mixing.T:
        column[random.choice(10, 2, replace=False)] = random.normal(size=2)
    values = sources @ mixing + random.normal(size=(rows, columns))
    values[:, 0] = sources[:, 0]
    names = ",".join(["secret", *(f"c{column}" for column in range(1, columns))])
    np.savetxt(path, values, fmt="%.5f", delimiter=",", header=names, comments="")


def main(folder: Path) -> None:
    peer = os.environ.get("PLANTVEIL_PEER", PROGRAM)
    log, model, mechanism = (folder / name for name in ("log.csv", "model.json", "noise.json"))
    header("Rows", "Columns", "Commands", "Seconds", "Peak MB")
    for rows, columns in SIZES:
        # In a process of its own, or its memory would count towards each peak.
        subprocess.run([sys.executable, __file__, log, str(rows), str(columns)], check=True)
        run = measure(PROGRAM, "protect", log, "--private=secret", "-o", folder / "out").checked()
        row(f"{rows:,}", columns, "`protect`", f"{run.seconds:.1f}", f"{run.megabytes:.0f}")
        run = measure(PROGRAM, "fit", log, "--private=secret", "-o", model).checked()
        row(f"{rows:,}", columns, "`fit`", f"{run.seconds:.1f}", f"{run.megabytes:.0f}")
    runs = [
        measure(peer, "fit", log, "--private=secret", "-o", model).checked(),
        measure(peer, "design", model, "-o", mechanism).checked(),
        measure(peer, "assess", mechanism, "--data", log).checked(),
    ]
    seconds, peak = sum(each.seconds for each in runs), max(each.megabytes for each in runs)
    row(f"{rows:,}", columns, "`fit`, `design`, `assess --data`", f"{seconds:.1f}", f"{peak:.0f}")


if __name__ == "__main__":
    if sys.argv[1:]:
        write_log(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
    else:
        with tempfile.TemporaryDirectory() as name:
            main(Path(name))
