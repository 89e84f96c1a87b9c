"""pip builds and installs the Python package and the command from the repository."""


def test_pip_install_from_the_repository(run, root, tmp_path, check_python_package):
    run("python3", "-m", "venv", "venv")
    run("venv/bin/pip", "install", "--no-compile", f"git+file://{root}")
    check_python_package(tmp_path / "venv")


def test_missing_system_packages_are_named(run, root, tmp_path):
    nowhere = {"PKG_CONFIG_LIBDIR": str(tmp_path)}
    command = [root / ".venv/bin/pip", "wheel", "--no-deps", "--no-build-isolation"]
    message = run(*command, f"git+file://{root}", env=nowhere, status=1)
    (remedy,) = [line for line in message.splitlines() if "sudo apt install" in line]
    assert {"libopenblas-dev", "libsodium-dev", "libmatio-dev"} <= set(remedy.split())
    assert "libeigen3-dev" not in remedy
