"""Taking a scan out of the workspace, and putting it back."""

import filecmp
import os
import shutil
from contextlib import suppress
from pathlib import Path

from mapglyph.collection.sheets import survey_files
from mapglyph.earth.sidecars import sidecars
from mapglyph.errors import MapglyphError
from mapglyph.export.sheet_names import file_and_page
from mapglyph.workspace import removed
from mapglyph.workspace.catalogue import Catalogue, Entry
from mapglyph.workspace.scan_folder import other_scans
from mapglyph.workspace.strays import Stray


def remove(catalogue: Catalogue, entry: Entry) -> Path:
    """Move a scan, with all its pages' readings and corrections, aside. Returns where to."""
    layout, scan = catalogue.layout, entry.sheet.path
    with catalogue.lock:
        catalogue.strays.close_reviews(scan)
        pages = [other for other in catalogue.entries.values() if other.sheet.path == scan]
        shared = {path for other in other_scans(scan, [scan]) for path in sidecars(other).values()}
        files = [scan, *(path for path in sidecars(scan).values() if path not in shared)]
        records = list(filter(None, (catalogue.index.done_for(p.sheet.name) for p in pages)))
        aside = removed.set_aside(layout, files, entry.sheet.file, records)
        for page in pages:
            catalogue.index.forget(page.sheet.name)
        catalogue.take_in(files)
        in_use = {other.preview.name for other in catalogue.entries.values() if other.preview}
        for page in pages:
            if page.preview and page.preview.name not in in_use:
                page.preview.delete()
    return aside.relative_to(layout.scans)


def restore(catalogue: Catalogue, name: str) -> None:
    """Put back what `remove` moved into the folder of that name."""
    layout = catalogue.layout
    with catalogue.lock:
        lot = next((lot for lot in removed.lots(layout) if lot.folder.name == name), None)
        if not lot or not lot.scan:
            raise MapglyphError("that scan is no longer among the removed ones")
        home = (layout.scans / lot.file).parent
        home = home if home.resolve().is_relative_to(layout.scans) else layout.scans
        moves = {path: home / path.name for path in (*sidecars(lot.scan).values(), lot.scan)}
        for path, target in moves.items():
            if os.path.lexists(target) and (
                path == lot.scan or not filecmp.cmp(path, target, False)
            ):
                raise MapglyphError(
                    f"{target.name}: another file has that name now; remove it first"
                )
        records = lot.with_records().records
        try:
            home.mkdir(parents=True, exist_ok=True)
            for path, target in moves.items():
                shutil.move(path, target)
        except OSError as error:
            raise MapglyphError(f"{lot.file}: cannot move it ({error.strerror})") from error
        sheets = {s.page: s for s in survey_files([moves[lot.scan]], layout.scans).sheets}
        for record in records:
            if sheet := sheets.get(file_and_page(record.sheet)[1]):
                with suppress(MapglyphError):  # the sheet is read again, and corrections are listed
                    catalogue.strays.hand_over(Stray(record, lot.folder), sheet, catalogue.files)
        removed.clear_if_empty(lot.folder)
        catalogue.take_in(moves.values())
        catalogue.strays.list_anew(catalogue.files)
