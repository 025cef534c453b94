import shutil
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from placeable import SIZE, TOWNS, add_towns, lonlat, metres_off, point, unplaced
from served import label

import mapglyph
from mapglyph import MapglyphError, Place, Reading
from mapglyph.earth.further_points import further_points
from mapglyph.earth.hand_fitting import doubts, fit_by_hand, left_out_error
from mapglyph.export.inversion import pixels_at
from mapglyph.georeference import ControlPoint, metres_between
from mapglyph.pipeline.options import Options
from mapglyph.review import edits
from mapglyph.review.corrected import load_corrected
from mapglyph.review.journal import ConflictError, Journal
from mapglyph.review.messages import for_the_page
from mapglyph.review.placing_views import check_view, known_names, positions_for, typed_position
from mapglyph.review.sheet_review import open_review, summaries

CORNERS = [(20, 20), (580, 30), (570, 380), (30, 370)]
BRITISH_GRID = "100\n0\n0\n-100\n400050\n299950\n"  # the truth of `placeable`


@pytest.fixture
def reopen(tmp_path, gazetteer):
    """Opens the review anew, as after a restart."""
    add_towns(gazetteer)
    scan, readings = unplaced(tmp_path)
    return lambda: open_review(scan, readings, Options(gazetteer=gazetteer.path), pytest.fail)


@given(st.floats(-180, 180), st.floats(-75, 75), st.floats(0.01, 8), st.floats(0, 6.28))
def test_four_corners_place_a_sheet_anywhere_and_the_fit_inverts(lon, lat, span, turn):
    def truth(pixels):
        steps = (np.array(pixels) - (300, 200)) @ (1, -1j) * np.exp(1j * turn) * span / 600
        return np.column_stack([(lon + steps.real + 180) % 360 - 180, lat + steps.imag])

    points = [ControlPoint(*a, *b) for a, b in zip(CORNERS, truth(CORNERS).tolist(), strict=True)]
    found, spot = fit_by_hand(points), np.array([(123.0, 234.0)])
    assert metres_between(found.to_lonlat(spot), truth(spot)) < 111_000 * span / 600
    assert pixels_at(found, SIZE, found.to_lonlat(spot)) == pytest.approx(spot, abs=0.1)


def test_two_points_or_a_row_of_them_are_enough_and_slips_are_noticed():
    assert fit_by_hand([point(1, 1)]) is fit_by_hand([point(1, 1)] * 2) is None
    for pixels in (CORNERS[::2], [(20, 200), (300, 201), (580, 200)]):
        assert metres_off(fit_by_hand([point(*at) for at in pixels])) < 50
    a, b, c, d = (point(*at) for at in CORNERS)
    assert left_out_error(fit_by_hand([a, b, c])) is None
    assert doubts(fit_by_hand([a, b, c, d])) == []
    assert "mirror" in doubts(fit_by_hand([a, b, ControlPoint(c.x, c.y, c.east, c.north + 0.7)]))[0]
    slipped = fit_by_hand([a, b, c, d, ControlPoint(300, 200, *lonlat([(300, 300)])[0])])
    assert "control point 5" in doubts(slipped)[0]
    assert left_out_error(slipped) > 4000


@pytest.mark.parametrize(
    "text", ["52.5, -1.75", "52°30′N 1°45′W", "1 45 W 52 30 N", "52,5; \u22121,75", "N52.5 W1.75"]
)
def test_coordinates_are_taken_as_people_write_them(text):
    assert typed_position(text) == pytest.approx((-1.75, 52.5))


def test_typed_grid_coordinates_and_mistakes(reopen):
    assert typed_position("400 000, 300 000", "EPSG:27700") == pytest.approx(lonlat([(0, 0)])[0])
    for text in ("95, 10", "52 61 N 1 W", "400000 300000", "nan, 12"):
        with pytest.raises(MapglyphError):
            typed_position(text)
    placing = reopen().placing
    placing.set_points([point(*TOWNS["Arden"])])
    near, far = positions_for(placing, "Belmont", TOWNS["Belmont"], "")
    assert near["metres"] < 60_000 < far["metres"]


