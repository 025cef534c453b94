"""The files of the gazetteers that others publish."""

import json

from place_files import collection, feature, geonames_row, import_text, unquoted, zipped

from mapglyph import Area


def test_airport_codes_are_not_names(gazetteer):
    places = [
        geonames_row(1, "Almería", "LEI,LEAM,ESLEI,Unci", 36.8, -2.5),
        geonames_row(2, "New South Wales", "NSW", -33, 146, "A"),
    ]
    names = [[1, 1, "iata", "LEI", *[""] * 6], [2, 1, "la", "Unci", *[""] * 5, "0700"]]
    content = zipped({"ES.txt": unquoted(places), "alternateNames.txt": unquoted(names)})
    (town, state), notes = import_text(gazetteer, "ES.zip", content)
    assert (town.alternate_names, town.historical_names) == ((), ("Unci",))
    assert state.alternate_names == ("NSW",)
    assert "not names: 4" in notes


def test_a_town_of_many_postal_codes_is_one_place(gazetteer):
    towns = [("Gdańsk", 54.35), ("Gdańsk", 54.4), ("Nowa Wieś", 54.1), ("Nowa Wieś", 53.6)]
    rows = [["PL", "80-001", name, "Pomerania", 82, *[""] * 4, lat, 18.6, 4] for name, lat in towns]
    places, notes = import_text(gazetteer, "PL.txt", unquoted(rows))
    assert [(p.name, p.lat) for p in places] == [towns[0], *towns[2:]]
    assert places[0].country == "PL" and "keeps the position that it had already: 1" in notes


def test_gnis_federal_codes(gazetteer):
    content = (
        "FEATURE_ID|FEATURE_NAME|FEATURE_CLASS|COUNTY_NAME|PRIMARY_LATITUDE|PRIMARY_LONGITUDE\n"
        "1|Millbrook|Populated Place|Highland|38.41|-79.58\n"
        "1|Millbrook|Populated Place|Bath|38.41|-79.58\n"
    )
    (place,), _ = import_text(gazetteer, "FedCodes.txt", content)
    assert (place.name, place.lat, place.lon, place.uid) == ("Millbrook", 38.41, -79.58, "gnis:1")


def test_gns_features_take_their_approved_name(gazetteer):
    header = "ufi full_name nt lat_dd long_dd term_dt_n fc cc_ft name_rank full_nm_nd"
    rows = [
        header.split(),
        [-1, "Danzig", "V", 54.35, 18.65, "", "P", "POL", 2, "Danzig"],
        [-2, "Oder", "V", 53.5, 14.6, "", "H", "DEU,POL", 1, "Oder"],
        [-1, "Dantzig", "V", 54.35, 18.65, "1945-03-30", "P", "POL", 3, "Dantzig"],
        [-1, "Gdańsk", "N", 54.35, 18.65, "", "P", "POL", 1, "Gdansk"],
    ]
    content = zipped({"Poland.txt": unquoted(rows), "disclaimer.txt": "No warranty is given."})
    (town, river), notes = import_text(gazetteer, "Poland.zip", content)
    assert (town.name, town.country, town.kind) == ("Gdańsk", "PL", "town")
    assert (town.alternate_names, town.historical_names) == (("Danzig", "Gdansk"), ("Dantzig",))
    assert (river.name, river.country) == ("Oder", "DE,PL")
    assert "disclaimer.txt: passed over" in notes


def test_older_gns_files_have_fips_countries(gazetteer):
    content = "RC,UFI,LAT,LONG,FC,CC1,NT,FULL_NAME_RO\n1,6,52.5,13.4,P,GM,N,Berlin\n"
    (place,), _ = import_text(gazetteer, "gm.csv", content)
    assert (place.name, place.lat, place.country) == ("Berlin", 52.5, "DE")


