"""Fixtures for the tests that use plantveil from outside, as a user does."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


@dataclass
class Cli:
    """Runs the program in `folder`. Arguments may be paths or numbers."""

    program: Path
    folder: Path

    def __call__(self, *args, status=0, **options):
        """Runs to the end and checks the exit status. `options` go to subprocess.run."""
        defaults = {"cwd": self.folder, "capture_output": True, "text": True, "timeout": 300}
        if "input" not in options:
            defaults["stdin"] = subprocess.DEVNULL
        result = subprocess.run(self.command(*args), check=False, **(defaults | options))
        assert result.returncode == status, f"{args}: status {result.returncode}\n{result.stderr}"
        return result

    def json(self, *args):
        """The summary that the command prints with --json."""
        return json.loads(self(*args, "--json").stdout)

    def refusal(self, *args, **options):
        """The message of a command that must end with status 2."""
        return self(*args, status=2, **options).stderr

    def command(self, *args):
        """The argument list, for subprocess.Popen."""
        return [str(self.program), *map(str, args)]


@pytest.fixture(scope="session")
def root():
    """The checkout."""
    return ROOT


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session")
def cases():
    """Small simulated logs, each with one of the faults that real logs have."""
    return ROOT / "tests/cases"


@pytest.fixture(scope="session")
def shared():
    """The folder of literature plants and public logs beside the checkout."""
    if not (SHARED / "plants").is_dir():
        pytest.skip(f"needs the shared plants and logs in {SHARED}")
    return SHARED


@pytest.fixture(scope="session")
def program():
    """The built program: $PLANTVEIL_PROGRAM, or build/bin/plantveil."""
    path = Path(os.environ.get("PLANTVEIL_PROGRAM", ROOT / "build/bin/plantveil")).resolve()
    if not path.is_file():
        pytest.fail(f"{path} is missing: run ./dev build, or set PLANTVEIL_PROGRAM")
    return path


@pytest.fixture
def cli(program, tmp_path):
    """The program, run in the test's own `tmp_path`."""
    return Cli(program, tmp_path)


@pytest.fixture(scope="module")
def module_cli(program, tmp_path_factory):
    """The same for a module's fixtures, in a folder that lasts as long as they do."""
    return Cli(program, tmp_path_factory.mktemp("module"))


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """Where `cmake --install` has put the build."""
    folder = tmp_path_factory.mktemp("prefix")
    command = ["cmake", "--install", ROOT / "build", "--prefix", folder]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return folder


def pytest_generate_tests(metafunc):
    """A test with the argument `shared_plant` runs once for each model file in shared/plants."""
    if "shared_plant" in metafunc.fixturenames:
        absent = pytest.mark.skip(reason=f"needs the shared plants in {SHARED}")
        files = sorted((SHARED / "plants").glob("*.json"))
        cases = [pytest.param(file, id=file.stem) for file in files]
        metafunc.parametrize("shared_plant", cases or [pytest.param(None, marks=absent)])
