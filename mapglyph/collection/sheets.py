"""Which files under a folder are scans, and which pages they have."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from mapglyph.collection.outputs import INDEX_NAME, is_readings
from mapglyph.earth.sidecars import sidecars
from mapglyph.errors import MapglyphError
from mapglyph.export.sheet_names import sheet_name
from mapglyph.iiif import RemoteSheet, find_sheets
from mapglyph.raster.formats import SUFFIXES, NoScanError
from mapglyph.raster.scans import count_pages
from mapglyph.storage.draft_folders import DRAFT_PREFIX

_NAMED_IN_ERROR = 5


@dataclass(frozen=True)
class SheetFile:
    """One page of a scan. `file` is its path within the collection."""

    path: Path
    file: str
    page: int = 1
    remote: RemoteSheet | None = None  # `path` is then where it is fetched to

    @property
    def name(self) -> str:
        return sheet_name(self.file, self.page)


@dataclass
class Survey:
    sheets: list[SheetFile] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)  # each a name, a colon and the reason
    failures: list[str] = field(default_factory=list)  # the parts of a IIIF collection that failed


def survey_address(address: str, scans: Path, page: int | None) -> Survey:
    """The sheets at a IIIF address, none of them fetched yet."""
    survey, folder = Survey(), scans.resolve()
    for sheet in find_sheets(address, page, survey.passed_over.append, survey.failures.append):
        survey.sheets.append(SheetFile(folder / sheet.file_name, sheet.file_name, remote=sheet))
    return survey


def survey_folder(folder: Path, out: Path) -> Survey:
    """Every page of every scan, and whatever else is there that is not mapglyph's own."""
    if not folder.is_dir():
        raise MapglyphError(f"{folder}: no such folder")
    paths, unentered = files_under(top := folder.resolve(), out.resolve())
    survey = survey_files(paths, top)
    survey.passed_over += unentered
    if not survey.sheets:
        found = "".join(f"; passed over {item}" for item in survey.passed_over[:_NAMED_IN_ERROR])
        raise MapglyphError(f"{folder}: holds no scans ({' '.join(sorted(SUFFIXES))}){found}")
    return survey


def survey_files(paths: Iterable[Path], top: Path) -> Survey:
    survey, others, companions = Survey(), dict[Path, str](), set[Path]()
    for path in paths:
        if path.suffix.lower() not in SUFFIXES:
            if not _is_clutter(path):
                others[path] = "not a kind of file that is read as a scan"
        elif path.name.startswith("."):
            others[path] = "a hidden file"
        else:
            try:
                pages = range(1, _pages(path) + 1)
            except NoScanError as error:
                others[path] = str(error).removeprefix(f"{path}: ")
                continue
            survey.sheets += [SheetFile(path, _name(path, top), page) for page in pages]
            companions.update(sidecars(path).values())
    survey.passed_over = [
        f"{_name(path, top)}: {why}" for path, why in others.items() if path not in companions
    ]
    return survey


def files_under(top: Path, out: Path) -> tuple[list[Path], list[str]]:
    """The files, and each folder that was not entered, with the reason."""
    paths, unentered = list[Path](), dict[Path, str]()

    def unreadable(error: OSError) -> None:
        unentered[Path(error.filename)] = f"cannot list it ({error.strerror})"

    for parent, subfolders, files in os.walk(top, onerror=unreadable):
        entered = []
        for path in (Path(parent, name) for name in sorted(subfolders)):
            if path == out or path.name.startswith(DRAFT_PREFIX):
                continue
            if path.is_symlink():
                unentered[path] = "a link to a folder"
            elif path.name.startswith("."):
                unentered[path] = "a hidden folder"
            else:
                entered.append(path.name)
        subfolders[:] = entered
        # macOS keeps a file's attributes under its name after "._".
        paths += map(Path(parent).joinpath, sorted(f for f in files if not f.startswith("._")))
    return paths, [f"{_name(path, top)}: {why}" for path, why in unentered.items()]


def _pages(path: Path) -> int:
    try:
        return max(count_pages(path), 1)
    except NoScanError:
        raise
    except MapglyphError:
        return 1  # reading it will report why


def _is_clutter(path: Path) -> bool:
    return path.name.startswith(".") or path.name == INDEX_NAME or is_readings(path)


def _name(path: Path, top: Path) -> str:
    return os.fsencode(path.relative_to(top).as_posix()).decode(errors="backslashreplace")
