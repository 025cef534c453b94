"""Persian and Arabic label texts."""

import string
from collections.abc import Sequence

from mapglyph.scripts import persian_forms
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.texts import Texts, geonames, written_in

_PERSIAN_DIGITS = "۰۱۲۳۴۵۶۷۸۹"
_LETTERS = "ابپتثجچحخدذرزژسشصضطظعغفقکگلمنوهیآأإؤئءة"
PERSIAN_ALPHABET = _LETTERS + _PERSIAN_DIGITS + string.digits + "-/.٫,:°'"
_TERMS = """
خیابان کوچه بلوار میدان بزرگراه جاده پل چهارراه شهر شهرک روستا استان کوه رود دریا دریاچه دشت جزیره
پارک باغ مسجد مدرسه دانشگاه بیمارستان بازار ایستگاه فرودگاه اداره شمالی جنوبی شرقی غربی آباد
شارع طریق حی وادی جبل مدینة
"""


class JoinedTexts(Texts):
    def __init__(self, alphabet: str = "", words: Sequence[str] = ()) -> None:
        from wordfreq import top_n_list

        super().__init__("".join(dict.fromkeys(alphabet)) or PERSIAN_ALPHABET)

        def usable(texts: Sequence[str]) -> list[str]:
            return written_in(self.alphabet, [persian_forms(t) for t in texts if not t.isascii()])

        self.names = usable(words or geonames()[1])
        self.words = usable(words or top_n_list("fa", 30000) + top_n_list("ar", 4000))
        self.terms = usable(_TERMS.split())

    def _compose(self, dice: Dice) -> str:
        if dice.chance(0.25):
            return self._number(dice)
        return " ".join(self._word(dice) for _ in range(dice.choice((1, 1, 2, 2, 3))))

    def _number(self, dice: Dice) -> str:
        if dice.chance(0.5):
            number = _with_marks(dice)
        elif dice.chance(0.35):  # contours are round numbers, and a zero is only a dot
            number = str(int(dice.scale(1, 500))) + "0" * dice.randint(1, 2)
        else:
            number = str(int(dice.scale(1, 99999)))
        if dice.chance(0.2):
            return number.replace("٫", ".")
        return number.translate(str.maketrans(string.digits, _PERSIAN_DIGITS))

    def _word(self, dice: Dice) -> str:
        kind = dice.random()
        if kind < 0.08:
            return self._number(dice)
        source = self.terms if kind < 0.18 else self.names if kind < 0.4 else self.words
        if kind > 0.92 or not source:
            return "".join(dice.choices(self.letters, k=dice.randint(2, 6)))
        word = dice.choice(source)
        # Many street and family names are a word with this ending.
        return word + "ی" * (dice.chance(0.1) and not word.endswith(("ی", "ة", "ء")))


def _with_marks(dice: Dice) -> str:
    """A decimal, a scale, a time, a span, a plot's number or an angle."""
    whole, other = (int(dice.scale(1, most)) for most in (3000, 200))
    degrees, minutes = dice.randint(0, dice.choice((90, 180))), dice.randint(0, 59)
    scale = dice.choice((1, 2, 5, 25, 75, 125)) * 10 ** dice.randint(2, 5)
    return dice.choice(
        (
            f"{whole}٫{other}",
            f"{other - 1}{dice.choice('٫.')}{dice.randint(0, 99)}",
            f"{whole}.{dice.randint(0, 9)}",
            f"{whole}/{other}",
            f"1:{scale}",
            dice.choice((f"1:{scale:,}", f"{whole * other:,}", f"{degrees % 24}:{minutes:02}")),
            f"{whole}-{whole + other}",
            dice.choice((f"{other}-{minutes}", f"-{other}")),
            f"{degrees}°",
            f"{degrees}°{minutes:02}'",
        )
    )
