"""The alphabets that the shipped readers know, and the letters that look alike across them."""

import re
import string
import unicodedata

SAME_IN_BOTH_CASES = frozenset("copsuvwxz")  # only their size or their place tells the case
SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"  # the tenths of a sounding
_TENTHS = re.compile(rf"(?<=\d)[{SUBSCRIPTS}]+")
FRACTIONS = "½¼¾⅓⅔⅛"
PLAIN_MARKS = string.digits + ".,'-&()/:°\"+"  # which their shapes alone tell apart
DIGITS_AND_MARKS = PLAIN_MARKS + "·%" + SUBSCRIPTS + FRACTIONS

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
# And those that are so in italic, in handwriting or as small capitals.
_NEAR_TWINS = {
    "cyrillic": ("иптдгькУЁёїЇм", "unmgrbkYËëïÏM"),
    "greek": ("αικνρυχηωτγόάίύ", "aikvpuxnwtyóáíú"),
}
_NEAR_TWIN_LIKENESS = 0.15


def look_alikes(script: str) -> dict[str, tuple[str, float]]:
    """For letters of other alphabets: the one of `script` that each may be, and how likely."""
    own = {latin: latin for latin in LETTERS["latin"]} if script == "latin" else {}
    twins = dict(zip(*_TWINS.get(script, ("", ""))[::-1], strict=True)) | own
    near = dict(zip(*_NEAR_TWINS.get(script, ("", ""))[::-1], strict=True))
    alike = {latin: (letter, _NEAR_TWIN_LIKENESS) for latin, letter in near.items()}
    alike |= {latin: (letter, 1.0) for latin, letter in twins.items()}
    for table, likeness in ((_NEAR_TWINS, _NEAR_TWIN_LIKENESS), (_TWINS, 1.0)):
        for other, pair in table.items():
            for letter, latin in zip(*pair, strict=True):
                if other != script and latin in alike:
                    alike[letter] = alike[latin][0], likeness * alike[latin][1]
    return alike


def as_latin(text: str) -> str:
    """With Latin twins in place of the letters that have one: what the eye alone can tell."""
    return text.translate(_AS_LATIN)


def caseless(text: str) -> str:
    """Its letters and figures alone, in small letters."""
    if text.isascii() and text.isalnum():  # most are, and this is asked very often
        return text.lower()
    return "".join(c.lower()[0] for c in text if c.isalnum()).replace("ς", "σ")


def as_decimal(text: str) -> str:
    """A sounding's lowered tenths after a point: 12₄ as 12.4."""
    return _TENTHS.sub(lambda tenths: "." + unicodedata.normalize("NFKC", tenths[0]), text)


def alphabet_of(text: str) -> str | None:
    """The one of LETTERS that its first such letter is in."""
    return next((name for c in text for name, letters in LETTERS.items() if c in letters), None)


def characters_in(listing: str) -> frozenset[str]:
    """Those of a list such as "0-9.,". A hyphen that joins no range stands for itself."""

    def spelt_out(found: re.Match[str]) -> str:
        return "".join(map(chr, range(ord(found[1]), ord(found[2]) + 1))) or found[0]

    listing = string.digits if listing == "digits" else unicodedata.normalize("NFC", listing)
    return frozenset("".join(re.sub(r"(\w)-(\w)", spelt_out, listing).split()))
