"""Compiles every C++ source on its own, since a unity build hides a missing #include.

Usage: standalone.py BUILD_FOLDER [PART_OF_A_PATH...]

Nearly all of a file's time goes on a few libraries' headers. So each set of those is precompiled
once, and is given only to the sources that include all of the set anyway. The linter's plugin skips
the bodies of their functions.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

from tidy import PLUGIN, ROOT, build_plugin, own_sources, parts

HEAVY = {"Eigen/Core", "fmt/core.h", "fmt/format.h", "nlohmann/json.hpp", "gtest/gtest.h"}
HEAVY |= {"gmock/gmock.h", "algorithm", "filesystem", "functional"}
COMPILER = ["clang++-16", "-std=c++20", "-w", "-pthread", "-DEIGEN_MAX_ALIGN_BYTES=64"]
COMPILER += ["-DEIGEN_USE_BLAS", "-DFMT_SHARED", "-isystem", "/usr/include/eigen3"]
WORTH_PRECOMPILING = 4  # Sources.

Headers = tuple[str, ...]


@cache
def heavy_headers(path: Path) -> Headers:
    """Those that the file includes, itself or through the project's headers."""
    found = set()
    for name in re.findall(r'^#include [<"](.*)[>"]', path.read_text(), re.MULTILINE):
        found |= {name} & HEAVY
        for folder in (path.parent, ROOT / "src", ROOT / "include", ROOT / "tests"):
            if (folder / name).is_file():
                found |= set(heavy_headers(folder / name))
    return tuple(sorted(found))


def flags_by_source(build: Path) -> dict[Path, list[str]]:
    """The macros and the include paths of each source's target."""
    own, flags = own_sources(), {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        for source in parts(Path(entry["file"])) & own:
            flags[source] = [word for word in words if word.startswith(("-D", "-I", "-isystem"))]
    return flags


def compiler(build: Path) -> list[str]:
    return [*COMPILER, f"-fplugin={build / PLUGIN}"]


def precompile(build: Path, headers: Headers) -> Path:
    header = build / (re.sub(r"\W", "_", " ".join(headers)) + ".hpp")
    header.write_text("".join(f"#include <{name}>\n" for name in headers))
    output = header.with_suffix(".pch")
    subprocess.run(
        [*compiler(build), "-fpch-instantiate-templates", header, "-o", output], check=True
    )
    return output


def main(build: Path, wanted: list[str]) -> bool:
    build_plugin(build)
    flags = flags_by_source(build)
    sources = [source for source in flags if any(part in str(source) for part in wanted)]
    counts = Counter(map(heavy_headers, sources))
    common = [headers for headers in counts if headers and counts[headers] >= WORTH_PRECOMPILING]

    def errors(source: Path) -> str:
        command = [*compiler(build), "-fsyntax-only", *flags[source], str(source)]
        if usable := [each for each in common if set(each) <= set(heavy_headers(source))]:
            best = max(usable, key=lambda headers: precompiled[headers].stat().st_size)
            command += ["-include-pch", str(precompiled[best])]
        return subprocess.run(command, capture_output=True, text=True, check=False).stderr

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        made = pool.map(lambda headers: precompile(build, headers), common)
        precompiled = dict(zip(common, made, strict=True))
        problems = list(filter(None, pool.map(errors, sources)))
    for file in precompiled.values():
        file.unlink()
    print(*problems, f"{len(sources)} sources were compiled on their own", sep="\n")
    return not problems


if __name__ == "__main__":
    sys.exit(0 if main(Path(sys.argv[1]), sys.argv[2:] or [""]) else 1)
