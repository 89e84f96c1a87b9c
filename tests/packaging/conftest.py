"""These tests install what `./dev package` has built. `./dev test-packages` does both."""

import csv
import io
import json
import os
import subprocess

import pytest

PYTHON_JOB = """
import sys, plantveil
assert plantveil.__file__.startswith(sys.prefix)
plant = plantveil.read_plant(f"{sys.prefix}/share/plantveil/examples/reactor.json")
plantveil.read_plant(sys.argv[1])
mechanism = plantveil.design(plant)
masked = plantveil.mask(mechanism, plantveil.simulate(plant, 100_000), seed=1)
print(plantveil.__version__, plantveil.detect(mechanism, masked).alarm.mean())
"""


@pytest.fixture
def run(tmp_path):
    """Runs a command outside the checkout, with none of the checkout on its paths."""
    environment = os.environ | {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin"}
    environment.pop("PYTHONPATH", None)

    def run(*command, status=0, env=None, **options):
        result = subprocess.run(
            command,
            cwd=tmp_path,
            env=environment | (env or {}),
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT if status else subprocess.PIPE,
            check=False,
            **options,
        )
        assert result.returncode == status, f"{command}\n{result.stdout}\n{result.stderr}"
        return result.stdout

    return run


@pytest.fixture
def built(root):
    """The one file in dist/ that fits a pattern."""

    def built(pattern):
        files = list((root / "dist").glob(pattern))
        assert len(files) == 1, f"expected one dist/{pattern}: run ./dev package"
        return files[0]

    return built


@pytest.fixture
def check_main_job(run, tmp_path):
    """Takes the program under an installation's prefix from a model to alarms and a report."""

    def check(prefix):
        program = prefix / "bin/plantveil"
        model = prefix / "share/plantveil/examples/reactor.json"
        design = json.loads(run(program, "design", model, "-o", "m.json", "--json"))
        assert design["leakage"] < design["unmasked_leakage"] / 2

        fault = ["--fault", "40", "--fault-start", "20000"]
        raw = run(program, "simulate", model, "--steps", "20001", *fault)
        masked = run(program, "mask", "m.json", "--seed", "1", input=raw)
        verdicts = csv.DictReader(io.StringIO(run(program, "detect", "m.json", input=masked)))
        *normal, faulty = [int(row["alarm"]) for row in verdicts if row["alarm"]]
        assert sum(normal) / len(normal) == pytest.approx(design["false_alarm_rate"], rel=0.25)
        assert faulty == 1

        # The MATLAB module is found, and Chart.js is built in.
        run(program, "design", model, "-o", "m.mat")
        assert (tmp_path / "m.mat").read_bytes().startswith(b"MATLAB")
        run(program, "report", "m.json", "--steps", "20000", "-o", "report.html")
        assert "Chart.js" in (tmp_path / "report.html").read_text()

    return check


@pytest.fixture
def check_python_package(run, check_main_job):
    """The same under a Python environment's prefix, with the program and then with the package."""

    def check(prefix):
        check_main_job(prefix)
        version, rate = run(prefix / "bin/python", "-c", PYTHON_JOB, "m.mat").split()
        assert float(rate) == pytest.approx(0.03, rel=0.1)
        assert version in run(prefix / "bin/plantveil", "--version")

    return check
