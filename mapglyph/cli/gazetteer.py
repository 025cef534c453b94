"""`mapglyph gazetteer ...`"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option, Typer

from mapglyph.cli import shared
from mapglyph.cli.console import print_json, print_table, printable, progress_bar, say
from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.countries import country_codes, unknown_country
from mapglyph.gazetteer.places import CONFIDENT, Place, clean_name

if TYPE_CHECKING:
    from mapglyph.harvest import Gazetteer

app = Typer(no_args_is_help=True, help="Maintain and search the gazetteer of place names.")
_chosen: dict[str, Path | None] = {}

Db = Annotated[
    Path | None,
    Option("--db", help="The gazetteer file. Default: your own, which starts with GeoNames."),
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
_PLACE = Argument(
    metavar="PLACE", help="An id, as `search` shows it, or a name that only one place has."
)
Latitude = Annotated[float | None, Option(help="Degrees north.")]
Longitude = Annotated[float | None, Option(help="Degrees east.")]
Kind = Annotated[str | None, Option(help="Such as town or river.")]
Country = Annotated[str | None, Option(help="A name or a code: France, FR or FRA.")]
Source = Annotated[str | None, Option(help="Where the entry comes from.")]
Population = Annotated[int | None, Option(min=0)]
Alternates = Annotated[list[str] | None, Option("--alternate", help="Another name; repeatable.")]
Historicals = Annotated[list[str] | None, Option("--historical", help="A former name; repeatable.")]


@app.callback()
def _group(db: Db = None) -> None:
    _chosen["db"] = db  # --db may stand before the command as well as after it


@contextmanager
def _opened(db: Path | None, create: bool = False) -> Iterator["Gazetteer"]:
    """A gazetteer that is made for a change which then fails is not left behind."""
    from mapglyph.gazetteer.default import default_gazetteer
    from mapglyph.harvest import Gazetteer
    from mapglyph.storage.files import replacing

    path = db or _chosen.get("db") or default_gazetteer(say)
    if create and not path.exists():
        with replacing(path) as draft, Gazetteer(draft, create=True) as gazetteer:
            yield gazetteer
    else:
        with Gazetteer(path, create) as gazetteer:
            yield gazetteer


@app.command("import")
def import_(
    files: Annotated[
        list[Path],
        Argument(
            metavar="FILE...",
            help="Readings, or a batch's or workspace's folder; CSV, Excel, GeoJSON, shapefile, "
            "GeoPackage, KML or a list of names; or a file from "
            "GeoNames, GNIS, GNS, OSMNames, Who's On First or in Linked Places format.",
        ),
    ],
    db: Db = None,
    encoding: Annotated[str | None, Option(help="Such as cp1250. Default: detect it.")] = None,
    crs: Annotated[
        str | None, Option(help="The system of coordinates that state none: EPSG:27700.")
    ] = None,
    name_columns: Annotated[
        list[str] | None,
        Option(
            "--name-column",
            metavar="HEADER",
            help="The column of names. Repeat it for columns of further names.",
        ),
    ] = None,
    skip_bad_rows: Annotated[
        bool, Option("--skip-bad-rows", help="Report bad rows and import the rest.")
    ] = False,
    min_confidence: Annotated[
        float, Option(help="From which a reading's labels are taken without a review.")
    ] = CONFIDENT,
    year: Annotated[int | None, Option(help="Of the sheets. Default: as it was read.")] = None,
) -> None:
    """Add places from files or readings, zipped or not. After an error, nothing is changed."""
    from mapglyph.gazetteer.importers import ImportReport

    with _opened(db, create=True) as gazetteer, progress_bar() as show:
        report = ImportReport()
        report.changed = lambda: show(
            f"{report.places_added:,} places, {report.names_added:,} names", 0, 0
        )
        gazetteer.import_files(
            *files,
            encoding=encoding,
            crs=crs,
            skip_bad_rows=skip_bad_rows,
            report=report,
            name_columns=name_columns or (),
            min_confidence=min_confidence,
            year=year,
        )
    for note in report.notes:
        say(note)
    if report.names_without_place:
        say(f"left out {report.names_without_place} names of places that are not in the gazetteer")
    print(
        f"added {report.places_added} places and {report.names_added} names; "
        f"{report.places_known} places were there already; {report.bad_rows} bad rows"
    )
    if report.sheets:
        print(
            f"{report.sheets} sheets: added {report.attestations_added} attestations; removed "
            f"{report.attestations_removed}, and {report.places_removed} places with them"
        )


@app.command()
def search(
    text: str,
    db: Db = None,
    countries: shared.Countries = None,
    bbox: shared.Bbox = None,
    near: Annotated[str | None, Option(metavar="LON,LAT", help="Put nearer places first.")] = None,
    limit: Annotated[int, Option(min=1, max=10_000)] = 10,
    as_json: Json = False,
) -> None:
    """List places with a name like TEXT, best first."""
    with _opened(db) as gazetteer:
        found = gazetteer.search(text, shared.area_of(countries, bbox, near), limit)
    if as_json:
        print_json([asdict(suggestion) for suggestion in found])
    elif found:
        rows = [
            (s.place_id, s.name, f"{s.score:.2f}", s.kind, s.country, s.lat, s.lon, s.matched_name)
            for s in found
        ]
        print_table(["id", "name", "score", "kind", "country", "lat", "lon", "matched name"], rows)
    else:
        say("no place has a name like that")


@app.command()
def add(
    name: str,
    db: Db = None,
    lat: Latitude = None,
    lon: Longitude = None,
    kind: Kind = None,
    country: Country = None,
    population: Population = None,
    source: Source = None,
    alternates: Alternates = None,
    historicals: Historicals = None,
) -> None:
    """Add one place."""
    _check_country(country)
    others = tuple(alternates or ()), tuple(historicals or ())
    place = Place(
        name, lat, lon, kind or "", country or "", population, source or "added by hand", *others
    )
    with _opened(db, create=True) as gazetteer:
        stored = gazetteer.add(place)
    _show(stored)


@app.command()
def edit(
    place: Annotated[str, _PLACE],
    db: Db = None,
    name: Annotated[str | None, Option(help="A new main name.")] = None,
    lat: Latitude = None,
    lon: Longitude = None,
    kind: Kind = None,
    country: Country = None,
    population: Population = None,
    source: Source = None,
    alternates: Alternates = None,
    historicals: Historicals = None,
    dropped: Annotated[
        list[str] | None, Option("--drop-name", help="Remove another or former name.")
    ] = None,
) -> None:
    """Change a place. With no options, show it."""
    _check_country(country)
    fields = {"name": name, "lat": lat, "lon": lon, "kind": kind, "country": country}
    fields |= {"population": population, "source": source}
    with _opened(db) as gazetteer:
        place_id = _identify(gazetteer, place)
        old, gone = gazetteer.get(place_id), set(map(clean_name, dropped or ()))
        for missing in gone - {*old.alternate_names, *old.historical_names}:
            raise MapglyphError(f"{gazetteer.path}: {old.name} has no other name {missing!r}")
        changes: dict[str, object] = {k: value for k, value in fields.items() if value is not None}
        if alternates or historicals or gone:
            kept = set(old.historical_names) - gone - set(alternates or ())
            changes["alternate_names"] = (*set(old.alternate_names) - gone, *(alternates or ()))
            changes["historical_names"] = (*kept, *(historicals or ()))
        _show(gazetteer.edit(place_id, **changes) if changes else old)


@app.command()
def remove(
    place: Annotated[str | None, _PLACE] = None,
    db: Db = None,
    sheet: Annotated[
        str | None, Option(help="Instead, a sheet's attestations, and what only it attests.")
    ] = None,
) -> None:
    """Remove a place with all of its names, or a sheet."""
    if sheet is not None and place is None:
        with _opened(db) as gazetteer:
            count = gazetteer.remove_sheet(sheet)
        print(f"removed {printable(sheet)}, and {count} places that only it attested")
        return
    if place is None or sheet is not None:
        raise BadParameter("give either a PLACE or --sheet")
    with _opened(db) as gazetteer:
        removed = gazetteer.remove(_identify(gazetteer, place))
    print(f"removed {printable(removed.name)} from {printable(str(gazetteer.path))}:")
    _show(removed)


@app.command()
def export(
    file: Annotated[
        Path | None,
        Argument(help=".csv, .tsv, .geojson, or .jsonld for Linked Places. Default: print CSV."),
    ] = None,
    db: Db = None,
) -> None:
    """Write out every place, in a form that imports again unchanged."""
    from mapglyph.gazetteer.exporting import write_table

    with _opened(db) as gazetteer:
        if file:
            shared.check_targets([file], [gazetteer.path])
            gazetteer.export(file)
        else:
            write_table(gazetteer.places(), sys.stdout)


@app.command()
def info(db: Db = None, as_json: Json = False) -> None:
    """Show where the gazetteer is and what it holds."""
    with _opened(db) as gazetteer:
        facts = gazetteer.info()
    if as_json:
        print_json(facts)
        return
    sources, sheets = facts.pop("sources"), facts.pop("sheets")
    rows = [
        *facts.items(),
        *((f"places from {source}", count) for source, count in sources.items()),
    ]
    print_table(["gazetteer", ""], rows)
    if sheets:
        print_table(list(sheets[0]), [list(sheet.values()) for sheet in sheets])
    if "GeoNames" in sources:
        print("Includes data from GeoNames (geonames.org), licensed CC BY 4.0.")


def _check_country(country: str | None) -> None:
    """Programs may use ISO's private codes, such as XX; typed here, one is a slip."""
    if country and not country_codes(country):
        raise unknown_country(country)


def _identify(gazetteer: "Gazetteer", text: str) -> int:
    if text.isdecimal() and len(text) < 30:
        return int(text)
    ids = [
        s.place_id
        for s in gazetteer.search(text, limit=100, fuzzy=False)
        if s.name == clean_name(text)
    ]
    if len(ids) != 1 or ids[0] is None:
        raise MapglyphError(
            f"{gazetteer.path}: {len(ids)} places are called {text!r}; give an id from `search`"
        )
    return ids[0]


def _show(place: Place) -> None:
    rows = [
        (k.replace("_", " "), "; ".join(v) if isinstance(v, tuple) else v)
        for k, v in vars(place).items()
        if k != "attestations"
    ]
    print_table(
        ["id", str(place.id)], [row for row in rows if row[0] != "id" and row[1] not in (None, "")]
    )
    if place.attestations:
        print_table(
            ["attested as", "sheet", "year", "lat", "lon"],
            [(one.name, one.sheet, one.year, one.lat, one.lon) for one in place.attestations],
        )
