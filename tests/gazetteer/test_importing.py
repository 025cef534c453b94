import json
import os
import subprocess
import sys
import zipfile
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mapglyph import Gazetteer, MapglyphError, Place
from mapglyph.gazetteer.importers.coordinates import coordinate

TABLE = "name,lat,lon,kind\nZürich,47.37,8.54,town\n"
TABLE += "Saint-Étienne,45.43,4.39,town\nNan,18.78,100.77,town\n"
ROWS = [("Zürich", 47.37, 8.54), ("Saint-Étienne", 45.43, 4.39), ("Nan", 18.78, 100.77)]
GEONAMES = (
    '1\t"Big Rock\tBig Rock\tRoca,Großfels\t10.5\t-20.25'
    "\tT\tRK\tXX\t\t\t\t\t\t0\t\t1\tUTC\t2020-01-01\n"
    "2\tAsia\tAsia\t\t29.8\t89.3\tL\tCONT\t\t\t\t\t\t\t3812366000\t\t1\tUTC\t2020-01-01\n"
)
OTHER_NAMES = "7\t1\ten\tRoca\t\t\t\t1\t\t\n8\t1\tlink\thttps://example.org\t\t\t\t\t\t\n9\t55\ten\tElsewhere\t\t\t\t\t\t\n"
GNIS = (
    "feature_id|feature_name|feature_class|state_name|prim_lat_dec|prim_long_dec\n"
    '11|"A" Mountain|Summit|Arizona|32.2|-110.99\n'
    "12|Lost Mill (historical)|Locale|Arizona|0.0|0.0\n"
)


def imported(gazetteer, name, content):
    path = gazetteer.path.with_name(name)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    gazetteer.import_files(path)
    return list(gazetteer.places())


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16"),
        TABLE.encode("utf-16-le"),
        TABLE.replace("\n", "\r\n").encode("cp1252"),
        TABLE.replace("\n", "\r"),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", ";").replace(".", ","),
        "sep=;\n" + TABLE.replace(",", ";"),
        "Places of note,,,\n\n" + TABLE.replace("\n", "\n,,,\n\n"),
        TABLE.replace("name,lat,lon,kind", " Place Name ,Latitude (N),LONG_DD,Feature type"),
        TABLE.replace("ü", "u\u0308"),
    ],
)
def test_tables_as_people_save_them(gazetteer, content):
    assert [(p.name, p.lat, p.lon) for p in imported(gazetteer, "a.csv", content)] == ROWS


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Łódź", "Gdańsk", "Wrocław"]),
        ("cp1250", ["Křenovice", "Čechtice", "Jablůnka"]),
        ("cp1251", ["Москва", "Нижний Новгород", "Санкт-Петербург"]),
        ("cp932", ["東京都千代田区", "さいたま市", "名古屋市"]),
        ("cp932", ["京都", "大阪"]),
        ("cp950", ["臺北", "高雄"]),
        ("gb18030", ["北京", "上海"]),
        ("cp949", ["서울", "부산"]),
        ("cp1253", ["Αθήνα", "Πάτρα"]),
        ("cp1252", ["Ås", "Ål", "L’Aquila"]),
        ("cp1252", ["Sauðárkrókur", "Eyguières", "Damião", "Méréville", "Nîmes", "Ærøskøbing"]),
        ("cp1252", ["Pier 1½", "34° 25’ 35” N", "Café"]),
    ],
)
def test_other_code_pages(gazetteer, encoding, names):
    assert [
        p.name for p in imported(gazetteer, "a.txt", "\r\n".join(names).encode(encoding))
    ] == names


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TABLE.encode() + "Éze,43.7,7.4,Café".encode() + b"\x92\n", "--encoding"),
        ("lat,lon,kind\n47,8,town\n", "no header"),
        ("WKT\nPOINT (8 47)\n", "no header"),
    ],
)
def test_a_stray_byte_or_a_missing_name_column_is_refused(gazetteer, content, cause):
    with pytest.raises(MapglyphError, match=cause):
        imported(gazetteer, "a.csv", content)


def test_a_file_too_short_to_tell_is_refused_until_its_encoding_is_named(gazetteer):
    with pytest.raises(MapglyphError, match="too short to tell .* --encoding"):
        imported(gazetteer, "a.txt", "旭".encode("gb18030"))
    gazetteer.import_files(gazetteer.path.with_name("a.txt"), encoding="gbk")
    assert [place.name for place in gazetteer.places()] == ["旭"]


def test_a_plain_list_keeps_its_commas(gazetteer):
    assert [p.name for p in imported(gazetteer, "a.txt", "Dover\n\nWashington, D.C.\nSalem\n")] == [
        "Dover",
        "Washington, D.C.",
        "Salem",
    ]


