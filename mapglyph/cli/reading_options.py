"""The options that `read`, `batch` and `serve` share."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from mapglyph.cli import shared
from mapglyph.pipeline.effort import USUAL_EFFORT
from mapglyph.raster.limits import MAX_PIXELS
from mapglyph.results import LEAST_CONFIDENCE

if TYPE_CHECKING:
    from mapglyph.pipeline.options import Options


def _options(
    route: Annotated[str, Option(help="both, or glyphs or words to run one route alone.")] = "both",
    script: shared.Script = "auto",
    language: Annotated[
        str, Option(help="auto, or the language of the names: fr, German, ru...")
    ] = "auto",
    min_confidence: Annotated[
        float,
        Option(
            min=0, max=1, help="Leave out less sure words. At 0, unread lettering is given too."
        ),
    ] = LEAST_CONFIDENCE,
    effort: Annotated[
        str, Option(metavar="fast|normal|best", help="Trades time for accuracy.")
    ] = USUAL_EFFORT,
    second_opinion: Annotated[
        bool, Option("--second-opinion", help="Also show doubtful words to PP-OCR (an extra).")
    ] = False,
    gazetteer: shared.GazetteerFile = None,
    no_gazetteer: Annotated[
        bool, Option("--no-gazetteer", help="Use no place names or word lists.")
    ] = False,
    countries: shared.Countries = None,
    bbox: shared.Bbox = None,
    crs: shared.Crs = None,
    locate: Annotated[
        bool, Option("--locate", help="Georeference a sheet from its margin and place names.")
    ] = False,
    models: shared.Models = None,
    max_pixels: shared.MaxPixels = MAX_PIXELS,
) -> "Options":
    from mapglyph.pipeline.options import Options

    return Options(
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
        max_pixels=max_pixels,
    )


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer the options above in place of the command's keyword `options`."""
    common, parameters = inspect.signature(_options).parameters, list[inspect.Parameter]()
    for parameter in inspect.signature(command).parameters.values():
        parameters += common.values() if parameter.name == "options" else [parameter]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        options = _options(**{name: given.pop(name) for name in common})
        command(options=options, **given)

    keywords = [one.replace(kind=inspect.Parameter.KEYWORD_ONLY) for one in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in parameters}
    return run
