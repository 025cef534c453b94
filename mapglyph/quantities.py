"""The number that a label prints, such as 1234.5 for "1,234·5 ft"."""

import re
import unicodedata

_SIGNS = str.maketrans("−–·٫٬⁄", "--..,/")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_LONGEST = 40  # characters; no quantity on a map takes more
_FRACTION = r"[¼-¾⅐-⅞]|(?<= )[1357]/[248]"
_NUMBER = re.compile(
    r"(?P<before>\D*?)(?P<minus>(?<![\w-])-)?"
    # A single point before three figures is decimal, and a single comma is not.
    r"(?P<whole>[1-9]\d{0,2}(?:(?:[,' ]\d{3})+|(?:\.\d{3}){2,}|\.\d{3}(?=,\d))|\d+)"
    rf"(?:[.,](?P<decimals>\d+)|(?P<tenths>[₀-₉])| ?(?P<fraction>{_FRACTION}))?"
    r"(?P<after>\D*)"
)


def quantity_in(text: str, after_letters: bool = False) -> float | None:
    """None unless the text holds exactly one number.

    Figures that follow a letter, as in A12, are a reference, and count only with `after_letters`.
    A leading point is taken for a spot height's dot, and dashes on both sides for a contour.
    """
    if len(text) > _LONGEST:
        return None
    plain = "".join(str(unicodedata.decimal(c, c)) for c in text.translate(_SIGNS))
    match = _NUMBER.fullmatch(" ".join(plain.split()))
    if not match or (match["before"].rstrip("-")[-1:].isalpha() and not after_letters):
        return None
    decimals = match["decimals"] or (match["tenths"] or "0").translate(_SUBSCRIPTS)
    value = float(re.sub(r"\D", "", match["whole"]) + "." + decimals)
    if fraction := match["fraction"]:
        above, below = unicodedata.normalize("NFKC", fraction).translate(_SIGNS).split("/")
        value += int(above) / int(below)
    return -value + 0.0 if match["minus"] and not match["after"].startswith("-") else value
