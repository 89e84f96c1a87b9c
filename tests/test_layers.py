"""The includes of the C++ sources follow the layers."""

import re
from pathlib import Path

import pytest

LAYERS = (Path(__file__).parent.parent / "cmake/layers.txt").read_text().splitlines()
ROWS = [line for line in LAYERS if not line.startswith("#")]
ROW_OF = {folder: row for row, folders in enumerate(ROWS) for folder in folders.split()}
CORE = [folder for folder, row in ROW_OF.items() if row < ROW_OF["io/files"]]

PUBLIC_HEADERS = {
    "base": "api callbacks error exposure matrix secrecy table_options",
    "model": "event log measured_rate mechanism monitoring plant rule",
    "simulate": "simulate",
    "detect": "detector events",
    "mask": "masker",
    "identify": "fit",
    "share": "share",
    "protect": "protect",
    "design": "design",
    "audit": "audit",
    "assess": "assess",
    "io/files": "files",
    "report": "report",
    "cli": "plantveil",
}
OWNER = {f"{name}.hpp": layer for layer, names in PUBLIC_HEADERS.items() for name in names.split()}


def includes(path, opening='"'):
    return re.findall(rf'^#include {opening}([^">]+)', path.read_text(), re.MULTILINE)


def layer_of(include):
    folder, _, name = include.rpartition("/")
    return OWNER[name] if folder == "plantveil" else folder.removesuffix("/module")


def files_of(root, layer):
    public = [root / "include/plantveil" / name for name in OWNER if OWNER[name] == layer]
    return [*public, *(root / "src" / layer).rglob("*.[ch]pp")]


def test_every_folder_and_public_header_has_a_layer(root):
    builds = (root / "src").rglob("CMakeLists.txt")
    assert {str(path.parent.relative_to(root / "src")) for path in builds} == set(ROW_OF)
    assert {path.name for path in (root / "include/plantveil").iterdir()} == set(OWNER)


@pytest.mark.parametrize("layer", ROW_OF)
def test_a_layer_includes_only_layers_below_it(root, layer):
    allowed = {layer, "base"} | {other for other in ROW_OF if ROW_OF[other] < ROW_OF[layer]}
    upward = [
        f"{path.name} includes {include}"
        for path in files_of(root, layer)
        for include in includes(path)
        if layer_of(include) not in allowed
    ]
    assert not upward


@pytest.mark.parametrize("layer", [layer for layer in ROW_OF if layer.startswith("io/")])
def test_reading_a_file_needs_nothing_above_the_aligner(root, layer):
    used = {layer_of(include) for path in files_of(root, layer) for include in includes(path)}
    assert not used & {other for other in CORE if ROW_OF[other] > ROW_OF["align"]}


@pytest.mark.parametrize("layer", ROW_OF)
def test_a_folder_is_small_enough_to_read(root, layer):
    files = [path for path in (root / "src" / layer).iterdir() if path.is_file()]
    assert sum(len(path.read_text().splitlines()) for path in files) < 3300


@pytest.mark.parametrize("layer", CORE)
def test_the_core_includes_nothing_for_input_or_output(root, layer):
    for path in files_of(root, layer):
        assert not {"iostream", "fstream", "cstdio", "filesystem"} & set(includes(path, "<")), path


def test_public_headers_need_only_each_other_eigen_and_the_standard_library(root):
    for path in (root / "include/plantveil").iterdir():
        assert all(name.startswith("plantveil/") for name in includes(path)), path
        assert all(re.fullmatch("[a-z_]+|Eigen/Core", name) for name in includes(path, "<")), path
