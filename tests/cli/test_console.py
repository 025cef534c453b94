import io
import re
import subprocess
import sys
from pathlib import Path

import pytest

from mapglyph import Place
from mapglyph.cli import app, gazetteer, main

COMMANDS = [
    [],
    ["gazetteer"],
    *([c.name or c.callback.__name__] for c in app.registered_commands),
    *(["gazetteer", c.name or c.callback.__name__] for c in gazetteer.app.registered_commands),
]


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
def test_help_shows_no_python_types(cli, command):
    result = cli(*command, "--help")
    assert result.status == 0
    assert "Options:" in result.out
    assert not re.search(r"[<{}>]|\.\.\.\W?\.\.\.", result.out)


def test_help_names_arguments_and_values(cli):
    text = cli("read", "--help").out
    assert "read [OPTIONS] MAP...\n" in text
    assert re.search(r"--page N\|all +The page", text)
    assert re.search(r"--locate +Georeference", text)


def test_redirected_output_is_utf_8_whatever_the_code_page(gazetteer, monkeypatch):
    gazetteer.add(Place("Łódź", 51.8, 19.5))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    arguments = ["gazetteer", "search", "Lodz", "--db", str(gazetteer.path)]
    monkeypatch.setattr(sys, "argv", ["mapglyph", *arguments])
    with pytest.raises(SystemExit):
        main()
    assert "Łódź" in written.getvalue().decode()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_to_a_full_disk_gets_one_line():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "mapglyph", "--version"]
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 1
    assert re.fullmatch("error: .*No space left on device\n", result.stderr)
