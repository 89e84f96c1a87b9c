"""The includes of the C++ sources follow the layers."""

import re

import pytest

# From the bottom up. A folder may include itself and the rows before its own.
ROWS = ["numeric", "model", "mask detect", "design identify", "assess", "io", "report live"]
ROWS += ["cli python"]
ROW_OF = {folder: row for row, folders in enumerate(ROWS) for folder in folders.split()}
CORE = [folder for folder, row in ROW_OF.items() if row < ROW_OF["io"]]

PUBLIC_HEADERS = {
    "numeric": "error matrix",
    "model": "log measured_rate mechanism plant",
    "mask": "masker",
    "detect": "detector",
    "design": "design",
    "identify": "fit",
    "assess": "assess audit simulate",
    "io": "files",
    "report": "report",
    "cli": "plantveil",
}
OWNER = {f"{name}.hpp": layer for layer, names in PUBLIC_HEADERS.items() for name in names.split()}


def includes(path, opening='"'):
    return re.findall(rf'^#include {opening}([^">]+)', path.read_text(), re.MULTILINE)


def layer_of(include):
    folder, _, name = include.partition("/")
    return OWNER[name] if folder == "plantveil" else folder


def files_of(root, layer):
    public = [root / "include/plantveil" / name for name in OWNER if OWNER[name] == layer]
    return [*public, *(root / "src" / layer).rglob("*.[ch]pp")]


def test_every_folder_and_public_header_has_a_layer(root):
    assert {path.name for path in (root / "src").iterdir()} == set(ROW_OF)
    assert {path.name for path in (root / "include/plantveil").iterdir()} == set(OWNER)


@pytest.mark.parametrize("layer", ROW_OF)
def test_a_layer_includes_only_layers_below_it(root, layer):
    allowed = {layer} | {other for other in ROW_OF if ROW_OF[other] < ROW_OF[layer]}
    upward = [
        f"{path.name} includes {include}"
        for path in files_of(root, layer)
        for include in includes(path)
        if layer_of(include) not in allowed
    ]
    assert not upward


@pytest.mark.parametrize("layer", CORE)
def test_the_core_includes_nothing_for_input_or_output(root, layer):
    for path in files_of(root, layer):
        assert not {"iostream", "fstream", "cstdio", "filesystem"} & set(includes(path, "<")), path


def test_public_headers_need_only_each_other_eigen_and_the_standard_library(root):
    for path in (root / "include/plantveil").iterdir():
        assert all(name.startswith("plantveil/") for name in includes(path)), path
        assert all(re.fullmatch("[a-z_]+|Eigen/Core", name) for name in includes(path, "<")), path