def test_corrections_and_the_position_change_apart_and_survive_restarts(reopen, tmp_path):
    review = reopen()
    names, margin = review.placing.try_alone()
    assert "5 labels name a known place" in names and "neatline" in margin
    review.retype(next(iter(review.journal.labels())), "Ardenne")
    review.placing.set_points([point(*at) for at in CORNERS[:3]])
    review.journal.amend({"title": "Midlands", "year": None})
    review.undo(None)
    review = reopen()
    assert metres_off(review.about.georeference) < 50
    assert (review.about.title, review.about.year, review.about.notes) == ("Midlands", None, ())
    review.retype(next(iter(review.journal.labels())), "Arden Hill")
    review.placing.set_points([])
    assert reopen().about.georeference is None
    review.placing.undo()
    (reading,) = load_corrected(tmp_path / "sheet.geojson", pytest.fail)
    assert "Arden Hill" in [x.text for x in reading] and metres_off(reading.georeference) < 50
    assert mapglyph.load(tmp_path / "sheet.geojson")[0].georeference is None


def test_a_stale_window_and_a_point_off_the_sheet_change_nothing(reopen):
    placing = reopen().placing
    stale = placing.revision
    placing.set_points([point(5, 5)], stale)
    with pytest.raises(ConflictError):
        placing.set_points([], stale)
    with pytest.raises(MapglyphError, match="on the sheet"):
        placing.set_points([point(5000, 5)])
    assert len(placing.state()["points"]) == 1


def test_a_sixth_name_that_is_corrected_lets_the_sheet_place_itself(reopen):
    review = reopen()
    for number, one in review.journal.labels().items():
        if one.text.endswith("xx"):
            review.retype(number, one.text.removesuffix("xx"))
    assert review.placing.try_alone() == []
    assert reopen().about.georeference.source == "place names"
    assert metres_off(reopen().about.georeference) < 3000


def test_the_check_view_and_further_matches(reopen):
    placing = reopen().placing
    assert check_view(placing) is None
    placing.set_points([point(*TOWNS[name]) for name in ("Arden", "Elgin")])
    check = check_view(placing)
    assert {p["name"] for p in check["proposals"]} == {"Belmont", "Corby", "Denton"}
    drawn = {place["name"]: place["at"] for place in check["places"]}
    assert drawn["Corby"] == pytest.approx(TOWNS["Corby"], abs=1)
    (line,) = (line for line in check["graticule"] if line["name"] == "52°30′N")
    assert lonlat(line["points"])[:, 1] == pytest.approx(52.5, abs=0.001)


def test_names_in_company_come_first_and_choose_among_namesakes(reopen, gazetteer):
    gazetteer.add(Place("Fenwickxx", -33, 150, "town", "AU"))  # a lone chance match
    placing = reopen().placing
    assert [name["text"] for name in known_names(placing)][-2:] == ["Belmont", "Fenwickxx"]
    assert positions_for(placing, "Belmont", TOWNS["Belmont"], "")[0]["country"] == "GB"


def test_nothing_is_proposed_where_namesakes_would_fit_any_placing(gazetteer):
    dice, names = np.random.default_rng(0), [f"Town{a}{b}" for a in "bcdfg" for b in "aeiou"]
    spots = dice.uniform(20, (540, 380), (len(names), 2))
    labels = [label(name, 0.9, *spot) for name, spot in zip(names, spots.tolist(), strict=True)]
    for name, spot in zip(names, spots, strict=True):
        places = lonlat([spot, *dice.uniform(40, (560, 360), (12, 2))]).tolist()
        gazetteer.add_all(Place(name, lat, lon, "town") for lon, lat in places)
    right = [point(*corner) for corner in CORNERS]
    turned = [replace(one, x=600 - one.x, y=400 - one.y) for one in right]
    assert len(further_points(fit_by_hand(right), SIZE, labels, gazetteer)) == len(names)
    assert further_points(fit_by_hand(turned), SIZE, labels, gazetteer) == []


