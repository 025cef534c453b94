"""What a printed number may mean as a longitude or latitude.

Readers often miss or confuse the small marks, so the figures decide and the marks add weight.
"""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

_MARKS = str.maketrans("º˚′’‘`´″”“,·−–", "°°'''''\"\"\"..--")
_LOOK_ALIKES = str.maketrans("OoОоlI|", "0000111")
_FIGURES = r"\d{1,7}(?:\.\d{1,6})?"
_PRINTED = re.compile(
    rf"(?P<before>[NSEW-]?)(?P<parts>{_FIGURES}(?:[°'\"]{{1,2}}\.?{_FIGURES}){{0,2}}[°'\"]{{0,2}})"
    r"\.?(?P<after>[NSEW]?)\.?"
)
_PART = re.compile(rf"({_FIGURES})([°'\"]*)")
_DEGREE_AS_FIGURE = re.compile(r"^(\d{2,3})[09](\d\d')$")  # 83°45' read as 83045'
_UNITS = "°'\""
_LETTERS = {"E": (0, 1), "W": (0, -1), "N": (1, 1), "S": (1, -1), "-": (None, -1), "": (None, 0)}
_OF_A_NUMBER, _OF_A_SIGN = 0.3, 0.7  # weights: of any number, and of each sign that it is an angle
# In seconds, from ten degrees down.
_STEPS = 36000, 18000, 7200, 3600, 1800, 1200, 900, 600, 300, 150, 120, 60, 30, 20, 15, 10, 5
_LONGEST = 20  # characters


@dataclass(frozen=True)
class Angle:
    """A size in degrees. `first` is the largest unit that is printed: 0 for degrees, 1 for minutes
    and 2 for seconds. `marks` counts the units whose own mark was read."""

    size: float
    first: int
    units: int
    marks: int
    parted: bool  # whether its units stand apart, or run together as in any other number
    axis: int | None = None  # 0 for a longitude and 1 for a latitude, if a letter says so
    sign: int = 0  # if a letter or a minus gives it

    @property
    def period(self) -> float:
        """The value is known but for a multiple of this."""
        return (360, 1, 1 / 60)[self.first]

    @cached_property
    def weight(self) -> float:
        """How unlikely it is to be some other number."""
        return _OF_A_NUMBER + _OF_A_SIGN * (min(self.marks, 2) + (self.parted and self.marks < 2))

    @cached_property
    def step(self) -> float:
        """The widest spacing of a graticule that would have this line, in degrees."""
        seconds = round(self.size * 3600, 2)
        return next((step for step in _STEPS if seconds % step == 0), 1) / 3600

    def followed_by(self, rest: "Angle") -> "Angle | None":
        """Degrees with the minutes that stand apart from them, or minutes with their seconds."""
        if rest.first != self.first + self.units or self.axis is not None:
            return None
        size, units, marks = self.size + rest.size, self.units + rest.units, self.marks + rest.marks
        sign = self.sign or rest.sign
        return Angle(size, self.first, units, marks, True, rest.axis, sign)


@lru_cache(maxsize=4096)
def angles_in(text: str) -> list[Angle]:
    """Every way to take the text, which is none if it is not a number of the right kind."""
    if len(text) > _LONGEST or not (match := _PRINTED.fullmatch(_plain(text))):
        return []
    axis, sign = _LETTERS[match["after"] or match["before"]]
    spellings = dict.fromkeys((match["parts"], _DEGREE_AS_FIGURE.sub(r"\1\2", match["parts"])))
    return [
        replace(angle, axis=axis, sign=sign)
        for parts in map(_PART.findall, spellings)
        for first in range(len(_UNITS))
        if (angle := _angle(parts, first))
    ]


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.translate(_MARKS)).replace(" ", "").replace("''", '"')
    return text.translate(_LOOK_ALIKES) if sum(map(str.isdecimal, text)) > 1 else text


def _angle(parts: list[tuple[str, str]], first: int) -> Angle | None:
    fields: list[tuple[str, str]] = []
    for figures, mark in parts:
        whole, point, fraction = figures.partition(".")
        longest = 3 if first == len(fields) == 0 else 2
        pairs = max(len(whole) - longest + 1, 0) // 2  # units that lost the mark before them
        cuts = [0, *range(len(whole) - 2 * pairs, len(whole), 2)]
        fields += [(whole[a:b], "") for a, b in zip(cuts, cuts[1:], strict=False)]
        fields.append((whole[cuts[-1] :] + point + fraction, mark[:1]))
    if first + len(fields) > len(_UNITS) or any("." in figures for figures, _ in fields[:-1]):
        return None
    size, marks = 0.0, 0
    for unit, (figures, mark) in enumerate(fields, first):
        too_large = float(figures) >= (60 if unit else 360)
        unmarked_fraction = "." in figures and not mark
        lacks_a_figure = len(figures) == 1 and unit > 0 and not mark
        out_of_turn = unit > 0 and mark == "°" and len(fields) > 1  # alone, it may be a misread '
        if too_large or unmarked_fraction or lacks_a_figure or out_of_turn:
            return None
        size, marks = size + float(figures) / 60**unit, marks + (mark == _UNITS[unit])
    if first == 2 and not marks:
        return None
    return Angle(size, first, len(fields), marks, len(parts) > 1)
