"""Shapefiles, GeoPackages, KML and workbooks, and the files that are refused."""

import gzip
import io
import re
import sqlite3
import tracemalloc
import zipfile
from contextlib import closing

import pytest
from place_files import import_path, import_text, kml, layer, placemark, save, workbook, zipped

from mapglyph import MapglyphError
from mapglyph.gazetteer.importers import text_files
from mapglyph.storage import delimited

TOWNS = {"name": ["Saint-Étienne", "Windhoek"], "country": ["FR", "NA"]}
POINTS = [(4.39, 45.43), (17.08, -22.56)]
ROWS = [("Saint-Étienne", "FR", 4.39, 45.43), ("Windhoek", "NA", 17.08, -22.56)]


def rows(places):
    return [(place.name, place.country, place.lon, place.lat) for place in places]


def test_a_shapefile_alone_with_its_parts_or_zipped(gazetteer, tmp_path):
    shapes = layer(tmp_path / "a.shp", POINTS, TOWNS)
    parts = sorted(tmp_path.glob("a.*"))
    members = {f"data!/{part.name.upper()}": part.read_bytes() for part in parts}
    archive = save(tmp_path / "b.zip", zipped(members | {"about.txt": "Drawn in 1900"}))
    for paths in ([shapes], parts, [archive]):
        report = gazetteer.import_files(*paths)
        assert report.places_added + report.places_known == 2
    assert rows(gazetteer.places()) == ROWS
    (tmp_path / "a.dbf").unlink()
    with pytest.raises(MapglyphError, match=r"needs its \.dbf"):
        gazetteer.import_files(shapes)


@pytest.mark.parametrize("encoding", ["UTF-8", "cp1251"])
def test_a_shapefile_that_states_neither_encoding_nor_system(gazetteer, tmp_path, encoding):
    names = ["Москва", "Нижний Новгород"]
    points = [(4187000, 7509000), (4898000, 7624000)]
    shapes = layer(tmp_path / "a.shp", points, {"name": names}, encoding=encoding)
    for suffix in (".cpg", ".prj"):
        shapes.with_suffix(suffix).unlink()
    with pytest.raises(MapglyphError, match="--crs"):
        gazetteer.import_files(shapes)
    places, _ = import_path(gazetteer, shapes, crs="EPSG:3857")
    assert [(p.name, round(p.lon)) for p in places] == list(zip(names, (38, 44), strict=True))


def test_a_shapefile_cut_short_is_not_taken_for_whole(gazetteer, tmp_path):
    shapes = layer(tmp_path / "a.shp", POINTS, TOWNS)
    table = shapes.with_suffix(".dbf")
    table.write_bytes(table.read_bytes()[:-100])
    with pytest.raises(MapglyphError, match=r"a\.shp: cannot be read"):
        gazetteer.import_files(shapes)


@pytest.mark.parametrize(("kept", "zeros"), [(0, 0), (50, 0), (128, 0), (155, 0), (128, 28)])
def test_shapes_that_are_cut_off_are_not_taken_for_empty_ones(gazetteer, tmp_path, kept, zeros):
    shapes = layer(tmp_path / "a.shp", POINTS, TOWNS)
    shapes.write_bytes(shapes.read_bytes()[:kept] + bytes(zeros))
    with pytest.raises(MapglyphError, match=r"a\.shp: cut short or damaged"):
        gazetteer.import_files(shapes)
    places, _ = import_path(gazetteer, layer(tmp_path / "b.shp", [POINTS[0], None], TOWNS))
    assert [place.lon for place in places] == [4.39, None]


def test_every_layer_of_a_geopackage_in_its_own_system(gazetteer, tmp_path):
    path = layer(tmp_path / "a.gpkg", POINTS, TOWNS, layer="towns")
    layer(path, [(460457, 451900)], {"NAME1": ["York"]}, "EPSG:27700", layer="grid")
    layer(path, [(1, 2)], {"height": ["12"]}, layer="spots")
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("CREATE VIEW seen AS SELECT 'Elsewhere' AS name")
        connection.execute(
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('seen', 'attributes')"
        )
    (*towns, york), notes = import_path(gazetteer, path)
    assert rows(towns) == ROWS
    assert (york.lat, york.lon) == pytest.approx((53.96, -1.08), abs=2e-3)
    assert "layer spots: no column is called name" in notes and "passed over layer seen" in notes


def test_kml_shapes_and_declared_encoding(gazetteer):
    ring = "<LinearRing><coordinates>0,10 2,10 2,12 0,12 0,10</coordinates></LinearRing>"
    area = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
    marked = f"<MultiGeometry>{area}<Point><coordinates>0.5, 10.5</coordinates></Point>"
    content = '<?xml version="1.0" encoding="ISO-8859-2"?>' + kml(
        placemark("Łąka", more=area),
        placemark("Park", more=f"{marked}</MultiGeometry>"),
        placemark("Halt", more="<gx:Track><gx:coord>3 4 0</gx:coord></gx:Track>"),
    )
    places, _ = import_text(gazetteer, "a.txt", content.encode("iso8859-2"))
    assert rows(places) == [("Łąka", "", 1, 11), ("Park", "", 0.5, 10.5), ("Halt", "", 3, 4)]


