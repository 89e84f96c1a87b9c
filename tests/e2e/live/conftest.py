import contextlib

import pytest
from live_rig import Rig


@pytest.fixture(scope="module")
def mechanism(module_cli, examples):
    module_cli("design", examples / "reactor.json", "-o", "mechanism.json")
    return module_cli.folder / "mechanism.json"


@pytest.fixture
def rig(cli, mechanism):
    with contextlib.ExitStack() as cleanup:
        yield Rig(cli, mechanism, cleanup)


@pytest.fixture
def broker(rig):
    """A running broker with the documented settings."""
    return rig.broker().start()