def test_zipped_geonames_with_alternate_names(gazetteer, tmp_path):
    with zipfile.ZipFile(tmp_path / "XX.zip", "w") as archive:
        for name, content in (
            ("readme.txt", "About"),
            ("alternateNamesV2.txt", OTHER_NAMES),
            ("XX.txt", GEONAMES),
        ):
            archive.writestr(name, content)
    assert gazetteer.import_files(tmp_path / "XX.zip").names_without_place == 1
    rock, asia = gazetteer.places()
    assert (rock.name, rock.alternate_names, rock.historical_names) == (
        '"Big Rock',
        ("Big Rock", "Großfels"),
        ("Roca",),
    )
    assert asia.population == 3_812_366_000
    again = gazetteer.import_files(tmp_path / "XX.zip")
    assert (again.places_added, again.names_added) == (0, 0)


def test_gnis_has_no_coordinates_where_it_writes_zero(gazetteer):
    assert [(p.name, p.lat) for p in imported(gazetteer, "AZ.txt", GNIS)] == [
        ('"A" Mountain', 32.2),
        ("Lost Mill", None),
    ]


def test_geojson_points_and_areas(gazetteer):
    square = {"type": "Polygon", "coordinates": [[[0, 10], [2, 10], [2, 12], [0, 12], [0, 10]]]}
    shapes = {"Dot": {"type": "Point", "coordinates": [8, 47]}, "Square": square, "Nowhere": None}
    features = [{"properties": {"NAME": name}, "geometry": shape} for name, shape in shapes.items()]
    places = imported(
        gazetteer, "a.geojson", json.dumps({"type": "FeatureCollection", "features": features})
    )
    assert [(p.name, p.lon, p.lat) for p in places] == [
        ("Dot", 8, 47),
        ("Square", 1, 11),
        ("Nowhere", None, None),
    ]


def test_the_same_rows_from_another_file_add_nothing(gazetteer):
    assert imported(gazetteer, "a.csv", TABLE) == imported(gazetteer, "b.csv", TABLE)


@pytest.mark.parametrize(
    "row", ["Bad,north,8,town", "Bad,95,8,town", "Bad,47,,town", ",47,8,town", "Bad,47,3,8,5,town"]
)
def test_a_bad_row_is_reported_by_line_and_nothing_is_imported(gazetteer, row):
    with pytest.raises(MapglyphError, match=r"a\.csv: line 6"):
        imported(gazetteer, "a.csv", f"{TABLE}\n{row}\n")
    assert list(gazetteer.places()) == []
    report = gazetteer.import_files(gazetteer.path.with_name("a.csv"), skip_bad_rows=True)
    assert (report.places_added, report.bad_rows) == (3, 1)


def test_a_killed_import_leaves_the_gazetteer_as_it_was(gazetteer):
    before = imported(gazetteer, "a.csv", TABLE)
    code = (
        "import os, sys, mapglyph\n"
        "def places():\n"
        "    yield from (mapglyph.Place(f'Town {n}') for n in range(30_000))\n"
        "    os.kill(os.getpid(), 9)\n"
        "mapglyph.Gazetteer(sys.argv[1]).add_all(places())"
    )
    assert subprocess.run([sys.executable, "-c", code, gazetteer.path]).returncode == -9
    assert list(gazetteer.places()) == before
    assert gazetteer.search("Zurick")[0].name == "Zürich"


names = st.text("aZé東 |\\,;\"'=-@#\t6", min_size=1, max_size=8).filter(str.strip)
places = st.builds(
    Place,
    names,
    st.floats(-90, 90),
    st.floats(-180, 180),
    st.just("") | names,
    st.just(""),
    st.none() | st.integers(0, 2**40),
    st.just("") | names,
    st.lists(names, max_size=2).map(tuple),
    st.lists(names, max_size=2).map(tuple),
)


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(places | st.builds(Place, names), min_size=1, max_size=4),
    st.sampled_from([".csv", ".tsv", ".geojson"]),
)
def test_export_and_import_give_the_same_gazetteer(tmp_path, entries, suffix):
    folder = tmp_path / os.urandom(6).hex()
    with (
        Gazetteer(folder / "a", create=True) as first,
        Gazetteer(folder / "b", create=True) as second,
    ):
        first.add_all(entries)
        first.export(folder / f"all{suffix}")
        second.import_files(folder / f"all{suffix}")
        assert [replace(p, id=0) for p in second.places()] == [
            replace(p, id=0) for p in first.places()
        ]


@given(st.integers(0, 89), st.integers(0, 59), st.integers(0, 59), st.sampled_from("NS"))
def test_degrees_minutes_and_seconds(degrees, minutes, seconds, side):
    expected = (degrees + minutes / 60 + seconds / 3600) * (1 if side == "N" else -1)
    assert coordinate(f"{degrees}° {minutes}' {seconds}\" {side}", "latitude") == pytest.approx(
        expected
    )
