"""The package is imported from build/python, where `./dev test` builds it."""

import pytest

import plantveil as pv


@pytest.fixture(scope="session")
def reactor(examples):
    return pv.read_plant(examples / "reactor.json")


@pytest.fixture(scope="session")
def mechanism(reactor):
    return pv.design(reactor)


@pytest.fixture
def record(reactor):
    """A frame of y1, y2, u1 and the private s1, with the time as its index."""
    return pv.simulate(reactor, 400, seed=3)
