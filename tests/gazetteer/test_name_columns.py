"""Which columns hold names, and the names that a place is found by."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from place_files import (
    as_csv,
    collection,
    feature,
    import_path,
    import_text,
    kml,
    layer,
    placemark,
    save,
    workbook,
)

from mapglyph import MapglyphError, Place
from mapglyph.gazetteer.places import slashed_names

HEADER = ["pin", "Wording", "第二"]
TABLE = [HEADER, ["1", "Swansea", "Abertawe"], ["2", "", "Tŷ-newydd"]]


def every_format(folder):
    records = [dict(zip(HEADER, row, strict=True)) for row in TABLE[1:]]
    columns = {header: [record[header] for record in records] for header in HEADER}
    data = [
        "".join(f'<SimpleData name="{k}">{v}</SimpleData>' for k, v in r.items()) for r in records
    ]
    yield save(folder / "a.csv", as_csv([["Pins of 1900"], *TABLE]).encode("utf-16"))
    yield save(folder / "a.xlsx", workbook(Pins=TABLE))
    yield save(folder / "a.geojson", collection(*map(feature, records)))
    yield save(folder / "a.kml", kml(*(placemark("", more=more) for more in data)))
    yield layer(folder / "a.gpkg", [None, None], columns)


def test_chosen_columns_give_the_name_and_its_alternates_in_every_format(gazetteer, tmp_path):
    for path in every_format(tmp_path):
        with pytest.raises(MapglyphError, match="called wordng|name is empty"):
            gazetteer.import_files(path, name_columns=["wordng"])
        places, notes = import_path(gazetteer, path, name_columns=["wording", "第二", "third"])
        names = [(place.name, place.alternate_names) for place in places]
        assert names == [("Swansea", ("Abertawe",)), ("Tŷ-newydd", ())]
        assert notes.count("was not used") == notes.count("--name-column third") == 1
        for place in places:
            gazetteer.remove(place.id)


def test_a_chosen_column_leads_and_a_misspelt_one_is_refused(gazetteer):
    (place,), _ = import_text(gazetteer, "a.csv", "name,cy\nSwansea,Abertawe\n", name_columns="cy")
    assert (place.name, place.alternate_names) == ("Abertawe", ("Swansea",))
    for content in ("name,cy\nSwansea,Abertawe\n", "Swansea\n"):
        with pytest.raises(MapglyphError, match="called welsh"):
            import_text(gazetteer, "a.txt", content, name_columns=["welsh"])
    assert import_text(gazetteer, "a.txt", "cy\nBala\n", name_columns=["cy"])[0][1].name == "Bala"


@pytest.mark.parametrize("main", ["name", "nom", "final_text"])
def test_further_columns_of_names_are_alternates_in_any_script(gazetteer, main):
    further = [
        "Название",
        "نام",
        "名稱",
        "Όνομα",
        "Welsh name",
        "Name in Irish",
        "nom_br",
        "name_中文",
    ]
    further += [
        "英文名称",
        "日本語名",
        "Название на английском",
        "نام لاتین",
        "الاسم بالعربية",
        "name_latin",
    ]
    others = ["county name", "city", "nom_dep", "name_1", "st_name", "English", "县名", "filename"]
    values = [f"Form {letter}" for letter in "abcdefghijklmn"]
    table = [[main, *others, *further], ["Main", *["Other"] * len(others), *values]]
    options = {} if main != "final_text" else {"name_columns": [main]}
    (place,), _ = import_text(gazetteer, "a.csv", as_csv(table), **options)
    assert (place.name, list(place.alternate_names)) == ("Main", values)


def test_gb1900_needs_no_option(gazetteer):
    content = "pin_id,final_text,parish,latitude,longitude\na1,Hollow Farm,Northam,50.7,-2.4\n"
    assert [(p.name, p.lat) for p in import_text(gazetteer, "a.csv", content)[0]] == [
        ("Hollow Farm", 50.7)
    ]


def test_a_name_with_a_slash_is_found_by_either_side(gazetteer):
    def found(text):
        return [suggestion.name for suggestion in gazetteer.search(text, fuzzy=False)]

    place = gazetteer.add(Place("Alba/Colonia Felix", historical_names=("Vicus / Castra",)))
    assert all(
        found(text) == [place.name] for text in (place.name, "Alba", "Colonia Felix", "Castra")
    )
    assert (place.alternate_names, gazetteer.info()["names"]) == ((), 2)
    assert gazetteer.add(Place(place.name, alternate_names=("Alba",))).alternate_names == ("Alba",)
    gazetteer.edit(place.id, name="Biel/Bienne")
    assert (found("Colonia Felix"), found("Bienne")) == ([], ["Biel/Bienne"])


@pytest.mark.parametrize(
    "name",
    ["Frankfurt a/M", "Newcastle u/Lyme", "Ростов н/Д", "Camp 1/2 Mile", "Au (Sieg/Rhein)", "N/A"],
)
def test_other_slashes_part_no_names(name):
    assert slashed_names(name) == []


@given(st.lists(st.text("abcé東ж", min_size=2), min_size=2), st.sampled_from(["/", " / ", "／"]))
def test_names_joined_by_slashes_come_apart(names, slash):
    assert slashed_names(slash.join(names)) == names
