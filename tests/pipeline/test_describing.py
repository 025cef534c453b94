import pytest

from mapglyph import Label, Word


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        *[(text, "coordinate") for text in ("84°", "123°30'34.71\"W", "37'30\"", "52° 40'")],
        *[(text, "number") for text in ("1250", "30'", "12.4", "14A", "1:25,000")],
        *[(text, "name") for text in ("Ashford", "Route 66", "北京", "IV")],
    ],
)
def test_kinds(text, kind):
    assert Label((Word(text, (), text),)).kind == kind
