"""Fits, designs and audits on three public data sets, and prints the tables of docs/logs.md."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from harness import PROGRAM, SHARED

DATA = SHARED / "data"

HEADER = """\
| Private | R² raw | R² designed | R² linear | R² non-linear | R² rounding \
| False alarms raw | False alarms masked | Detection raw | Detection masked |
|---|---|---|---|---|---|---|---|---|---|"""


def plantveil(*arguments: object) -> Any:
    command = [str(PROGRAM), *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def audit(*arguments: object) -> Any:
    return plantveil("assess", "mechanism.json", "--steps", 1000, "--data", *arguments)["audit"]


def prepare(log: object, options: list[object], epsilon: float = 0.02) -> None:
    plantveil("fit", log, *options, "-o", "model.json")
    plantveil("design", "model.json", "--epsilon", epsilon, "-o", "mechanism.json")


def print_row(name: str, normal: Any, faulty: Any = None) -> None:
    privacy = normal["privacy"][0]
    r2 = privacy["r2"]
    cells = [name, f"{max(one['unmasked'] for one in r2.values()):.2f}"]
    cells.append(f"{privacy['promised_r2']:.2f}")
    for attack in ("linear", "nonlinear", "rounding"):
        cells.append(f"{r2[attack]['masked']:.2f}" if attack in r2 else "")
    for side in ("unmasked", "masked"):
        rate = normal["false_alarms"][side]
        cells.append(f"{rate['value']:.1%} ({100 * rate['low']:.1f}-{100 * rate['high']:.1f})")
    for side in ("unmasked", "masked"):
        cells.append(f"{faulty['detection'][side]['value']:.3f}" if faulty else "")
    print("|", " | ".join(cells), "|", flush=True)


def tennessee_eastman() -> None:
    folder = DATA / "tennessee_eastman"
    faulty = [folder / f"d{fault:02d}_te.dat" for fault in range(1, 22)]
    for path in faulty:
        Path(path.name).write_text("".join(path.read_text().splitlines(keepends=True)[:160]))
    normal = [folder / "d00_te.dat", *(path.name for path in faulty)]

    for column in (17, 1, 7, 9, 19, 45):
        prepare(folder / "d00.dat", ["--outputs", "1-22,42-52", "--private", column])
        print_row(str(column), audit(*normal), audit(*faulty, "--fault-start", 161))


def skab() -> None:
    lines = (DATA / "skab/anomaly-free/anomaly-free.csv").read_text().splitlines(keepends=True)
    Path("first.csv").write_text("".join(lines[:6001]))
    Path("rest.csv").write_text("".join(lines[:1] + lines[6001:]))
    sent = ",".join(lines[0].strip().split(";")[1:])
    for name in ("Current", "Voltage", "Temperature"):
        prepare("first.csv", ["--outputs", sent, "--private", name], epsilon=0.04)
        print_row(name, audit("rest.csv"))
    prepare("first.csv", ["--private", "Current"], epsilon=0.04)
    print_row("Current, never sent", audit("rest.csv"))


def occupancy() -> None:
    folder = DATA / "occupancy"
    cases: list[tuple[str, list[object]]] = [
        ("Occupancy", []),
        ("Occupancy, without Light", ["--ignore", "Light"]),
        ("Occupancy, without Light and CO2", ["--ignore", "Light,CO2"]),
    ]
    for name, options in cases:
        prepare(folder / "datatraining.txt", ["--private", "Occupancy", *options])
        print_row(name, audit(folder / "datatest.txt", folder / "datatest2.txt"))


def main() -> None:
    if not DATA.is_dir():
        print(f"Skipped: needs the public logs in {DATA}.", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for title, measure in [
            ("Tennessee Eastman", tennessee_eastman),
            ("SKAB", skab),
            ("Occupancy", occupancy),
        ]:
            print(f"\n### {title}\n\n{HEADER}")
            measure()


if __name__ == "__main__":
    main()
