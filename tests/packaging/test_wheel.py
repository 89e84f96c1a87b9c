"""The manylinux wheel works where none of the libraries that built it are installed."""

import contextlib
import dataclasses
import gzip
import re
import shlex
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest
from live_rig import Rig, times

NEWER_PYTHON = "3.15"
# What the manylinux standard lets a wheel expect, and NumPy does.
BASE_LIBRARIES = r"ld-linux|lib(c|m|resolv|gcc_s|stdc\+\+|z)\.so"

# Both copies of OpenBLAS work in one process, in either order, each with its own thread count.
TWO_BLAS = """
import ctypes, re, sys
for name in sys.argv[1:]:
    __import__(name)
import numpy, plantveil
loaded = set(re.findall(r"/\\S*openblas\\S*", open("/proc/self/maps").read()))
(ours,) = [file for file in loaded if "plantveil.libs" in file]
(theirs,) = loaded - {ours}
ctypes.CDLL(theirs).scipy_openblas_set_num_threads64_(3)
assert ctypes.CDLL(ours).openblas_get_num_threads() != 3
plant = plantveil.read_plant(f"{sys.prefix}/share/plantveil/examples/reactor.json")
print(plantveil.design(plant, method="paper", false_alarm=0.1, epsilon=0.1).leakage)
matrix = numpy.random.default_rng(1).normal(size=(300, 300))
assert numpy.allclose(matrix @ numpy.linalg.inv(matrix), numpy.eye(300))
assert ctypes.CDLL(theirs).scipy_openblas_get_num_threads64_() == 3
"""


@pytest.fixture
def wheel(built):
    return built("*-cp311-abi3-manylinux*.whl")


@pytest.fixture
def bare_root(run, tmp_path):
    """The files of Debian's Python and the C++ runtime, and a command to run a program in them."""
    probe = subprocess.run(["bwrap", "--bind", "/", "/", "true"], capture_output=True, check=False)
    if probe.returncode:
        pytest.skip(f"this user may not make a mount namespace: {probe.stderr.decode().strip()}")
    apt = ["apt-get", "-o", "Dir::State::status=/dev/null", "-o", "Dir::Cache::pkgcache="]
    plan = run(*apt, "install", "--simulate", "--no-install-recommends", "python3", "libstdc++6")
    run(*apt, "download", *re.findall(r"^Inst (\S+)", plan, re.MULTILINE))
    root = tmp_path / "root"
    for package in tmp_path.glob("*.deb"):
        run("dpkg-deb", "--extract", package, root)
    assert not [file for file in root.rglob("*") if re.search("blas|matio|mosq", file.name)]
    assert not (root / "usr/share/zoneinfo").exists()
    mounts = ["--bind", root, "/", "--proc", "/proc", "--dev", "/dev", "--bind", tmp_path, tmp_path]
    return ["bwrap", "--die-with-parent", *map(str, mounts)]


@pytest.fixture
def in_bare_root(bare_root, run, wheel, tmp_path):
    """A prefix whose commands run in that root, from an environment that has the wheel."""
    venv, prefix = tmp_path / "venv", tmp_path / "prefix"
    run("python3", "-m", "venv", venv)
    run(venv / "bin/pip", "install", "--no-compile", wheel)
    (prefix / "bin").mkdir(parents=True)
    (prefix / "share").symlink_to(venv / "share")
    for name in ("plantveil", "python"):
        script = prefix / "bin" / name
        script.write_text(
            f'#!/bin/sh\nexec {shlex.join([*bare_root, f"{venv}/bin/{name}"])} "$@"\n'
        )
        script.chmod(0o755)
    return prefix


@pytest.fixture
def under_newer_python(run, wheel, tmp_path):
    micromamba = shutil.which("micromamba")
    if not micromamba:
        pytest.skip(f"needs micromamba, to install Python {NEWER_PYTHON} from conda-forge")
    prefix = tmp_path / "prefix"
    run(
        micromamba,
        "create",
        "-y",
        "-p",
        prefix,
        "-c",
        "conda-forge",
        f"python={NEWER_PYTHON}",
        "pip",
    )
    run(prefix / "bin/python", "-m", "pip", "install", "--no-compile", wheel)
    return prefix


