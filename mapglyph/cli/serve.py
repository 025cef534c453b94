"""`mapglyph serve`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mapglyph.cli import shared
from mapglyph.cli.console import say
from mapglyph.errors import needing_extra
from mapglyph.pipeline.effort import USUAL_EFFORT
from mapglyph.raster.limits import MAX_PIXELS
from mapglyph.results import LEAST_CONFIDENCE

_LARGEST_UPLOAD = 2000  # MB: an uncompressed colour scan of over 600 megapixels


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
    route: shared.Route = "both",
    script: shared.Script = "auto",
    language: shared.Language = "auto",
    min_confidence: shared.MinConfidence = LEAST_CONFIDENCE,
    effort: shared.Effort = USUAL_EFFORT,
    second_opinion: shared.SecondOpinion = False,
    gazetteer: shared.GazetteerFile = None,
    no_gazetteer: shared.NoGazetteer = False,
    countries: shared.Countries = None,
    bbox: shared.Bbox = None,
    crs: shared.Crs = None,
    locate: shared.Locate = False,
    models: shared.Models = None,
    page: shared.Pages = "all",
    max_pixels: shared.MaxPixels = MAX_PIXELS,
    request_rate: shared.RequestRate = None,
) -> None:
    """Add, read, search, review and download a folder of scans in a browser."""
    with needing_extra("review", "mapglyph serve"):
        from mapglyph.review.loopback import listen
        from mapglyph.workspace import server
    from mapglyph.pipeline.options import Options
    from mapglyph.pipeline.reading import check_options
    from mapglyph.workspace.catalogue import Catalogue
    from mapglyph.workspace.layout import occupying
    from mapglyph.workspace.scan_files import MEGABYTE
    from mapglyph.workspace.workspace import Workspace

    number = shared.page_number(page)
    options = Options(
        route=route,
        script=script,
        language=language,
        min_confidence=min_confidence,
        effort=effort,
        second_opinion=second_opinion,
        gazetteer=shared.gazetteer_choice(gazetteer, no_gazetteer),
        area=shared.area_of(countries, bbox),
        crs=crs,
        locate=locate,
        models=models,
        page=number or 1,
        max_pixels=max_pixels,
    )
    with listen(port) as listener, occupying(folder, own_gazetteer=gazetteer is None) as layout:
        check_options(options, say)
        catalogue = Catalogue(layout, options, all_pages=number is None)
        say(f"everything is saved in {folder}; press Ctrl-C to stop")
        server.serve(Workspace(catalogue, jobs, max_upload * MEGABYTE, say), listener, browser)
