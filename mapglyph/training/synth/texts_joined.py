"""Persian and Arabic label texts."""

import string
from collections.abc import Sequence

from mapglyph.scripts import persian_forms
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.texts import Texts, geonames, written_in

_PERSIAN_DIGITS = "۰۱۲۳۴۵۶۷۸۹"
PERSIAN_ALPHABET = (
    "ابپتثجچحخدذرزژسشصضطظعغفقکگلمنوهیآأإؤئءة" + _PERSIAN_DIGITS + string.digits + "-/."
)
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
        if dice.chance(0.18):
            return self._number(dice)
        return " ".join(self._word(dice) for _ in range(dice.choice((1, 1, 2, 2, 3))))

    def _number(self, dice: Dice) -> str:
        if dice.chance(0.3):  # contours are round numbers, and a zero is only a dot
            number = str(int(dice.scale(1, 500))) + "0" * dice.randint(1, 2)
        else:
            number = str(int(dice.scale(1, 99999))) + f"/{dice.randint(1, 20)}" * dice.chance(0.1)
        digits = _PERSIAN_DIGITS if dice.chance(0.8) else string.digits
        return number.translate(str.maketrans(string.digits, digits))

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
