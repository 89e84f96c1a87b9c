"""What the benchmarks share: where things are, how a process is measured, and tables."""

import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
REACTOR = ROOT / "examples/reactor.json"
PROGRAM = Path(os.environ.get("PLANTVEIL_PROGRAM", ROOT / "build/bin/plantveil")).resolve()


@dataclass
class Run:
    """One whole process. Its peak memory is at least that of this one."""

    seconds: float
    cpu_seconds: float
    megabytes: float
    status: int
    output: str

    def checked(self) -> "Run":
        if self.status != 0:
            raise RuntimeError(f"the command ended with status {self.status}")
        return self

    def json(self) -> Any:
        return json.loads(self.checked().output)


def measure(*command: object) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            [str(part) for part in command], stdout=output, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Run(seconds, cpu_seconds, usage.ru_maxrss / 1000, process.returncode, output.read())


def median_of(runs: list[Run]) -> Run:
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def median_run(repeats: int, *command: object) -> Run:
    return median_of([measure(*command).checked() for _ in range(repeats)])


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))
