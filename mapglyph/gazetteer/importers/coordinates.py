"""Coordinates as people write them."""

import re
import unicodedata

from mapglyph.errors import MapglyphError
from mapglyph.storage.delimited import parse_number

NO_VALUE = {"", "na", "n/a", "null", "none", "-", "?", "unknown", "\\n"}
_LONGEST = 200  # characters; the patterns below would be slow on far more
_NUMBER = r"\d+(?:[.,]\d*)?"
_DEGREES = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[-+]?)\s*(?P<degrees>{_NUMBER})"
    rf"(?:\s*[°:]\s*|\s*-\s*(?=\w)|\s+|(?![\d.,]))"
    rf"(?:(?P<minutes>{_NUMBER})(?:\s*[':]\s*|\s*-\s*(?=\w)|\s+|(?![\d.,]))"
    rf"(?:(?P<seconds>{_NUMBER})\s*(?:\"|'')?)?)?\s*(?P<after>[NSEW])?"
)
_MARKS = str.maketrans("º˚度′’‘´分″”“秒\u2212\u2013", "°°°'''''\"\"\"\"--")
_UNIT_LETTERS = re.compile(rf"(?:d|deg)\s*({_NUMBER})\s*(?:m|min)(?:\s*({_NUMBER})\s*(?:sec|s))?")
_COMPASS_WORDS = re.compile(r"(?<=N)ORTH|(?<=S)OUTH|(?<=E)AST|(?<=W)EST")
# Digits of degrees in DDMM, DDDMM, DDMMSS and DDDMMSS, by the digits in all.
_PACKED = {"latitude": {4: 2, 6: 2, 7: 3}, "longitude": {4: 2, 5: 3, 6: 2, 7: 3}}
_THOUSANDS = re.compile(r"-?\d{1,3}(?:,\d{3})+(?:\.\d+)?")
_WAYS_TO_PART = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"\s*[;/|]\s*",
        r"\s*,\s+",
        r",",
        r"(?<=[\d°'\"])\s*(?=[NSEW][^NSEW]*[\d°'\"]$)",  # before a letter that leads its number
        r"(?<=[\d\s°'\"][NSEW])\s*(?=\d)",
        r"\s+",
    )
]


def coordinate(text: str, label: str) -> float | None:
    """Decimal degrees, or degrees, minutes and seconds. `label` is latitude or longitude."""
    try:
        return parse_number(text)
    except ValueError:
        if text.strip().lower() in NO_VALUE:
            return None
    try:
        return _sexagesimal(text, label)
    except ValueError:
        raise MapglyphError(f"{label} {text[:40]!r} is not a number of degrees") from None


def _sexagesimal(text: str, label: str) -> float:
    text = unicodedata.normalize("NFKC", _squeezed(text))
    text = _UNIT_LETTERS.sub(lambda units: f"°{units[1]}'{units[2] or ''}", text)
    match = _DEGREES.fullmatch(_COMPASS_WORDS.sub("", text.upper()))
    if not match or (match["before"] and match["after"]):
        raise ValueError(text)
    side = match["before"] or match["after"] or ""
    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    if side and len(parts) == 1:
        parts = _unpacked(parts[0], label)
    numbers = [parse_number(part) for part in parts]
    wrong_side = side not in ("NS" if label == "latitude" else "EW")
    contradicts = match["sign"] == "-" and side in ("N", "E")
    only_last_has_fraction = all(number.is_integer() for number in numbers[:-1])
    if wrong_side or contradicts or not only_last_has_fraction or any(n >= 60 for n in numbers[1:]):
        raise ValueError(text)
    degrees = sum(number / 60**place for place, number in enumerate(numbers))
    return -degrees if match["sign"] == "-" or side in ("S", "W") else degrees


def _squeezed(text: str) -> str:
    """With plain marks and single spaces. Empty if it is too long to be coordinates."""
    text = " ".join(text.split(maxsplit=_LONGEST))
    return text.translate(_MARKS) if len(text) <= _LONGEST else ""


def _unpacked(number: str, label: str) -> list[str]:
    whole = re.split("[.,]", number)[0]
    if not (cut := _PACKED[label].get(len(whole))):
        return [number]
    if len(whole) == cut + 2:
        return [number[:cut], number[cut:]]
    return [number[:cut], number[cut : cut + 2], number[cut + 2 :]]


def grid_coordinate(text: str, label: str) -> float | None:
    """An easting or northing, which may have its thousands set apart."""
    if text.strip().lower() in NO_VALUE:
        return None
    digits = "".join(text.split()).removesuffix("m")
    try:
        return parse_number(digits.replace(",", "") if _THOUSANDS.fullmatch(digits) else digits)
    except ValueError:
        raise MapglyphError(f"{label} {text[:40]!r} is not a number") from None


def two_coordinates(text: str) -> tuple[str, str]:
    """The halves of "53.96, -1.08", "(53,96; -1,08)" or "53°57′N 1°05′W", as they stand."""
    inner = _squeezed(text).removeprefix("geo:").strip("()[] ")
    for separator in _WAYS_TO_PART:
        halves = separator.split(inner)
        if len(halves) == 2 and all(any(map(str.isdigit, half)) for half in halves):
            return halves[0], halves[1]
    raise MapglyphError(f"position {text[:40]!r} is not a pair of coordinates")


def compass_axis(text: str) -> str | None:
    """Whether a coordinate's compass letter makes it a latitude or a longitude."""
    letters = _COMPASS_WORDS.sub("", text.strip().upper())
    for letter in (letters[:1], letters[-1:]):
        if letter.isalpha():
            return "latitude" if letter in "NS" else "longitude"
    return None
