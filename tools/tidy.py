"""Runs clang-tidy on a build folder's unity sources, and checks that they cover all of the C++.

Usage: tidy.py BUILD_FOLDER [PART_OF_A_PATH...]
"""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("src", "tests", "bench", "fuzz")
LLVM_HEADERS = "/usr/lib/llvm-16/include"
PLUGIN = "tidy_scope.so"


def own_sources() -> set[Path]:
    return {path for folder in FOLDERS for path in (ROOT / folder).rglob("*.cpp")}


def parts(unit: Path) -> set[Path]:
    """The source itself, and those that it includes."""
    included = re.findall(r'#include "(.*\.cpp)"', unit.read_text()) if unit.exists() else []
    return {unit, *map(Path, included)}


def build_plugin(build: Path) -> None:
    flags = ["-std=c++17", "-shared", "-fPIC", "-Wall", "-Werror", "-isystem", LLVM_HEADERS]
    source = ROOT / "tools/tidy_scope.cpp"
    plugin = build / PLUGIN
    if not plugin.exists() or plugin.stat().st_mtime < source.stat().st_mtime:
        subprocess.run(["clang++-16", *flags, source, "-o", plugin], check=True)


def findings(build: Path, unit: Path) -> str:
    command = ["clang-tidy-16", "--quiet", f"--config-file={ROOT}/.clang-tidy", f"-p={build}"]
    # The compiler warns in the sanitizer builds; without all bodies it would miss some uses.
    command += [f"--load={build / PLUGIN}", "--extra-arg=-w"]
    result = subprocess.run([*command, unit], capture_output=True, text=True, check=False)
    return "" if result.returncode == 0 else f"{unit}:\n{result.stdout}{result.stderr}"


def main(build: Path, wanted: list[str]) -> bool:
    commands = json.loads((build / "compile_commands.json").read_text())
    own = own_sources()
    units = {Path(entry["file"]): parts(Path(entry["file"])) & own for entry in commands}
    problems = [f"{path}: no target compiles it" for path in own.difference(*units.values())]

    chosen = [unit for unit in units if units[unit] and any(part in str(unit) for part in wanted)]
    chosen.sort(key=lambda unit: -sum(path.stat().st_size for path in units[unit]))
    build_plugin(build)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        problems += filter(None, pool.map(lambda unit: findings(build, unit), chosen))
    print(*problems, f"clang-tidy read {len(chosen)} unity sources", sep="\n")
    return not problems


if __name__ == "__main__":
    sys.exit(0 if main(Path(sys.argv[1]), sys.argv[2:] or [""]) else 1)
