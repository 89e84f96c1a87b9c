"""Turns a wheel that uses this machine's libraries into a manylinux wheel that carries them.

Usage: portable_wheel.py WHEEL FOLDER
"""

import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib import metadata
from pathlib import Path

from notices import notices, section


def run(*command: str | Path) -> str:
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode:
        sys.exit(f"{command[0]} failed:\n{result.stdout}{result.stderr}")
    return result.stdout


def only(folder: Path, pattern: str) -> Path:
    (path,) = folder.glob(pattern)
    return path


def add_expat(tree: Path) -> None:
    """manylinux counts on the system's expat, which small images lack.

    Its copy gets a name of its own, or Python's XML parser could be given it too.
    """
    system, own = "libexpat.so.1", "libexpat-plantveil.so.1"
    copy = tree / "plantveil.libs" / own
    shutil.copy(Path("/usr/lib", sysconfig.get_config_var("MULTIARCH"), system), copy)
    run("patchelf", "--set-soname", own, copy)
    for binary in (only(tree, "plantveil/_core.*.so"), tree / "plantveil/bin/plantveil"):
        run("patchelf", "--replace-needed", system, own, binary)


def add_time_zones(tree: Path) -> None:
    """For a machine that has none. PyPI's tzdata will not do: cctz 2.3 misreads its slim files."""
    not_zones = shutil.ignore_patterns("posix*", "right", "localtime", "leap*", "*.tab", "*.zi")
    modules = only(tree, "plantveil/plantveil-*")
    shutil.copytree("/usr/share/zoneinfo", modules / "zoneinfo", ignore=not_zones)


def packages_of_libraries(tree: Path) -> set[str]:
    """auditwheel's own list leaves out those that dpkg knows under /lib."""
    copies = (tree / "plantveil.libs").iterdir()
    originals = [re.sub(r"-([0-9a-f]{8}|plantveil)\.", ".", copy.name) for copy in copies]
    owners = run("dpkg", "--search", *(f"*/{name}" for name in originals))
    return {line.split(":")[0] for line in owners.splitlines()}


def add_notices(tree: Path) -> None:
    info = only(tree, "*.dist-info")
    text = notices([*packages_of_libraries(tree), "tzdata"])
    nanobind = metadata.distribution("nanobind")
    (licence,) = [file for file in nanobind.files or [] if file.match("*.dist-info/*/LICENSE")]
    text += section(f"nanobind {nanobind.version}, from PyPI", licence.read_text())
    (info / "licenses").mkdir(exist_ok=True)
    (info / "licenses/THIRD-PARTY-NOTICES.txt").write_text(text)


def main(wheel: Path, folder: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        run("auditwheel", "repair", "--zip-compression-level=0", "--wheel-dir", work, wheel)
        run("wheel", "unpack", "--dest", work / "unpacked", only(work, "*.whl"))
        tree = only(work, "unpacked/*")
        add_expat(tree)
        add_time_zones(tree)
        add_notices(tree)
        folder.mkdir(exist_ok=True)
        run("wheel", "pack", "--dest-dir", folder, tree)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
