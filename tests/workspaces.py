"""Workspaces whose readings are made up, so that no map need be read."""

from served import label
from sheets import Paper

from mapglyph import Reading
from mapglyph.collection.fingerprints import digest_of
from mapglyph.earth.control_files import find_georeference
from mapglyph.pipeline.options import Options
from mapglyph.raster.scans import open_scan
from mapglyph.workspace.catalogue import Catalogue
from mapglyph.workspace.layout import Layout
from mapglyph.workspace.previews import Preview
from mapglyph.workspace.workspace import Workspace


def world_file(east):
    return f"0.001\n0\n0\n-0.001\n{east}\n51\n".encode()


def picture(text, path):
    """The pictures of all texts are alike in size, and as BMP files in length too."""
    paper = Paper(160, 60)
    paper.text(text, (80, 30))
    path.parent.mkdir(parents=True, exist_ok=True)
    return paper.save(path)


def opened(folder, gazetteer):
    """With no reader at work."""
    layout, options = Layout(folder), Options(gazetteer=gazetteer.path, crs="EPSG:4326")
    layout.previews.mkdir(parents=True, exist_ok=True)
    workspace = Workspace(Catalogue(layout, options, all_pages=True), 1, 10**7, print)
    workspace.catalogue.survey()
    for entry in workspace.catalogue.entries.values():
        workspace.catalogue.summarise(entry)
    return workspace


def entry_of(workspace, file):
    workspace.catalogue.survey()
    return next(e for e in workspace.catalogue.entries.values() if e.sheet.file == file)


def read_as(workspace, file, text):
    catalogue, entry = workspace.catalogue, entry_of(workspace, file)
    scan, digest = open_scan(entry.sheet.path), digest_of(entry.sheet.path)
    where = find_georeference(scan, "EPSG:4326")[0]
    Preview(catalogue.layout.previews, digest, 1).write(scan.sheet)
    reading = Reading((label(text, 0.5, 60, 24),), scan.path.name, 160, 60, where)
    catalogue.file_reading(entry, reading, digest)


def correct(workspace, file, text):
    entry = entry_of(workspace, file)
    review = workspace.reviews.of(entry)
    review.retype(next(iter(review.journal.labels())), text)
    workspace.catalogue.summarise(entry)
