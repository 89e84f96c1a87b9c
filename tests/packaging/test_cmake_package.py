"""Another C++ project builds on the installed CMake package."""

import re
import shutil

import pytest


def test_a_project_with_other_flags_uses_both_libraries(prefix, run, root, examples, tmp_path):
    shutil.copytree(root / "tests/packaging/consumer", tmp_path / "source")
    shutil.copy(examples / "reactor.json", tmp_path)
    shutil.copy(root / "tests/cases/base.csv", tmp_path)
    # Each of these changes Eigen's allocator, and the sanitizer would see a mismatch.
    flags = "-DCMAKE_CXX_FLAGS=-march=native -fsanitize=address -Wall -Wextra -Werror"
    run("cmake", "-S", "source", "-B", "out", "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}", flags)
    run("cmake", "--build", "out")

    rate, product = map(float, run("out/whole").split())
    assert rate == pytest.approx(0.03, rel=0.1)
    assert product == pytest.approx(0.8353**2, rel=1e-5)
    assert float(run("out/gateway", "mechanism.json")) == pytest.approx(1, rel=0.05)
    assert "absent.json" in run("out/gateway", "absent.json", status=2)
    assert run("out/release_1") == "passed\n"


def test_the_program_finds_its_modules_through_a_link_and_starts_without_them(
    prefix, run, tmp_path
):
    assert not re.search("matio|hdf5|mosquitto|libssl", run("ldd", prefix / "bin/plantveil"))
    design = ["design", prefix / "share/plantveil/examples/reactor.json", "-o", "m.mat"]
    (tmp_path / "link").symlink_to(prefix / "bin/plantveil")
    run(tmp_path / "link", *design)
    (tmp_path / "bin").mkdir()
    copy = shutil.copy(prefix / "bin/plantveil", tmp_path / "bin")
    assert "matlab.so is missing" in run(copy, *design, status=1)


def test_the_runtime_has_no_solver_mqtt_or_matio(prefix, run):
    whole, runtime = (prefix / f"lib/lib{name}.so" for name in ("plantveil", "plantveil-runtime"))
    for absent in ("design_mechanism", "fit_plant", "html_report", "read_log", "read_plant("):
        assert absent in run("nm", "--demangle", whole)
        assert absent not in run("nm", "--demangle", runtime)
    assert not re.search("matio|hdf5|mosquitto|prometheus", run("ldd", runtime))
    assert b"libmatio" not in runtime.read_bytes()


@pytest.mark.parametrize("library", ["plantveil", "plantveil-runtime"])
def test_a_library_exports_only_its_own_names(prefix, run, library):
    symbols = run("nm", "--dynamic", "--defined-only", "-j", prefix / f"lib/lib{library}.so")
    assert "Masker" in symbols
    assert all(re.match("_Z(T[ISV])?NK?9plantveil", name) for name in symbols.split())


def test_each_header_compiles_alone_and_the_umbrella_has_them_all(prefix, run):
    headers = sorted((prefix / "include/plantveil").iterdir())
    flags = ["-std=c++20", "-DEIGEN_MAX_ALIGN_BYTES=64", f"-I{prefix}/include"]
    flags += ["-isystem", "/usr/include/eigen3", "-x", "c++-header"]
    run("g++", *flags, "/usr/include/eigen3/Eigen/Core", "-o", "eigen.gch")  # Parsed only once.
    run("g++", *flags, "-include", "eigen", "-fsyntax-only", *headers)
    reached = run("g++", *flags, "-MM", prefix / "include/plantveil/plantveil.hpp").split()
    assert set(map(str, headers)) <= set(reached)
