"""`plantveil mask` on a large CSV, beside pandas and NumPy doing the same.

Usage: mask_csv.py [ROWS].
"""

import base64
import json
import sys
import tempfile
from pathlib import Path

from harness import PROGRAM, REACTOR, header, measure, median_run, row


def mask_with_pandas(mechanism_path: str, source: str, target: str) -> None:
    """The peer. Windowed noise suits it best: all of it is one matrix product."""
    # Imported here, since a child's peak memory starts from that of its parent.
    import numpy as np
    import pandas as pd

    mechanism = json.loads(Path(mechanism_path).read_text())
    model, noise = mechanism["model"], mechanism["noise"]
    channels = model["outputs"] + model["inputs"]
    table = pd.read_csv(source, usecols=["time", *channels])
    windows = -(-len(table) // noise["horizon"])
    random = np.random.default_rng()
    for key, names in (("output_factor", model["outputs"]), ("input_factor", model["inputs"])):
        entries = np.frombuffer(base64.b64decode(noise[key]["base64"]))
        factor = entries.reshape(noise[key]["columns"], noise[key]["rows"])
        drawn = random.standard_normal((windows, len(factor))) @ factor
        table[names] += drawn.reshape(-1, len(names))[: len(table)]
    decimals = [round(-np.log10(grid)) for grid in mechanism["grid"]]
    table.round(dict(zip(channels, decimals, strict=True))).to_csv(target, index=False)


def main(rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        raw, masked = f"{folder}/raw.csv", f"{folder}/masked.csv"
        window, stream = f"{folder}/window.json", f"{folder}/stream.json"
        for arguments in (
            ["design", REACTOR, "--method", "window", "-o", window],
            ["design", REACTOR, "--method", "stream", "-o", stream],
            ["simulate", REACTOR, "--steps", str(rows), "--seed", "1", "-o", raw],
        ):
            measure(PROGRAM, *arguments).checked()
        runs: dict[str, list[object]] = {
            "pandas and NumPy, `window`": [sys.executable, __file__, "--peer", window, raw, masked],
            "`plantveil mask`, `window`": [PROGRAM, "mask", window, raw, "-o", masked],
            "`plantveil mask`, `stream`": [PROGRAM, "mask", stream, raw, "-o", masked],
        }
        results = {name: median_run(3, *command) for name, command in runs.items()}
    peer = next(iter(results.values()))
    header(f"Masking {rows:,} rows of CSV", "Seconds", "CPU seconds", "Peak MB", "Times faster")
    for name, run in results.items():
        seconds = f"{run.seconds:.2f}", f"{run.cpu_seconds:.2f}"
        row(name, *seconds, f"{run.megabytes:.0f}", f"{peer.seconds / run.seconds:.1f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--peer"]:
        mask_with_pandas(*sys.argv[2:])
    else:
        main(int(float(sys.argv[1])) if len(sys.argv) > 1 else 10_000_000)
