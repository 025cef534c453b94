"""Saving a sheet's readings under the name that `batch` would give them."""

from mapglyph.collection.index import CollectionIndex
from mapglyph.collection.outputs import OutputNames
from mapglyph.collection.sheets import SheetFile
from mapglyph.export import save
from mapglyph.results import Reading


def file_readings(
    index: CollectionIndex, sheet: SheetFile, reading: Reading, files: set[str]
) -> str:
    """Returns that name, which the caller must record. `files` are those of all the scans."""
    out, done = index.path.parent, index.done()
    names = OutputNames(out, {sheet.file, *files}, (record.output for record in done.values()))
    earlier = done[sheet.name].output if sheet.name in done else None
    output = names.claim(sheet.file, sheet.page, earlier, reading)[-1]
    index.forget(sheet.name)  # the old record must not vouch for the new file
    save(reading, out / output)
    return output
