import os
import sys
from dataclasses import dataclass

import pytest
from hypothesis import settings
from sheets import village

import mapglyph
from mapglyph.cli import main

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def home(tmp_path_factory):
    """Keeps the default gazetteer of the tests away from the user's own."""
    os.environ["MAPGLYPH_HOME"] = str(tmp_path_factory.mktemp("home"))


@dataclass
class Run:
    status: int
    out: str
    err: str

    def refused(self, *parts):
        """Whether it failed with one line that holds all the parts."""
        lines = self.err.strip().splitlines()
        return self.status == 1 and len(lines) == 1 and all(str(p) in lines[0] for p in parts)


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mapglyph", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return Run(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def scan(tmp_path):
    return village().save(tmp_path / "village.png")


@pytest.fixture
def gazetteer(tmp_path):
    with mapglyph.Gazetteer(tmp_path / "places.sqlite", create=True) as empty:
        yield empty
