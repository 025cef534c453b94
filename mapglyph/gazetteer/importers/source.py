"""The file being imported: what the user said of it, and what the user must be told of it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.columns import Columns, match_columns
from mapglyph.gazetteer.importers.entries import Row
from mapglyph.gazetteer.importers.labels import are_labels
from mapglyph.gazetteer.importers.systems import System

SAVE_AS = "save it as GeoJSON or CSV"
_LISTED = 40  # columns or remarks; the rest are counted


class NoNames(MapglyphError):
    """A table without a column of names. Beside others that have one, it is only passed over."""


@dataclass
class Account:
    """Whatever one file, with all of its members, did not give to the gazetteer."""

    places: int = 0
    without_position: int = 0
    unused_columns: dict[str, None] = field(default_factory=dict)
    name_columns_found: set[str] = field(default_factory=set)
    tallies: Counter[str] = field(default_factory=Counter)
    remarks: dict[str, None] = field(default_factory=dict)
    nameless_tables: list[NoNames] = field(default_factory=list)

    def notes(self, path: Path) -> Iterator[str]:
        remarks = [*self.remarks, *(f"passed over {error}" for error in self.nameless_tables)]
        yield from remarks[:_LISTED]
        if len(remarks) > _LISTED:
            yield f"{path}: and {len(remarks) - _LISTED} more notes"
        yield from (f"{path}: {what}: {count}" for what, count in self.tallies.items())
        facts = []
        if self.without_position == self.places > 0:
            facts.append("no place has a position")
        elif self.without_position:
            facts.append(f"no position for {self.without_position} of {self.places} rows")
        if self.unused_columns:
            facts.append(f"columns not used: {listed(self.unused_columns)}")
        if facts:
            yield f"{path}: {'; '.join(facts)}"


@dataclass(frozen=True)
class Source:
    """`system` is that of coordinates which do not state their own."""

    path: Path
    encoding: str | None
    system: System | None
    account: Account
    name_columns: tuple[str, ...] = ()

    @property
    def file_name(self) -> str:
        """As text, though its bytes may not be UTF-8."""
        return self.path.name.encode(errors="replace").decode()

    def member(self, name: str) -> "Source":
        return replace(self, path=self.path / name.lstrip("/"))

    def columns(self, headers: tuple[str, ...]) -> Columns:
        return match_columns(headers, self.name_columns)

    def holds_labels(self, headers: tuple[str, ...]) -> bool:
        """Whether it is a reading, unless the user has asked for it as a plain table."""
        return not self.name_columns and are_labels(headers)

    def lacks_names(self, headers: Iterable[str]) -> str:
        """The end of a message that there is no column of names."""
        if self.name_columns:
            return f"called {' or '.join(self.name_columns)} (found: {listed(headers)})"
        return f"called name (found: {listed(headers)}); choose one with --name-column"

    def remark(self, text: str) -> None:
        self.account.remarks[f"{self.path}: {text}"] = None

    def tally(self, what: str, count: int = 1) -> None:
        if count:
            self.account.tallies[what] += count

    def error(self, cause: str) -> MapglyphError:
        return MapglyphError(f"{self.path}: {cause}")

    def unless_nameless(self, rows: Iterator[Row]) -> Iterator[Row]:
        """The rows of one of several members, layers or sheets."""
        try:
            yield from rows
        except NoNames as error:
            self.account.nameless_tables.append(error)


def listed(columns: Iterable[str]) -> str:
    names = [" ".join(column[:400].split())[:40] for column in columns]
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more
