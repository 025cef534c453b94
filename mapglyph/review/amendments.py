"""What a person has said about a sheet as a whole: its title, year and scale, and where it lies."""

import hashlib
import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from mapglyph.earth.sidecars import sidecars
from mapglyph.export.georeference_records import georeference_from, georeference_record
from mapglyph.results import Reading

IMPRINT = "title", "year", "scale"
# Its value has the `georeference` or None, the `points` and `notes` that go with that, and the
# `given` positions that it overrules. It is `outdated` once another has been given.
PLACING = "placing"
_ON_PLACING = re.compile(
    r"^(not located|located from|not placed|(map \d+: )?(the )?control points? )"
    r"|names no coordinate system"
)
INFERRED = "located from"  # starts the note on a position that was worked out from the lettering

Amendments = dict[str, Any]


def amended(reading: Reading, amendments: Amendments) -> Reading:
    reading = replace(reading, **{name: amendments[name] for name in IMPRINT if name in amendments})
    if not (placing := current_placing(amendments)):
        return reading
    found = placing["georeference"] and georeference_from(placing["georeference"])
    notes = [note for note in reading.notes if not _ON_PLACING.search(note)]
    return replace(reading, georeference=found, notes=(*notes, *placing["notes"]))


def current_placing(amendments: Amendments) -> dict[str, Any] | None:
    placing = amendments.get(PLACING)
    return placing if placing and not placing.get("outdated") else None


def given_positions(scan: Path, reading: Reading) -> list[str]:
    """A digest of each position that came with the scan, in its reading or in a sidecar."""
    given = []
    if reading.georeference and not any(note.startswith(INFERRED) for note in reading.notes):
        # Rounded, as another version of PROJ may give other last digits.
        points = georeference_record(reading.georeference)["control_points"]
        given.append(json.dumps([f"{p['east']:.9g} {p['north']:.9g}" for p in points]).encode())
    for kind, path in sidecars(scan).items() if scan.is_file() else ():
        if kind == "world":  # the one that may lack a system, and so be missing from the reading
            with suppress(OSError), path.open("rb") as file:
                given.append(file.read(2**12))
    return [hashlib.blake2b(content, digest_size=8).hexdigest() for content in given]
