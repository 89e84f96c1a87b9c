"""How time and memory grow at ten times the horizon, the sensors, the states and the rows."""

import json
import random
import tempfile
from pathlib import Path

from harness import PROGRAM, REACTOR, Run, header, measure, median_run, row


def random_plant(path: Path, states: int, sensors: int) -> Path:
    """Stable: A's spectral radius is near 0.7."""
    generator = random.Random(1)

    def normal(rows: int, columns: int, deviation: float) -> list[list[float]]:
        return [[generator.gauss(0, deviation) for _ in range(columns)] for _ in range(rows)]

    def identity(size: int) -> list[list[int]]:
        return [[int(i == j) for j in range(size)] for i in range(size)]

    model = {
        "A": normal(states, states, 0.7 / states**0.5),
        "B": normal(states, 1, 1),
        "C": normal(sensors, states, 1),
        "Q": identity(states),
        "R": identity(sensors),
        "private": normal(1, states, 1),
    }
    path.write_text(json.dumps(model))
    return path


def main(folder: Path) -> None:
    mechanism = folder / "mechanism.json"

    def design(model: Path, *options: str) -> Run:
        return median_run(1, PROGRAM, "design", model, *options, "-o", mechanism)

    def mask(rows: int) -> Run:
        design(REACTOR)
        measure(PROGRAM, "simulate", REACTOR, f"--steps={rows}", "-o", folder / "raw.csv")
        return measure(PROGRAM, "mask", mechanism, folder / "raw.csv", "-o", folder / "masked.csv")

    model = folder / "model.json"
    pairs = {
        "`paper`, horizon 60 to 600": [
            design(REACTOR, "--method=paper", f"--horizon={horizon}") for horizon in (60, 600)
        ],
        "`stream`, 5 to 50 sensors, 10 states": [
            design(random_plant(model, 10, sensors)) for sensors in (5, 50)
        ],
        "`stream`, 10 to 100 states, 5 sensors": [
            design(random_plant(model, states, 5)) for states in (10, 100)
        ],
        "`mask`, 300,000 to 3 million rows": [mask(rows) for rows in (300_000, 3_000_000)],
    }
    header("Ten times larger", "Seconds", "Peak MB")
    for name, (small, large) in pairs.items():
        if small.status or large.status:
            raise RuntimeError(f"{name} failed")
        seconds = f"{small.seconds:.3g} to {large.seconds:.3g}"
        row(name, seconds, f"{small.megabytes:.0f} to {large.megabytes:.0f}")
    design(random_plant(model, 10, 50))
    print(f"\nThe mechanism for 50 sensors takes {mechanism.stat().st_size / 1000:.0f} kB.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
