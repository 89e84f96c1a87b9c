"""The Debian package installs, works and leaves nothing behind."""

import json
import os
import re
from pathlib import Path

import pytest

AS_ROOT = [] if os.geteuid() == 0 else ["sudo"]


@pytest.fixture
def deb(built):
    return built("*.deb")


@pytest.fixture
def installed(deb, run):
    if Path("/usr/bin/plantveil").exists():
        pytest.skip("plantveil is installed on this machine, and the test would remove it")
    apt = [*AS_ROOT, "apt-get", "--yes", "-o", "DPkg::Lock::Timeout=300"]
    run(*apt, "install", deb)
    yield Path("/usr")
    run(*apt, "purge", "plantveil")
    assert not Path("/usr/share/plantveil").exists()


def test_the_installed_package_works(installed, run, check_main_job):
    check_main_job(installed)

    complete = """source /usr/share/bash-completion/completions/plantveil
        COMP_WORDS=(plantveil design --epsi) COMP_CWORD=2
        $(complete -p plantveil | sed 's/.*-F \\([^ ]*\\).*/\\1/') plantveil --epsi design
        echo "${COMPREPLY[@]}" """
    assert run("bash", "-c", complete).split() == ["--epsilon"]


def test_the_manual_page_renders(deb, run):
    # Small images tell dpkg to drop manual pages, so it is read from the package.
    run("dpkg-deb", "--extract", deb, "files")
    manual = run("man", "--warnings", "--local-file", "files/usr/share/man/man1/plantveil.1.gz")
    for word in ("fit", "design", "mask", "detect", "simulate", "assess", "report", "epsilon"):
        assert word in manual


def test_it_has_the_notices_of_what_is_compiled_into_it(deb, run, tmp_path):
    run("dpkg-deb", "--extract", deb, "files")
    notices = (tmp_path / "files/usr/share/doc/plantveil/copyright").read_text()
    for package in ("libeigen3-dev", "libcli11-dev", "nlohmann-json3-dev", "libjs-chart.js"):
        assert Path("/usr/share/doc", package, "copyright").read_text().strip() in notices


def test_it_depends_on_every_library_that_it_loads(deb, run, tmp_path):
    depends = set(re.findall(r"(?:^|, )([^ ,\n]+)", run("dpkg-deb", "--field", deb, "Depends")))
    assert not [name for name in depends if name.endswith("-dev")]

    run("dpkg-deb", "--extract", deb, "files")
    modules = list(tmp_path.glob("files/usr/lib/plantveil-*/*.so"))
    assert {module.stem for module in modules} == {"matlab", "mqtt"}
    sections = run("readelf", "--dynamic", "files/usr/bin/plantveil", *modules)
    for library in set(re.findall(r"NEEDED.*\[(.*)\]", sections)):
        owners = {line.split(":")[0] for line in run("dpkg", "-S", f"*/{library}").splitlines()}
        # OpenBLAS comes in variants, behind one package that depends on any of them.
        assert {name.removesuffix("-pthread") for name in owners} & depends, library


def test_nothing_is_compiled_for_this_processor_alone(root):
    for entry in json.loads((root / "build/compile_commands.json").read_text()):
        assert not re.search(r" -m(arch|avx|fma|sse[34])", entry["command"]), entry["file"]
