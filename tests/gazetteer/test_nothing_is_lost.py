"""No importer drops a row, a name or a position without saying so.

The same made-up places, some of them spoilt, are written in every format. Whatever was sound must
be in the gazetteer afterwards, and whatever was not must be counted in the report.
"""

import random
from dataclasses import dataclass

import pytest
from place_files import (
    as_csv,
    collection,
    feature,
    geonames_row,
    kml,
    layer,
    placemark,
    save,
    unquoted,
    workbook,
    zipped,
)

from mapglyph import Gazetteer, MapglyphError

ROUNDS = 6
PIECES = ["Nome", "name", "Ost", "é", "ł", "東", "ب", " ", '"', "'", "#", "<b>", "&", "-", ".", "7"]
FAULTS = [None] * 6 + ["no position", "no name", "not a number", "off the earth"]


@dataclass
class Town:
    number: int
    name: str
    other: str
    lat: float | str
    lon: float | str
    fault: str | None

    @property
    def point(self):
        return None if self.fault == "no position" else (self.lon, self.lat)


def made_up(rng):
    def name(mark):
        # A letter of its own keeps each name apart; a quote may open it, but does not enclose it.
        text = " ".join(("".join(rng.choices(PIECES, k=rng.randint(0, 4))) + mark).split())
        return text.lstrip("' ")  # in a table, that is the guard of a formula

    towns = []
    for number in range(1, rng.randint(2, 12)):
        fault = rng.choice(FAULTS) if number > 1 else None
        lat, lon = round(rng.uniform(-89, 89), 4), round(rng.uniform(-179, 179), 4)
        lat = {"no position": "", "not a number": float("nan"), "off the earth": 95.5}.get(
            fault, lat
        )
        lon = "" if fault == "no position" else lon
        letter = chr(ord("a") + number)
        main = "" if fault == "no name" else name(letter)
        towns.append(Town(number, main, name(f"x{letter}"), lat, lon, fault))
    return towns


def table(towns):
    return [["name", "lat", "lon", "alt name"], *([t.name, t.lat, t.lon, t.other] for t in towns)]


def one_column(towns, header, form):
    rows = ([t.name, t.other, form.format(*t.point) if t.point else ""] for t in towns)
    return as_csv([["name", "name:de", header], *rows])


def sexagesimal(value, sides):
    if value == "" or value != value:
        return value
    minutes, seconds = divmod(round(abs(value) * 3600, 3), 60)
    return f"{minutes // 60:.0f} {minutes % 60:.0f} {seconds:.3f} {sides[value < 0]}"


def in_degrees_and_minutes(towns):
    rows = ([t.name, sexagesimal(t.lat, "NS"), sexagesimal(t.lon, "EW"), t.other] for t in towns)
    return as_csv([table([])[0], *rows])


def as_workbook(towns):
    return workbook(Towns=[[c if c == c else "NaN" for c in row] for row in table(towns)])


def as_kml(towns):
    data = '<ExtendedData><Data name="alias"><value><![CDATA[{}]]></value></Data></ExtendedData>'
    return kml(*(placemark(t.name, t.point, data.format(t.other)) for t in towns))


def as_gns(towns):
    rows = [[t.number, t.name, "N", t.lat, t.lon] for t in towns]
    variants = [[t.number, t.other, "V", t.lat, t.lon] for t in towns if is_sound(t)]
    return unquoted([["ufi", "full_name", "nt", "lat_dd", "long_dd"], *variants, *rows])


def as_gnis(towns):
    header = ["feature_id", "feature_name", "feature_class", "prim_lat_dec", "prim_long_dec"]
    places = [header, *([t.number, t.name, "Locale", t.lat, t.lon] for t in towns)]
    names = [header[:2], *([t.number, t.other] for t in towns)]
    return zipped({"AllNames.txt": unquoted(names, "|"), "VA.txt": unquoted(places, "|")})


def as_linked_tsv(towns):
    rows = ([t.name, "atlas", f"{t.other}@de-1901", t.lon, t.lat] for t in towns)
    return unquoted([["title", "title_source", "variants", "lon", "lat"], *rows])


def as_layer(path, towns):
    columns = {"name": [t.name for t in towns], "alt_name": [t.other for t in towns]}
    return layer(path, [t.point for t in towns], columns)