def test_osmnames(gazetteer):
    header = "name alternative_names class type lon lat city country country_code"
    rows = [
        header.split(),
        ['"Old Crane', "", "place", "locality", 18.6, 54.3, "Gdańsk", "Rzeczpospolita", "pl"],
        ["Gdańsk", "Danzig,Gedanum", "place", "city", 18.65, 54.35, "Gdańsk", "Poland", "pl"],
    ]
    (crane, city), _ = import_text(gazetteer, "a.tsv", unquoted(rows))
    assert (crane.name, crane.country) == ('"Old Crane', "PL")
    assert city.alternate_names == ("Danzig", "Gedanum")
    assert gazetteer.search("Gdansk", Area(("PL",)))[0].name == "Gdańsk"


def test_linked_places_table(gazetteer):
    header = "id title title_source fclasses ccodes variants lon lat geowkt"
    rows = [
        header.split(),
        [1, "Gdansk", "own", "P;A", "PL", "Danzig@de; 但澤@zh-Hant", 18.65, 54.35, ""],
        [2, "Washington", "own", "P", "US", "Washington, D.C.", 0, 0, "POINT (-77 38.9)"],
    ]
    (first, second), _ = import_text(gazetteer, "a.tsv", unquoted(rows))
    assert (first.alternate_names, first.country, first.kind) == (("Danzig", "但澤"), "PL", "town")
    assert (second.alternate_names, second.lat) == (("Washington, D.C.",), 38.9)


def test_linked_places_features(gazetteer):
    ended = {"timespans": [{"start": {"in": "1741"}, "end": {"in": "1945"}}]}
    names = [{"toponym": "Vratislav"}, {"toponym": "Breslau", "when": ended}]
    town = feature({"title": "Wroclaw", "ccodes": ["PL"]}, names=names, types=[{"label": "city"}])
    town["geometry"] = {"type": "GeometryCollection", "geometries": [{"geo_wkt": "POINT(17 51)"}]}
    nowhere = {"type": "GeometryCollection", "geometries": ["null"]}
    lost = [feature({"title": "Vineta"}, geometry=nowhere) | {"@id": f"urn:x:{n}"} for n in (1, 2)]
    (place, *others), notes = import_text(gazetteer, "a.jsonld", collection(town, *lost))
    assert (place.alternate_names, place.historical_names) == (("Vratislav",), ("Breslau",))
    assert (place.lon, place.lat, place.country, place.kind) == (17, 51, "PL", "city")
    assert len(others) == 2 and "no position for 2 of 3" in notes


def test_whos_on_first(gazetteer):
    record = {"wof:id": 1, "wof:name": "Gdansk", "wof:country": "PL", "wof:placetype": "locality"}
    record |= {"name:deu_x_preferred": ["Danzig"], "name:unk_x_variant": ["GDN"]}
    record |= {"lbl:latitude": 54.35, "lbl:longitude": 18.65, "edtf:deprecated": "uuuu"}
    records = {
        "1.geojson": feature(record, (18, 54)),
        "1-alt-other.geojson": feature({"wof:id": 1, "src:alt_label": "other"}, (18, 54)),
        "2.geojson": feature({"wof:id": 2, "wof:name": "Vineta"}, (0, 0)),
    }
    content = zipped({name: json.dumps(value) for name, value in records.items()})
    (town, lost), notes = import_text(gazetteer, "wof.zip", content)
    assert (town.name, town.alternate_names, town.country) == ("Gdansk", ("Danzig",), "PL")
    assert (town.lat, town.uid, lost.lat) == (54.35, "wof:1", None)
    assert "alternative geometries" in notes


def test_openstreetmap_names_in_a_sequence_of_features(gazetteer):
    tags = {"name": "Gdańsk", "name:de": "Danzig", "old_name:la": "Gedanum", "name_len": 6}
    lines = [json.dumps(feature(properties, (18, 54))) for properties in (tags, {"name:en": "Hel"})]
    (town, other), notes = import_text(gazetteer, "a.geojsonl", "\n".join(lines))
    assert (town.alternate_names, town.historical_names) == (("Danzig",), ("Gedanum",))
    assert other.name == "Hel" and "columns not used: name_len" in notes
