"""Options that several commands take."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import BadParameter, Option

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.places import Area
from mapglyph.languages import LANGUAGES
from mapglyph.results import Reading
from mapglyph.scripts import AUTO

if TYPE_CHECKING:
    from mapglyph.pipeline.options import Options

FORMAT_NAMES = "geojson, gpkg, csv, json, alto, pdf, iiif or icdar"  # the table is slow to import
PLACED_FORMAT_NAMES = "for a placed sheet, geotiff, world, points or georef"


def _set_request_rate(per_second: float | None) -> None:
    if per_second is not None:
        from mapglyph.iiif import set_request_rate

        set_request_rate(per_second)


Script = Annotated[
    str,
    Option(
        help="auto, latin, cyrillic, greek, chinese, japanese, persian, or one that you trained."
    ),
]
GazetteerFile = Annotated[
    Path | None, Option(metavar="DB", help="Use this gazetteer, not the default one.")
]
Countries = Annotated[
    list[str] | None,
    Option("--country", metavar="NAME", help="Keep to this country (France, FR); repeatable."),
]
Bbox = Annotated[str | None, Option(metavar="W,S,E,N", help="Keep to this box, in degrees.")]
Crs = Annotated[str | None, Option(help="The system of a world file or control points: EPSG:3857.")]
Models = Annotated[Path | None, Option(metavar="DIR", help="Prefer the models in this folder.")]
Page = Annotated[int, Option(min=1, metavar="N", help="The page of a PDF or TIFF.")]
Pages = Annotated[
    str, Option("--page", metavar="N|all", help="The page of a PDF, TIFF or manifest, or all.")
]
KeepScans = Annotated[
    Path | None, Option(metavar="DIR", help="Keep scans from IIIF here, and not in the cache.")
]
RequestRate = Annotated[
    float | None,
    Option(
        metavar="N",
        callback=_set_request_rate,
        help="At most N requests a second to a IIIF server.",
    ),
]
MaxPixels = Annotated[int, Option(min=1, help="Refuse larger sheets.")]

Port = Annotated[int, Option(min=0, max=65535, help="0 is any free port.")]
Browser = Annotated[bool, Option(help="Open the page in your browser.")]

Fonts = Annotated[
    list[Path] | None,
    Option(help="A font file or folder; repeatable. Default: the system's fonts."),
]
Alphabet = Annotated[Path | None, Option(help="A text file of the characters to learn.")]
Words = Annotated[Path | None, Option(help="A text file of words or names, one to a line.")]
Seed = Annotated[int, Option(min=0, max=2**32, help="The same seed gives the same samples.")]


def notes_on(reading: Reading, options: "Options") -> list[str]:
    """What was chosen for the user, and then the reading's own notes."""
    if not reading.labels or not reading.script or AUTO not in (options.script, options.language):
        return list(reading.notes)
    language = LANGUAGES.get(reading.language or "")
    if not language and options.script != AUTO:
        return list(reading.notes)
    spoken = f" ({language.name})" if language else ""
    return [f"read as {reading.script.title()}{spoken}", *reading.notes]


def numbers(text: str, option: str, names: str) -> list[float]:
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = []
    if len(values) != names.count(",") + 1:
        raise MapglyphError(f"{option} {text}: must be {names}")
    return values


def page_number(choice: str) -> int | None:
    """The page that --page names, or None for all of them."""
    if choice.strip().lower() == "all":
        return None
    if not choice.strip().isdecimal() or int(choice) < 1:
        raise BadParameter(f"{choice} is neither a number from 1 nor all", param_hint="--page")
    return int(choice)


def area_of(countries: list[str] | None, bbox: str | None, near: str | None = None) -> Area:
    box = point = None
    if bbox:
        west, south, east, north = numbers(bbox, "--bbox", "west,south,east,north")
        box = west, south, east, north
    if near:
        lon, lat = numbers(near, "--near", "longitude,latitude")
        point = lon, lat
    return Area(tuple(countries or ()), box, point)


def gazetteer_choice(file: Path | None, none: bool) -> Path | bool:
    if file and none:
        raise MapglyphError("--gazetteer and --no-gazetteer exclude each other")
    return file or not none


def check_targets(targets: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse, before any work, outputs that would replace an input or each other."""
    seen = {path.resolve() for path in inputs if path}
    for target in filter(None, targets):
        if target.resolve() in seen:
            raise MapglyphError(
                f"{target}: is also an input or another output; choose another name"
            )
        if target.is_dir():
            raise MapglyphError(f"{target}: is a folder, and a file name is needed")
        seen.add(target.resolve())
