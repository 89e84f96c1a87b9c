"""Runs benchmarks by name, or all of them. Usage: run.py [NAME [ITS ARGUMENTS]]."""

import subprocess
import sys
from pathlib import Path

from harness import SHARED

SPEED = ["design", "per_sample", "mask_wide", "audit_size", "protect_size", "growth", "live"]
PUBLIC_DATA = ["secrets_kept", "noise_methods", "rules", "audit_public", "methods"]
NAMES = SPEED + PUBLIC_DATA

if __name__ == "__main__":
    if sys.argv[1:2] and sys.argv[1] not in NAMES:
        sys.exit(f"There is no benchmark '{sys.argv[1]}'. Choose from: {', '.join(NAMES)}.")
    for name in sys.argv[1:2] or NAMES:
        print(f"\n## {name}", flush=True)
        if name in PUBLIC_DATA and not SHARED.is_dir():
            print(f"Skipped: it needs the public plants and logs in {SHARED}.")
            continue
        script = Path(__file__).with_name(f"{name}.py")
        subprocess.run([sys.executable, script, *sys.argv[2:]], check=True)
