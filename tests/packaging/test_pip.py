"""pip installs the Python package and the command, from a wheel and from the repository."""

import zipfile

import pytest

MAIN_JOB = """
import sys, plantveil
assert plantveil.__file__.startswith(sys.prefix)
plant = plantveil.read_plant(f"{sys.prefix}/share/plantveil/examples/reactor.json")
plantveil.read_plant(sys.argv[1])  # The package has its own MATLAB module.
mechanism = plantveil.design(plant)
masked = plantveil.mask(mechanism, plantveil.simulate(plant, 100_000), seed=1)
print(plantveil.__version__, plantveil.detect(mechanism, masked).alarm.mean())
"""


@pytest.fixture
def venv(run, tmp_path):
    run("python3", "-m", "venv", "venv")
    return tmp_path / "venv"


@pytest.mark.parametrize("source", ["wheel", "repository"])
def test_pip_install(source, venv, run, built, root, check_main_job):
    wanted = built("*.whl") if source == "wheel" else f"git+file://{root}"
    run(venv / "bin/pip", "install", "--no-compile", wanted)

    check_main_job(venv)
    version, rate = run(venv / "bin/python", "-c", MAIN_JOB, "m.mat").split()
    assert float(rate) == pytest.approx(0.03, rel=0.1)
    assert version in run(venv / "bin/plantveil", "--version")
    assert (venv / "bin/plantveil").read_bytes().startswith(b"\x7fELF")


def test_the_wheel_ships_types_and_no_cpp(built):
    names = zipfile.ZipFile(built("*.whl")).namelist()
    assert {"plantveil/py.typed", "plantveil/_core.pyi"} <= set(names)
    assert not [name for name in names if name.endswith((".hpp", ".cpp", ".a", ".cmake"))]


def test_missing_system_packages_are_named(run, root, tmp_path):
    nowhere = {"PKG_CONFIG_LIBDIR": str(tmp_path)}
    command = [root / ".venv/bin/pip", "wheel", "--no-deps", "--no-build-isolation"]
    message = run(*command, f"git+file://{root}", env=nowhere, status=1)
    (remedy,) = [line for line in message.splitlines() if "sudo apt install" in line]
    assert {"libopenblas-dev", "libsodium-dev", "libmatio-dev"} <= set(remedy.split())
    assert "libeigen3-dev" not in remedy
