import contextlib

import pytest
from live_rig import Rig


@pytest.fixture(scope="module")
def mechanism(module_cli, examples):
    module_cli("design", examples / "reactor.json", "-o", "mechanism.json")
    return module_cli.folder / "mechanism.json"


@pytest.fixture(scope="module")
def sharing(module_cli, examples):
    """It keeps y1 at the plant, and has a rule with memory."""
    options = ["--method", "share", "--name-sensor", "--rule", "auto"]
    module_cli("design", examples / "reactor.json", *options, "-o", "sharing.json")
    return module_cli.folder / "sharing.json"


@pytest.fixture
def rig(cli, mechanism):
    with contextlib.ExitStack() as cleanup:
        yield Rig(cli, mechanism, cleanup)


@pytest.fixture
def broker(rig):
    """A running broker with the documented settings."""
    return rig.broker().start()
