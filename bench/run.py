"""Runs benchmarks by name, or all of them. Usage: run.py [NAME [ITS ARGUMENTS]]."""

import subprocess
import sys
from pathlib import Path

NAMES = [
    "design",
    "per_sample",
    "mask_csv",
    "mask_wide",
    "growth",
    "live",
    "methods",
    "logs",
    "rules",
]

if __name__ == "__main__":
    if sys.argv[1:2] and sys.argv[1] not in NAMES:
        sys.exit(f"There is no benchmark '{sys.argv[1]}'. Choose from: {', '.join(NAMES)}.")
    for name in sys.argv[1:2] or NAMES:
        print(f"\n## {name}", flush=True)
        script = Path(__file__).with_name(f"{name}.py")
        subprocess.run([sys.executable, script, *sys.argv[2:]], check=True)