def check_the_papers_design(installed, checkout, run, prefix):
    setting = ["--method=paper", "--false-alarm=0.1", "--epsilon=0.1"]
    design = ["design", prefix / "share/plantveil/examples/reactor.json", *setting]
    leakage = pytest.approx(checkout.json(*design)["leakage"], rel=1e-4)
    assert installed.json(*design)["leakage"] == leakage
    for first in ("numpy", "plantveil._core"):
        assert float(run(prefix / "bin/python", "-c", TWO_BLAS, first)) == leakage


def check_protect(installed, prefix):
    dairy = prefix / "share/plantveil/examples/dairy.json"
    installed("simulate", dairy, "--steps=4000", "--seed=1", "-o", "log.csv")
    result = installed.json("protect", "log.csv", "--private=throughput", "-o", "protected")
    assert result["target_met"]
    sent = installed("mask", "protected/mechanism.json", "log.csv").stdout
    assert set(sent.split()[0].split(",")[1:]) == {*result["shared"], "alarm"}


def check_a_packed_log_in_local_time(installed):
    rows = "".join(f"2024-07-01 12:00:0{second},1,2,3\n" for second in range(3))
    (installed.folder / "local.csv.gz").write_bytes(
        gzip.compress(f"time,y1,y2,u1\n{rows}".encode())
    )
    sent = installed("mask", "m.json", "local.csv.gz", "--time-zone=Europe/Lisbon").stdout
    assert "2024-07-01T12:00:00+01:00" in sent


def check_mask_through_a_broker(installed):
    with contextlib.ExitStack() as cleanup:
        rig = Rig(installed, installed.folder / "m.json", cleanup)
        broker = rig.broker().start()
        tap = rig.peer(broker, "masked")
        rig.mask(broker.url("raw"), broker.url("masked"), "--reorder-window", 0.1).healthy()
        raw = rig.simulated(50)
        rig.peer(broker).send("raw", raw)
        masked = tap.gets("masked", len(raw))
    assert times(masked) == times(raw)
    assert masked != raw


@pytest.mark.parametrize("place", ["in_bare_root", "under_newer_python"])
def test_the_wheel_alone_does_every_job(place, request, cli, run, check_python_package):
    prefix = request.getfixturevalue(place)
    installed = dataclasses.replace(cli, program=prefix / "bin/plantveil")
    check_python_package(prefix)
    check_the_papers_design(installed, cli, run, prefix)
    check_protect(installed, prefix)
    check_a_packed_log_in_local_time(installed)
    check_mask_through_a_broker(installed)


def test_it_carries_each_library_with_its_notice(wheel, run, tmp_path):
    zipfile.ZipFile(wheel).extractall(tmp_path)
    binaries = [*tmp_path.glob("plantveil*/**/*.so*"), tmp_path / "plantveil/bin/plantveil"]
    carried = {file.name for file in (tmp_path / "plantveil.libs").iterdir()}
    needed = set(re.findall(r"NEEDED.*\[(.*)\]", run("readelf", "--dynamic", *binaries)))
    assert not [name for name in needed - carried if not re.match(BASE_LIBRARIES, name)]

    (file,) = tmp_path.glob("*.dist-info/licenses/THIRD-PARTY-NOTICES.txt")
    notices = file.read_text()
    # These come directly, through other libraries, and from /lib.
    for package in ("libmosquitto1", "libgfortran5", "libgmp10", "libkeyutils1", "libexpat1"):
        notice = Path("/usr/share/doc", package, "copyright").read_text(errors="replace")
        has_notice = notice.strip() in notices
        assert has_notice, package
    assert Path("/usr/share/common-licenses/LGPL-3").read_text().strip() in notices


def test_it_ships_types_and_no_cpp(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert {"plantveil/py.typed", "plantveil/_core.pyi"} <= set(names)
    assert not [name for name in names if name.endswith((".hpp", ".cpp", ".a", ".cmake"))]
