"""`mapglyph serve`"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from mapglyph.cli import shared
from mapglyph.cli.console import say
from mapglyph.cli.reading_options import with_reading_options
from mapglyph.errors import needing_extra

if TYPE_CHECKING:
    from mapglyph.pipeline.options import Options

_LARGEST_UPLOAD = 2000  # MB: an uncompressed colour scan of over 600 megapixels


@with_reading_options
def serve(
    folder: Annotated[
        Path, Argument(help="For the scans and their readings. It is made if it is not there.")
    ],
    port: shared.Port = 0,
    browser: shared.Browser = True,
    jobs: Annotated[int, Option(min=1, help="Sheets to read at once.")] = 1,
    max_upload: Annotated[
        int, Option(min=1, metavar="MB", help="Refuse larger files.")
    ] = _LARGEST_UPLOAD,
    *,
    options: "Options",
    page: shared.Pages = "all",
    request_rate: shared.RequestRate = None,
) -> None:
    """Add, read, search, review and download a folder of scans in a browser."""
    with needing_extra("review", "mapglyph serve"):
        from mapglyph.review.loopback import listen
        from mapglyph.workspace import server
    from mapglyph.pipeline.reading import check_options
    from mapglyph.workspace.catalogue import Catalogue
    from mapglyph.workspace.layout import occupying
    from mapglyph.workspace.scan_files import MEGABYTE
    from mapglyph.workspace.workspace import Workspace

    number = shared.page_number(page)
    options = replace(options, page=number or 1)
    own_gazetteer = isinstance(options.gazetteer, bool)
    with listen(port) as listener, occupying(folder, own_gazetteer=own_gazetteer) as layout:
        check_options(options, say)
        catalogue = Catalogue(layout, options, all_pages=number is None)
        if all(path == layout.readings or path.name[0] == "." for path in layout.scans.iterdir()):
            say(f"{folder} has no scans yet: drop some on the page, or copy them into the folder")
        say(f"everything is saved in {folder}; press Ctrl-C to stop")
        server.serve(Workspace(catalogue, jobs, max_upload * MEGABYTE, say), listener, browser)
