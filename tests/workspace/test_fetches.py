from types import SimpleNamespace

from iiif_server import HANG, running_library, until
from PIL import Image

from mapglyph.pipeline.options import Options
from mapglyph.workspace.fetches import Fetches


def test_two_addresses_of_one_sheet_take_turns(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    layout = SimpleNamespace(private=tmp_path / "private", scans=tmp_path)
    catalogue = SimpleNamespace(layout=layout, options=Options(), all_pages=True, survey=list)
    fetches = Fetches(catalogue, lambda: None)
    with running_library() as library:
        first = library.image("map", Image.new("RGB", (90, 60)))["id"]
        library.faults["/default."].append(HANG)
        fetches.add(first)
        until(lambda: library.hanging)
        fetches.add(second := f"{first}/info.json")
        until(lambda: fetches.listed[second].sheets)
        assert len(library.tile_requests()) == 1
        fetches.drop(first)
        until(lambda: not fetches.listed)
    assert len(library.tile_requests()) == 2 and len(list(tmp_path.glob("*.tif"))) == 1