WRITERS = {
    "table.csv": lambda towns: as_csv(table(towns)),
    "unquoted.tsv": lambda towns: unquoted(table(towns)),
    "wkt.csv": lambda towns: one_column(towns, "WKT", "POINT ({} {})"),
    "pair.csv": lambda towns: one_column(towns, "coordinates", "{1}, {0}"),
    "dms.csv": in_degrees_and_minutes,
    "book.xlsx": as_workbook,
    "marks.kml": as_kml,
    "marks.kmz": lambda towns: zipped({"doc.kml": as_kml(towns)}),
    "plain.geojson": lambda towns: collection(
        *(feature({"name": t.name, "alias": [t.other]}, t.point) for t in towns)
    ),
    "linked.json": lambda towns: collection(
        *(
            feature({"title": t.name}, t.point, names=[{"toponym": t.other}] * bool(t.name))
            for t in towns
        )
    ),
    "linked.tsv": as_linked_tsv,
    "wof.geojson": lambda towns: collection(
        *(feature({"wof:name": t.name, "name:deu_x_variant": [t.other]}, t.point) for t in towns)
    ),
    "geonames.txt": lambda towns: unquoted(
        geonames_row(t.number, t.name, t.other, t.lat, t.lon) for t in towns
    ),
    "postal.txt": lambda towns: unquoted(
        ["PL", t.number, t.name, *[""] * 6, t.lat, t.lon, 4] for t in towns
    ),
    "gns.txt": as_gns,
    "gnis.zip": as_gnis,
    "layer.shp": None,
    "layer.gpkg": None,
}


def is_sound(town):
    return town.fault in (None, "no position")


@pytest.mark.parametrize("name", WRITERS)
def test_every_row_name_and_position_is_stored_or_reported(tmp_path, name):
    for seed in range(ROUNDS):
        towns = made_up(random.Random(f"{name} {seed}"))
        if name == "layer.shp":  # GDAL will not write such a shape
            towns = [town for town in towns if town.fault != "not a number"]
        path = tmp_path / f"{seed}-{name}"
        save(path, WRITERS[name](towns)) if WRITERS[name] else as_layer(path, towns)
        sound = list(filter(is_sound, towns))
        with Gazetteer(tmp_path / f"{seed}.sqlite", create=True) as gazetteer:
            if sound != towns:
                with pytest.raises(MapglyphError, match="nothing was imported"):
                    gazetteer.import_files(path)
            report = gazetteer.import_files(path, skip_bad_rows=True)
            stored = {place.name: place for place in gazetteer.places()}

        assert stored.keys() == {town.name for town in sound}, seed
        for town in sound:
            place = stored[town.name]
            assert (place.lon, place.lat) == pytest.approx(town.point or (None, None), abs=1e-6)
            assert place.alternate_names == (() if name == "postal.txt" else (town.other,))
        assert (report.places_added, report.bad_rows) == (len(sound), len(towns) - len(sound))
        assert sum(note.startswith("skipped") for note in report.notes) == report.bad_rows
        told = any("no position for" in note for note in report.notes)
        assert told == any(town.point is None for town in towns)


@pytest.mark.parametrize("delimiter", ",;\t")
def test_stray_quotes_and_unknown_columns_never_hide_anything(gazetteer, delimiter):
    """Unquoted text with quote marks in it is not sound CSV, so here being told is enough."""
    for seed in range(30):
        rng = random.Random(seed)
        rows = [
            [
                rng.choice(['"{}', '{}"', "{}", "{}"]).format(cell)
                for cell in (f"T{seed}x{n}", "Old")
            ]
            + [n + 1, seed]
            for n in range(rng.randint(2, 6))
        ]
        text = unquoted([["name", "once called", "lat", "lon"], *rows], delimiter)
        path = save(gazetteer.path.with_name("a.csv"), text[: rng.choice([None, -1])])
        report = gazetteer.import_files(path, skip_bad_rows=True)
        notes = "\n".join(report.notes)
        accounted = report.places_added + report.bad_rows
        assert accounted == len(rows) or "runs over" in notes, text
        assert "once called" in notes or not report.places_added
        for place in gazetteer.places():
            if place.lon == seed and "runs over" not in notes:
                assert place.name.strip('"') == f"T{seed}x{place.lat - 1:.0f}"
