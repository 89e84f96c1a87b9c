"""The four methods on the literature plants, with inputs untouched: the table in docs/method.md."""

import sys
from pathlib import Path

from harness import PROGRAM, SHARED, header, measure, row

METHODS = ["white", "paper", "window", "stream"]


def main(plants: list[Path]) -> None:
    header("Plant", "Unmasked", *(f"`{method}`" for method in METHODS), "`paper`'s rate", "With u")
    for plant in plants:
        command = [PROGRAM, "design", plant, "--horizon=20", "--json"]
        designs = {
            method: measure(*command, f"--method={method}", "--input-weight=0").json()
            for method in METHODS
        }
        original = measure(*command, "--method=paper")
        row(
            plant.stem,
            f"{designs['stream']['unmasked_leakage']:.3f}",
            *(f"{design['leakage']:.3f}" for design in designs.values()),
            f"{designs['paper']['false_alarm_rate']:.3f}",
            "unbounded" if original.status == 2 else f"{original.json()['false_alarm_rate']:.3f}",
        )


if __name__ == "__main__":
    found = sorted((SHARED / "plants").glob("*.json"))
    literature = [plant for plant in found if plant.stem not in ("reactor", "slow_room")]
    main([Path(name) for name in sys.argv[1:]] or literature)
