"""Fixtures for the tests of several layers."""

import time

import pytest

from hamilcar_nb.parallel.ahead import Ahead


@pytest.fixture
def handed_over(monkeypatch):
    """Makes this process wait until the workers have done all that is offered, and names the types that they return."""
    take, kinds = Ahead.take, set()

    def patiently(ahead, *arguments):
        deadline = time.monotonic() + 60
        while ahead._feeders:
            assert time.monotonic() < deadline
            time.sleep(0.002)
        kinds.add(type(found := take(ahead, *arguments)).__name__)
        return found

    monkeypatch.setattr(Ahead, "take", patiently)
    return kinds
