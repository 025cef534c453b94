import pytest
from hypothesis import given
from hypothesis import strategies as st

from mapglyph import Label, Word
from mapglyph.quantities import quantity_in


def label(text, feature=""):
    outline = ((0, 0), (9, 0), (9, 5), (0, 5))
    return Label(tuple(Word(word, outline, word) for word in text.split()), feature=feature)


@pytest.mark.parametrize(
    ("value", "texts"),
    [
        (1234, ["1234", "1,234", "1 234", "1'234", ".1234", "·1234", "(1234)", "1234 ft", "۱۲۳۴"]),
        (1234.5, ["1234.5", "1234,5", "1,234·5", "1.234,5", "BM 1234.5", "1234½", "1234 1/2"]),
        (5.2, ["5₂", "５.２"]),
        (0.125, ["0,125", "0.125"]),
        (-40, ["-40", "−40"]),
        (100, ["-100-", "100'", "+100", "100m"]),
        (None, ["12-14", "1:25,000", "1O5", "A12", "I-95", "84°15'", "Dover", "Sheet 4", "3/17"]),
    ],
)
def test_numbers_as_maps_print_them(value, texts):
    assert {text: label(text).value for text in texts} == dict.fromkeys(texts, value)


def test_a_height_has_a_value_whatever_is_written_round_it():
    assert label("Elev. 96 feet", "height").value == label("BM96", "height").value == 96


@given(st.integers(-(10**8), 10**8), st.sampled_from(["{:.1f}", "{:,.1f}"]))
def test_a_printed_number_is_read_back(tenths, style):
    assert quantity_in(style.format(tenths / 10)) == tenths / 10


@given(st.text("0123456789.,-/ ½₂a'"))
def test_any_text_gives_a_number_or_nothing(text):
    assert isinstance(quantity_in(text), float | None)
