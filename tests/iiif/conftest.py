import pytest
from iiif_server import running_library

from mapglyph.iiif import client


@pytest.fixture
def library(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(client, "FIRST_PAUSE", 0.001)
    monkeypatch.setattr(client, "_not_before", {})
    with running_library() as server:
        yield server
