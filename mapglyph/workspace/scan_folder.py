"""Following the files of a workspace's folder, at a cost that depends on what has changed."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from mapglyph.collection.sheets import Survey, files_under, survey_files
from mapglyph.raster.formats import SUFFIXES
from mapglyph.workspace.layout import Layout

AUX_XML = ".aux.xml"  # the one sidecar that follows the scan's whole name

Stat = tuple[int, ...]
FamilyName = tuple[Path, str]


@dataclass(frozen=True)
class Family:
    """The files of one folder with one stem: a scan and whatever may be its sidecars."""

    stats: dict[Path, Stat]
    found: Survey


_NO_FAMILY = Family({}, Survey())


class ScanFolder:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._unentered = layout, list[str]()
        self.families: dict[FamilyName, Family] = {}  # replaced whole, to be read unlocked

    def changed_files(self) -> set[Path]:
        """Those that have come, changed or gone. No file is opened."""
        known = {path: stat for one in self.families.values() for path, stat in one.stats.items()}
        paths, self._unentered = files_under(self._layout.scans, self._layout.readings)
        return {path for path, _ in _stats(paths).items() ^ known.items()}

    def surveyed(self, changed: Iterable[Path]) -> dict[FamilyName, tuple[Family, Family]]:
        """The families of these files, as they were and as they are. `settle` takes that in."""
        members: dict[FamilyName, set[Path]] = {}
        for path in changed:
            members.setdefault(_family_name(path), set()).add(path)
        changes = {}
        for name, paths in members.items():
            was = self.families.get(name, _NO_FAMILY)
            stats = _stats(sorted({*paths, *was.stats}))
            changes[name] = was, Family(stats, survey_files(stats, self._layout.scans))
        return changes

    def settle(self, changes: dict[FamilyName, tuple[Family, Family]]) -> None:
        families = self.families | {name: now for name, (_, now) in changes.items()}
        for name in changes:
            if not families[name].stats:
                del families[name]
        self.families = families

    @property
    def passed_over(self) -> list[str]:
        files = (item for family in self.families.values() for item in family.found.passed_over)
        return sorted([*files, *self._unentered])


def other_scans(path: Path, apart_from: list[Path]) -> list[Path]:
    """Those with this file's stem, which may share sidecars."""
    cases = (case(suffix) for suffix in sorted(SUFFIXES) for case in (str.lower, str.upper))
    found, known = list[Path](), list(filter(Path.exists, apart_from))
    for scan in filter(os.path.isfile, (path.with_name(_stem(path) + case) for case in cases)):
        if not any(map(scan.samefile, found + known)):  # the case of names may not matter
            found.append(scan)
    return found


def _stem(path: Path) -> str:
    is_aux = path.name.lower().endswith(AUX_XML)
    return Path(path.name[: -len(AUX_XML)]).stem if is_aux else path.stem


def _family_name(path: Path) -> FamilyName:
    return path.parent, _stem(path).casefold()


def _stats(paths: Iterable[Path]) -> dict[Path, Stat]:
    stats: dict[Path, Stat] = {}
    for path in paths:
        try:
            stat = path.stat()
            stats[path] = stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns
        except OSError:
            if os.path.lexists(path):  # a broken link, which reading it will report
                stats[path] = ()
    return stats
