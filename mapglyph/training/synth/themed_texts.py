"""What the labels of one synthetic sheet say, for each kind of thing that it shows."""

import functools

from mapglyph.semantics.wording import ENDING, NAME, listed_terms
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.texts_alphabetic import AlphabeticTexts

# The share of the names of each kind that have a generic term, on the usual sheet.
_WITH_TERM = {"stream": 0.7, "water": 0.92, "relief": 0.85, "region": 0.4, "route": 0.95}
_MISLEADING = 0.02  # of the towns: they are named for a hill, a river or a mill
_FIRST_ROW_SHARE = 0.4  # the first rows of terms.txt are English


@functools.cache
def _rows(kind: str, alphabet: str) -> list[list[str]]:
    allowed = set(alphabet + NAME + ENDING + " ")
    rows = ([term for term in row if allowed.issuperset(term)] for row in listed_terms()[kind])
    return [row for row in rows if row]


class ThemedTexts:
    def __init__(self, dice: Dice, writer: Writer) -> None:
        assert isinstance(writer.script.texts, AlphabeticTexts)
        self._dice, self._texts = dice, writer.script.texts
        self._ground, self._deep = dice.scale(15, 4000), dice.scale(4, 150)
        self._termed = dice.choice((1, 1, 1, 0.3))  # some sheets are in a language without a list
        self._interval = dice.choice((5, 10, 20, 25, 50, 100, 100))
        self._decimals = dice.choice((0, 0, 0, 0.9)), dice.choice((0, 0, 0.6))  # heights, depths

    def label(self, theme: str, relief: float) -> str:
        """`relief` scales the sheet's usual height and depth at the label's place."""
        dice = self._dice
        if theme in ("village", "town"):
            kind = dice.choice(("stream", "water", "relief", "building"))
            is_misleading = dice.chance(_MISLEADING)
            return self._named(kind) if is_misleading else dice.choice(self._texts.names)
        if theme == "region" and dice.chance(0.25):
            return self._term("country")
        if theme in _WITH_TERM:
            has_term = dice.chance(_WITH_TERM[theme] * self._termed)
            return self._named(theme) if has_term else self._name()
        if theme == "building":
            return self._named(theme) if dice.chance(0.4) else self._term(theme)
        return self._remark() if theme == "note" else self._number(theme, relief)

    def title(self) -> list[str]:
        dice = self._dice
        rows = [self._term("note").upper(), self._term("country").upper(), self._name().upper()]
        rows += [
            self._remark(),
            self._remark(),
            self._named("region"),
            str(dice.randint(1700, 2020)),
        ]
        return dice.sample(rows, dice.randint(2, 6))

    def key(self) -> list[str]:
        """Its entries are bare terms, remarks, and some names as specimens."""
        dice, kinds = self._dice, ("note", "building", "building", "route", *_WITH_TERM)
        rows = [self._term("note")]
        for _ in range(dice.randint(4, 12)):
            term = self._term(dice.choice(kinds))
            forms = term, f"{term} {self._term('note').lower()}", self._remark(), self._name()
            rows += dice.choices(forms, (5, 2, 2, 1))
        return rows

    def _name(self) -> str:
        return self._dice.choice(self._dice.choice(self._texts.names).split()).capitalize()

    def _marked_term(self, kind: str) -> str:
        rows = _rows(kind, self._texts.alphabet) or [[self._name()]]
        return self._dice.choice(
            self._dice.choice(rows[:2] if self._dice.chance(_FIRST_ROW_SHARE) else rows)
        )

    def _term(self, kind: str) -> str:
        term = self._marked_term(kind).strip(NAME + ENDING)
        return term[0].upper() + term[1:]

    def _named(self, kind: str) -> str:
        term, name = self._marked_term(kind), self._name()
        name += f" {self._name()}" * self._dice.chance(0.15)
        if term[0] == ENDING:
            return name + term[1:]
        if NAME not in term:
            term = self._dice.choice((NAME + term, term + NAME))
        return term.replace(NAME, f" {name} ").strip()

    def _remark(self) -> str:
        kinds = self._dice.choices(("note", "building"), (5, 1), k=self._dice.randint(1, 3))
        text = " ".join(map(self._term, kinds))
        return self._dice.choice((text, text.lower(), text.capitalize(), f"({text.lower()})"))

    def _number(self, theme: str, relief: float) -> str:
        dice, tenths = self._dice, self._dice.choice(".,") + str(self._dice.randint(1, 9))
        if theme == "spot height":
            return str(
                round(self._ground * relief**0.5 * dice.scale(0.9, 1.1))
            ) + tenths * dice.chance(self._decimals[0])
        if theme == "contour":
            return str(self._interval * (round(self._ground / self._interval) + dice.randint(1, 6)))
        if theme == "isobath":
            return str(dice.choice((2, 5, 10, 10, 20, 20, 30, 50, 100, 200)))
        if theme == "sounding":
            depth = round(self._deep * relief * dice.scale(0.85, 1.2))
            return str(depth) + tenths * (depth < 31 and dice.chance(self._decimals[1]))
        number = str(int(dice.scale(1, 999 if theme == "road number" else 99)))
        if theme == "road number":
            return dice.choice(("", "", "", "A", "N", "E", "M", "D ", "B ")) + number
        return dice.choice((number, number, number, f"0{tenths}", f"({number})", f"{number}°"))
