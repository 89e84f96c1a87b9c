"""`plantveil mask` on a large CSV, beside pandas and NumPy doing the same.

Usage: mask_csv.py [ROWS]. The program is $PLANTVEIL_PROGRAM, or build/bin/plantveil.
"""

import base64
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = os.environ.get("PLANTVEIL_PROGRAM", str(ROOT / "build/bin/plantveil"))
MODEL = str(ROOT / "examples/reactor.json")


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


def measure(command: list[str]) -> tuple[float, float, float]:
    """The seconds on the clock and on the CPU, and the peak megabytes, of one whole process."""
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(command[0], command, os.environ), 0)
    if status != 0:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def main(rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        raw, masked = f"{folder}/raw.csv", f"{folder}/masked.csv"
        window, stream = f"{folder}/window.json", f"{folder}/stream.json"
        for arguments in (
            ["design", MODEL, "--method", "window", "-o", window],
            ["design", MODEL, "--method", "stream", "-o", stream],
            ["simulate", MODEL, "--steps", str(rows), "--seed", "1", "-o", raw],
        ):
            subprocess.run([PROGRAM, *arguments], check=True, capture_output=True)
        runs = {
            "pandas and NumPy, `window`": [sys.executable, __file__, "--peer", window, raw, masked],
            "`plantveil mask`, `window`": [PROGRAM, "mask", window, raw, "-o", masked],
            "`plantveil mask`, `stream`": [PROGRAM, "mask", stream, raw, "-o", masked],
        }
        results = {name: measure(command) for name, command in runs.items()}
    peer_seconds = next(iter(results.values()))[0]
    print(f"| Masking {rows:,} rows of CSV | Seconds | CPU seconds | Peak MB | Times faster |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name, (seconds, cpu, megabytes) in results.items():
        ratio = peer_seconds / seconds
        print(f"| {name} | {seconds:.2f} | {cpu:.2f} | {megabytes:.0f} | {ratio:.1f} |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--peer"]:
        mask_with_pandas(*sys.argv[2:])
    else:
        main(int(float(sys.argv[1])) if len(sys.argv) > 1 else 10_000_000)
