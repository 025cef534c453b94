"""`mapglyph separate`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mapglyph.cli import shared
from mapglyph.cli.console import progress_bar, say
from mapglyph.raster.limits import MAX_PIXELS


def separate(
    scan: Annotated[Path, Argument(metavar="MAP")],
    text: Annotated[Path, Option(metavar="PNG", help="Where to write the text image.")],
    graphics: Annotated[Path, Option(metavar="PNG", help="Where to write the graphics image.")],
    method: Annotated[
        str,
        Option(help="combined, detector, multi-threshold, lines, hough, colour, blocks or dswt."),
    ] = "combined",
    script: shared.Script = "latin",
    models: shared.Models = None,
    page: shared.Page = 1,
    max_pixels: shared.MaxPixels = MAX_PIXELS,
) -> None:
    """Split a map's ink into a text image and a graphics image."""
    from mapglyph.export.pictures import check_picture, write_picture
    from mapglyph.pipeline.separation import separate_sheet
    from mapglyph.pipeline.workers import Workers
    from mapglyph.raster.scans import open_scan
    from mapglyph.storage.files import replacing

    check_picture(text)
    check_picture(graphics)
    shared.check_targets([text, graphics], [scan])
    with progress_bar() as show:
        opened = open_scan(scan, page, max_pixels)
        if opened.pages > 1 and page == 1:
            say(f"{scan}: has {opened.pages} pages; this is the first, and --page chooses another")
        layers = separate_sheet(opened.sheet, method, script, models, Workers(progress=show))
    with replacing(text) as text_draft, replacing(graphics) as graphics_draft:
        for layer, draft in zip(layers, (text_draft, graphics_draft), strict=True):
            write_picture(layer.read(layer.whole), draft)
