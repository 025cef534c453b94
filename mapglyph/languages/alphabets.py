"""The alphabets that the shipped readers know, and the letters that look alike across them."""

import string

SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"  # the tenths of a sounding
FRACTIONS = "½¼¾⅓⅔⅛"
DIGITS_AND_MARKS = string.digits + ".,'-&()/:°\"+·%" + SUBSCRIPTS + FRACTIONS

_ACCENTED = "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþÿāăąćċčďđēėęěğġģħīįķĺļľłńņňōőœŕřśşšţťūŭůűųŵŷźżžșțḍḥḩṣṭẓ"
# Russian, with the letters that it lost in 1918, then Ukrainian, Belarusian and Serbian.
_CYRILLIC = "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіѣєїґўђјљњћџ"
_GREEK = "αβγδεζηθικλμνξοπρστυφχψωάέήίόύώϊϋ"
LETTERS = {
    "latin": string.ascii_letters + _ACCENTED + _ACCENTED.upper() + "ßıİ",
    "cyrillic": _CYRILLIC + _CYRILLIC.upper(),
    "greek": _GREEK + _GREEK.upper() + "ςΐ",
}

# Letters that are drawn the same as a Latin one in every style.
_TWINS = {
    "cyrillic": ("АВЕКМНОРСТХІЈаеорсухіј", "ABEKMHOPCTXIJaeopcyxij"),
    "greek": ("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧο", "ABEZHIKMNOPTYXo"),
}
LATIN_TWINS = {own: latin for pair in _TWINS.values() for own, latin in zip(*pair, strict=True)}
_AS_LATIN = str.maketrans(LATIN_TWINS)


def as_latin(text: str) -> str:
    """With Latin twins in place of the letters that have one: what the eye alone can tell."""
    return text.translate(_AS_LATIN)
