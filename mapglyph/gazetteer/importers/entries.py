"""What an importer gives, and the account of an import."""

from collections.abc import Callable
from dataclasses import dataclass, field

from mapglyph.gazetteer.importers.labels import LabelRow
from mapglyph.gazetteer.places import Place


@dataclass(frozen=True)
class OtherName:
    """A further name for the place with this `uid`. If there is none, `fallback` is added."""

    uid: str
    name: str
    historical: bool = False
    fallback: Place | None = None


Entry = Place | OtherName
# Where a row is ("line 7"), and how to parse it. Parsing is put off so one bad row can be skipped.
Row = tuple[str, Callable[[], Entry | LabelRow | None]]


@dataclass
class ImportReport:
    places_added: int = 0
    places_known: int = 0
    names_added: int = 0
    names_without_place: int = 0
    bad_rows: int = 0
    notes: list[str] = field(default_factory=list)
    changed: Callable[[], None] = field(default=lambda: None, repr=False, compare=False)
    sheets: int = 0
    attestations_added: int = 0
    attestations_removed: int = 0  # of sheets that were there already, and have changed
    places_removed: int = 0  # that only those attested