def test_a_world_file_gets_its_system_and_a_later_one_outdates_it(reopen, tmp_path):
    (tmp_path / "sheet.pgw").write_text(BRITISH_GRID)
    placing = reopen().placing
    assert placing.state()["lacks_system"] == "world file"
    assert placing.systems("")[0]["code"] == "EPSG:27700"  # by the names on the sheet
    assert "EPSG:27700" in [system["code"] for system in placing.systems("british grid")]
    for wrong in ("EPSG:4326", "nonsense", "+proj=merc +nadgrids=./shifts.gsb"):
        with pytest.raises(MapglyphError):
            placing.set_system(wrong)
    placing.set_system("EPSG:27700")
    assert metres_off(reopen().about.georeference) < 1
    (tmp_path / "sheet.pgw").write_text(BRITISH_GRID.replace("400050", "500050"))
    assert reopen().about.georeference is None
    assert len(reopen().placing.state()["outdated_points"]) >= 3


def test_a_position_is_not_carried_over_to_another_picture(reopen, tmp_path):
    unplaced(tmp_path, fingerprint="first")
    reopen().placing.set_points([point(*at) for at in CORNERS])
    unplaced(tmp_path, fingerprint="saved anew")
    assert reopen().about.georeference
    other = Reading((label("Dover"),), "sheet.png", *SIZE, fingerprint="another")
    mapglyph.save(other, tmp_path / "sheet.geojson")
    assert reopen().about.georeference is None


def test_anchors_and_features_are_edits_like_any_other(reopen):
    review = reopen()
    first = next(iter(review.journal.labels()))
    (moved,) = review.anchor(first, (33.04, 44))[0].added
    review.edit([moved], lambda old: [edits.classified(old[0], "water")])
    (town,) = (x for x in reopen().journal.labels().values() if x.anchor == (33, 44))
    assert (town.feature, town.review) == ("water", "")
    for wrong in (lambda: review.anchor(2, (-9, 0)), lambda: edits.classified(town, "pond")):
        with pytest.raises(MapglyphError):
            wrong()
    linked = replace(town, place=mapglyph.Suggestion("Arden", 1, "town"))
    assert (
        edits.classified(linked, "settlement").place
        and not edits.classified(linked, "region").place
    )
    phrase = edits.retyped(town, "Arden Water")
    assert [part.anchor for part in edits.split(phrase, 1)] == [(33, 44), None]
    assert summaries({1: edits.retyped(town, "52°30′")})[0]["kind"] == "coordinate"


def test_a_journal_of_the_first_version_takes_amendments(tmp_path):
    stored = Path(__file__).parents[1] / "stored/version-1/readings.geojson.review"
    with closing(Journal(Path(shutil.copy(stored, tmp_path)))) as journal:
        journal.amend({"scale": 63360})
        assert (journal.about().scale, journal.reading_now()[1].text) == (63360, "Bellmont")


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        (
            "/home/a b/maps/x.tif: damaged or truncated TIFF (TIFFRead (3) failed)",
            "x.tif: damaged or truncated TIFF",
        ),
        (r"C:\Old maps\x.pdf: cannot write (No space left)", "x.pdf: cannot write (No space left)"),
        (
            "/m/a.geojson has changed; move /m/a.review away",
            "a.geojson has changed; move a.review away",
        ),
        (
            "https://a.example/iiif/1: cannot connect (SSL: X), in 2 tries",
            "https://a.example/iiif/1: cannot connect, in 2 tries",
        ),
        (
            "north/a.png: 9 x 9 pixels is over the limit; raise it with --max-pixels",
            "north/a.png: 9 x 9 pixels is over the limit",
        ),
        ("no datum shift was applied (see --crs)", "no datum shift was applied"),
        ("--crs has no effect: there is no world file", ""),
        ("ValueError: shapes (2,) differ", "an unexpected fault, which is worth reporting"),
        ("Error Creek: 500 Internal Server Error", "Error Creek: 500 Internal Server Error"),
    ],
)
def test_the_pages_name_no_option_library_or_folder(message, shown):
    assert for_the_page(message) == shown
