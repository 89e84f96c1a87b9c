"""Reads the code blocks of a Markdown page. As a script, runs them in order in the present folder.

A comment on the line before a block changes what happens to it:
    <!-- file: NAME -->        it is saved under that name, for later blocks to use
    <!-- untested: REASON -->  it needs what a test machine lacks
"""

import json
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

BLOCK = re.compile(
    r"^(?: *<!-- (?P<mark>file|untested): (?P<note>[^\n]+?) -->\n+)?"
    r" *```(?P<language>\w*)\n(?P<code>.*?)^ *```$",
    re.MULTILINE | re.DOTALL,
)

# Commands that change the machine or build the project. test_docs.py says where each is run.
SET_UP = re.compile(
    r"^(?:\./dev|\.ci/run|sudo apt|pip install|git clone|cd plantveil|sudo cmake --install)\b"
    r"(?:.*\\\n)*.*",
    re.MULTILINE,
)

PROGRAM = "#include <iostream>\n#include <plantveil/plantveil.hpp>\nusing namespace plantveil;\n"


@dataclass
class Block:
    place: str
    language: str
    code: str
    mark: str | None
    note: str | None


def blocks(page):
    text = page.read_text()
    for found in BLOCK.finditer(text):
        line = text.count("\n", 0, found.start("code"))
        fields = found.groupdict() | {"code": dedent(found["code"])}
        yield Block(f"{page.name}:{line}", **fields)


def run_cpp(code):
    prefix = os.environ["CMAKE_PREFIX_PATH"]
    Path("sample.cpp").write_text(code if "main(" in code else f"{PROGRAM}int main() {{\n{code}}}")
    flags = ["-std=c++20", "-DEIGEN_MAX_ALIGN_BYTES=64", "-isystem", "/usr/include/eigen3"]
    flags += [f"-I{prefix}/include", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib"]
    subprocess.run(["g++", "sample.cpp", *flags, "-lplantveil", "-o", "sample"], check=True)
    subprocess.run(["./sample"], check=True)


def run(block, variables):
    if block.mark == "file":
        Path(block.note).parent.mkdir(parents=True, exist_ok=True)
        Path(block.note).write_text(block.code)
    elif block.mark == "untested":
        pass
    elif block.language == "sh":
        # With pipefail, the writer's SIGPIPE would fail a harmless `| head`.
        shell = 'head() { command head "$@"; [ -t 0 ] || cat >/dev/null; }\n'
        subprocess.run(
            ["bash", "-euo", "pipefail", "-c", shell + SET_UP.sub("", block.code)], check=True
        )
    elif block.language == "python":
        exec(compile(block.code, block.place, "exec"), variables)
    elif block.language == "cpp":
        run_cpp(block.code)
    elif block.language == "json":
        json.JSONDecoder().raw_decode(block.code)


if __name__ == "__main__":
    page_variables = {"__name__": "__main__"}
    for each in blocks(Path(sys.argv[1])):
        print(f"--- {each.place}", flush=True)
        run(each, page_variables)
