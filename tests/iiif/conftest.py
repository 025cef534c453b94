import pytest
from iiif_server import running_library

from mapglyph.iiif import pacing, transfers


@pytest.fixture
def library(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(pacing, "FIRST_PAUSE", 0.001)
    monkeypatch.setattr(pacing, "_chosen_rate", None)
    transfers._network().hosts.clear()
    with running_library() as server:
        yield server