def test_files_that_name_other_files_are_never_followed(gazetteer, tmp_path):
    other = save(tmp_path / "other.kml", kml(placemark("Elsewhere", (1, 2))))
    link = f"<NetworkLink><Link><href>{other}</href></Link></NetworkLink>"
    places, notes = import_text(gazetteer, "a.kml", kml(link, placemark("Here", (3, 4))))
    assert [place.name for place in places] == ["Here"] and "never followed: 1" in notes
    entity = f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other}">]>'
    with pytest.raises(MapglyphError, match="entities"):
        import_text(gazetteer, "b.kml", entity + kml("&e;"))
    with pytest.raises(MapglyphError, match="entities"):
        import_text(gazetteer, "b.xlsx", zipped({"xl/workbook.xml": f"{entity}<workbook/>"}))
    inner = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    for name in ("c.vrt", "c.shp", "c.gpkg"):
        with pytest.raises(MapglyphError, match="markup"):
            import_text(gazetteer, name, f"<OGRVRTDataSource>{inner}</OGRVRTDataSource>")


def test_every_sheet_of_a_workbook(gazetteer):
    header = ["Name", "Country", "Lon", "Lat"]
    content = workbook(
        About=[["Gathered in 1900"]],
        Europe=[["Towns"], [], header, ROWS[0]],
        Africa=[header, ROWS[1]],
    )
    places, notes = import_text(gazetteer, "a.xlsx", content)
    assert rows(places) == ROWS and "sheet About" in notes
    with pytest.raises(MapglyphError, match="sheet Towns, row 3: latitude"):
        import_text(gazetteer, "b.xlsx", workbook(Towns=[header, [], ["Bad", "FR", 1, "x"]]))


def test_a_merged_cell_gives_its_value_to_each_of_its_rows(gazetteer):
    table = [
        ["Towns of Ireland"],
        ["Country", "Name", "Position", None, "Census"],
        [None, None, "Lon", "Lat", 1901],
        ["IE", "Tullow", -6.7, 52.8],
        [None, "Naas", -6.6, 53.2],
        [],
        [None, "Nowhere"],
    ]
    merged = "A1:E1", "A2:A3", "B2:B3", "A4:A6"
    places, _ = import_text(gazetteer, "a.xlsx", workbook(merged, Towns=table))
    assert rows(places) == [
        ("Tullow", "IE", -6.7, 52.8),
        ("Naas", "IE", -6.6, 53.2),
        ("Nowhere", "", None, None),
    ]
    table = [["Name", "Census"], [None, 1901], ["Athy", 3599]]
    places, _ = import_text(gazetteer, "b.xlsx", workbook(["A1:A2"], Towns=table))
    assert [place.name for place in places[3:]] == ["Athy"]


def test_far_cells_and_rows_are_read_without_the_space_between(gazetteer):
    table = [{1: "Name", 16_384: "Country"}, {1: "Naas", 16_384: "IE"}]
    book = zipfile.ZipFile(io.BytesIO(workbook(Towns=table)))
    far = {
        name: re.sub(rb'( r="[A-Z]*)2"', rb'\g<1>2000000000"', book.read(name))
        for name in book.namelist()
    }
    assert rows(import_text(gazetteer, "a.xlsx", zipped(far))[0]) == [("Naas", "IE", None, None)]


def test_runs_of_spaces_are_no_burden(gazetteer):
    spaces = " " * 1_500_000  # a pattern that is quadratic in them would never end
    point = f"<Point{spaces}><coordinates>1{spaces},{spaces}2</coordinates></Point>"
    import_text(gazetteer, "a.kml", spaces + kml(placemark("A", more=point)))
    import_text(gazetteer, "b.csv", f"name,lon,lat\nB,1{spaces}E,2{spaces}N\n")
    places, _ = import_text(gazetteer, "c.csv", f"name,location\nC,2{spaces}1\nD,POINT{spaces}?\n")
    assert [(place.lon, place.lat) for place in places] == [(1, 2)] * 3 + [(None, None)]


def test_a_long_line_is_refused_before_the_rest_of_it_is_held(gazetteer, tmp_path, monkeypatch):
    monkeypatch.setattr(text_files, "LONGEST_CELL", 2**20)
    monkeypatch.setattr(delimited, "_SAMPLE_CHARACTERS", 2**19)
    path = save(tmp_path / "a.csv", b"name,lat,lon\n" + b"x" * 2**24)
    tracemalloc.start()
    try:
        with pytest.raises(MapglyphError, match="line 2 is longer than 1 MB"):
            gazetteer.import_files(path)
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("<!DOCTYPE html>\n<html>\n<body>Dover<br>\n", "markup"),
        ('<?xml version="1.0"?>\n<gpx>\n</gpx>', "markup"),
        ("Towns\n<li>Dover</li>\n", "markup"),
        ("{\\rtf1 Dover}", "markup"),
        ("@prefix a: <urn:a> .\n", "markup"),
        ('[\n"Dover"\n]', "not a GeoJSON feature"),
        ("<kml><Placemark>", "not valid KML"),
        ("%PDF-1.4\n", "a PDF"),
        (b"\xd0\xcf\x11\xe0" + bytes(60), "save it as .xlsx"),
        (b"SQLite format 3\0" + bytes(200), "GeoPackage"),
        (gzip.compress(bytes(257) + b"ustar", mtime=0), "unpack"),
        (zipped({"xl/workbook.xml": "<a/>"}), "damaged workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "binary",
)
def test_what_is_no_list_of_names(gazetteer, content, cause):
    with pytest.raises(MapglyphError, match=rf"a\.txt: .*{cause}"):
        import_text(gazetteer, "a.txt", content)


def test_a_name_that_could_be_a_header_hides_no_others(gazetteer):
    names = ["Juneau", "Sitka", "Nome", "Kenai", "Nome, Alaska", "[Unnamed]"]
    assert [p.name for p in import_text(gazetteer, "a.txt", "\n".join(names))[0]] == names
    assert "'Nome' was taken for a header" in import_text(gazetteer, "b.txt", "Nome\nRoma\n")[1]
