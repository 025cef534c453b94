"""Where `read` sends its labels: to a file, or in a named format to standard output."""

import shutil
import sys
import tempfile
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.export import Format, check_output, save
from mapglyph.export.csv_table import share_a_prj
from mapglyph.export.formats import format_named
from mapglyph.results import Reading

_BINARY = ("gpkg", "pdf")


def check_destination(
    out: Path | None, name: str | None, sheets: int, other_outputs: list[Path]
) -> Format | None:
    """The format to write, or None for a table on the screen."""
    if out:
        kind = check_output(out, sheets, name)
        for other in other_outputs if kind.name == "csv" else ():
            if share_a_prj(out, other):
                raise MapglyphError(f"{out}: would share its .prj with {other}; rename one")
        return kind
    if name is None:
        return None
    kind = format_named(name)
    if kind.name in _BINARY:
        raise MapglyphError(f"--format {name}: is not text, so name a file with -o")
    if sheets != 1 and not kind.many_sheets:
        raise MapglyphError(f"--format {name}: holds one map or page; use `mapglyph batch`")
    return kind


def deliver(
    readings: list[Reading], scans: list[Path], out: Path | None, kind: Format
) -> list[str]:
    """Returns notes for the user."""
    if out:
        return save(readings, out, format=kind.name, scan=scans)
    with tempfile.TemporaryDirectory() as folder:
        notes = deliver(readings, scans, passing := Path(folder, f"labels{kind.suffix}"), kind)
        with passing.open("rb") as written:
            shutil.copyfileobj(written, sys.stdout.buffer)
    return notes
