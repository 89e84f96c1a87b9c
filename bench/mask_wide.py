"""`plantveil mask` on a CSV of 20 columns, beside Polars and NumPy adding white noise.

Usage: mask_wide.py [ROWS]. The peer's time leaves out Python's start and its imports.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

from harness import PROGRAM, Run, header, measure, median_of, row

NAMES = [f"sensor{number}" for number in range(1, 21)]


def write_logs(folder: str, rows: int) -> None:
    """Sensors that mix four slow signals, with ISO times and four decimals."""
    # Imported here, since a child's peak memory starts from that of its parent.
    import numpy as np
    import polars as pl
    from scipy.signal import lfilter

    random = np.random.default_rng(1)
    slow = lfilter([0.3], [1, -0.95], random.standard_normal((rows, 4)), axis=0)
    values = slow @ random.standard_normal((4, 20)) + 0.3 * random.standard_normal((rows, 20))
    log = pl.DataFrame(values + random.uniform(10, 90, 20), schema=NAMES)
    times = np.datetime64("2024-03-13", "ms") + 1000 * np.arange(rows)
    log.insert_column(0, pl.Series("time", times))
    for name, part in ("raw", log), ("first", log.head(5000)):
        part.write_csv(f"{folder}/{name}.csv", float_precision=4, datetime_format="%F %T")


def mask_with_polars(source: str, target: str) -> None:
    import numpy as np
    import polars as pl

    start, cpu_start = time.perf_counter(), time.process_time()
    log = pl.read_csv(source)
    noise = np.random.default_rng().standard_normal((len(NAMES), len(log)))
    masked = (pl.col(name) + pl.Series(own) for name, own in zip(NAMES, noise, strict=True))
    # Rounding first is several times faster than write_csv's own float_precision.
    log.with_columns(column.round(5) for column in masked).write_csv(target)
    print(json.dumps([time.perf_counter() - start, time.process_time() - cpu_start]))


def peer_run(source: str, target: str) -> Run:
    run = measure(sys.executable, __file__, "--peer", source, target)
    run.seconds, run.cpu_seconds = run.json()
    return run


def main(rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        raw, masked = f"{folder}/raw.csv", f"{folder}/masked.csv"
        model, mechanism = f"{folder}/model.json", f"{folder}/mechanism.json"
        roles = ["--private", NAMES[0], "--outputs", ",".join(NAMES)]
        measure(sys.executable, __file__, "--write", folder, rows).checked()
        measure(PROGRAM, "fit", f"{folder}/first.csv", *roles, "-o", model).checked()
        measure(PROGRAM, "design", model, "--method", "stream", "-o", mechanism).checked()
        peers, own = [], []
        for _ in range(9):  # In turns, so that a slow spell of the machine hits both.
            peers.append(peer_run(raw, masked))
            Path(masked).unlink()
            own.append(measure(PROGRAM, "mask", mechanism, raw, "-o", masked).checked())
            Path(masked).unlink()
    peer, ours = median_of(peers), median_of(own)
    header(
        f"Masking {rows:,} rows of 20 columns", "Seconds", "CPU seconds", "Peak MB", "Times faster"
    )
    for name, run in ("Polars and NumPy, white noise", peer), ("`plantveil mask`, `stream`", ours):
        seconds = f"{run.seconds:.2f}", f"{run.cpu_seconds:.2f}"
        row(name, *seconds, f"{run.megabytes:.0f}", f"{peer.seconds / run.seconds:.2f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--peer"]:
        mask_with_polars(*sys.argv[2:])
    elif sys.argv[1:2] == ["--write"]:
        write_logs(sys.argv[2], int(sys.argv[3]))
    else:
        main(int(float(sys.argv[1])) if len(sys.argv) > 1 else 500_000)
