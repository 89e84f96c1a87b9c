"""Every command and code sample in the README and the docs works."""

import contextlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pages
import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture
def desk(tmp_path, program):
    """A folder like a new user's checkout, with only the examples, deploy/ and the program."""
    folder = tmp_path / "plantveil"
    for source in filter(Path.exists, [ROOT / "examples", ROOT / "deploy"]):
        shutil.copytree(source, folder / source.name)
    (folder / "build/bin").mkdir(parents=True)
    (folder / "build/bin/plantveil").symlink_to(program)
    return folder


@each_page
def test_the_samples_run(page, desk, request):
    samples = list(pages.blocks(page))
    if any("../shared" in block.code for block in samples):
        (desk.parent / "shared").symlink_to(request.getfixturevalue("shared"))
    folders = [desk / "build/bin", Path(sys.executable).parent, os.environ["PATH"], "/usr/sbin"]
    environment = os.environ | {
        "PATH": os.pathsep.join(map(str, folders)),
        "PYTHONPATH": str(ROOT / "build/python"),
    }
    if any(block.language == "cpp" for block in samples):
        environment["CMAKE_PREFIX_PATH"] = str(request.getfixturevalue("prefix"))

    log = desk.parent / "output"
    with log.open("w") as output:
        runner = subprocess.Popen(
            [sys.executable, pages.__file__, page],
            cwd=desk,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        assert runner.wait(timeout=600) == 0, log.read_text()[-4000:]
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(runner.pid, signal.SIGKILL)  # Whatever the page left in the background.


def commands():
    listed = (ROOT / "src/cli/commands.cpp").read_text()
    return [name.replace("_", "-") for name in re.findall(r"(\w+)_command\(\)", listed)]


@pytest.mark.parametrize("command", commands())
def test_the_example_in_the_help_runs(command, cli, desk):
    example = cli(command, "--help").stdout.partition("\nExample:\n")[2]
    assert f"plantveil {command}" in example
    environment = os.environ | {"PATH": f"{desk}/build/bin{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(
        ["bash", "-euo", "pipefail", "-c", example], cwd=desk, env=environment, check=True
    )


@each_page
def test_no_sample_escapes_by_its_language(page):
    shown = {"text", "ini", "toml", "csv", "math", "conf"}
    for block in pages.blocks(page):
        assert block.mark or block.language in {"sh", "python", "cpp", "json"} | shown, block.place


def debian_packages(*groups):
    script = 'source tools/setup.sh; for group; do debian_packages "$group"; done'
    return set(
        subprocess.check_output(["bash", "-c", script, "-", *groups], cwd=ROOT, text=True).split()
    )


@each_page
def test_set_up_commands_are_those_that_ci_runs(page):
    """./dev is run by .ci/run, and the ways to install by tests/packaging."""
    code = "".join(block.code for block in pages.blocks(page) if block.language == "sh")
    for line in pages.SET_UP.findall(code):
        match shlex.split(line.replace("\\\n", " "), comments=True):
            case ["./dev", command, *_]:
                assert f"\ndev_{command}() {{" in (ROOT / "dev").read_text()
            case ["sudo", "apt", "install", package] if package.endswith(".deb"):
                assert package == "./dist/plantveil_*.deb"
            case ["sudo", "apt", "install", *names] if "cmake" in names:
                needed = debian_packages("build", "python") - {"ccache"}
                assert set(names) - {"git"} == needed
            case ["sudo", "apt", "install", *names]:
                assert set(names) <= debian_packages("build", "python", "broker")
            case ["pip", "install", source]:
                assert re.fullmatch(r"dist/plantveil-\*\.whl|git\+file://.*|\.", source)
            case ["sudo", "cmake", "--install", "build"] | [".ci/run"]:
                pass
            case ["git", "clone", *_] | ["cd", "plantveil"]:
                pass
            case _:
                pytest.fail(f"no test runs: {line}")


@each_page
def test_links_lead_to_files_and_headings(page):
    prose = pages.BLOCK.sub("", page.read_text())
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs, f"{target}#{anchor}"
