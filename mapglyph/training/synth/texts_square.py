"""Chinese and Japanese label texts."""

import functools
import string
from collections import Counter
from collections.abc import Sequence
from importlib.resources import files
from itertools import accumulate
from unicodedata import normalize

from mapglyph.scripts import encodes
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.texts import Texts, geonames, written_in

_KANA = "".join(map(chr, [*range(0x3041, 0x3094), *range(0x30A1, 0x30F7)])) + "ー々・"
_KATAKANA = _KANA[_KANA.index("ァ") : _KANA.index("ー") + 1]
_NUMERALS = "〇一二三四五六七八九"
_OTHERS = string.digits + string.ascii_uppercase + "()-"
# Maps use these more than the lists of names and words show.
_UNCOUNTED = {string.digits: 1500, string.ascii_uppercase + "-": 200, "()": 12_000, _KANA: 900}
# The common characters of GB 2312, Big5 and JIS X 0208 are one block in each of those codes.
_COMMON_BLOCKS = (("gb2312", 0xB0A1, 0xD7F9), ("big5", 0xA440, 0xC67E), ("euc_jp", 0xB0A1, 0xCFD3))
CHINESE_TERMS = """
省 市 縣 區 鄉 鎮 村 里 路 街 巷 弄 大道 東路 西路 南路 北路 一段 二段 三段
山 峰 嶺 河 江 溪 湖 潭 港 灣 島
橋 大橋 站 車站 線 公園 廣場 市場 大學 中學 小學 國小 國中 高中 學院
醫院 寺 廟 宮 門 館 中心 局 廠 水庫 機場 隧道
"""
JAPANESE_TERMS = """
都 府 県 市 区 郡 町 村 丁目 一丁目 二丁目 通 通り 街道
山 岳 峠 川 沢 谷 池 湖 沼 浜 崎 島 港 橋 駅 線 公園
神社 寺 院 堂 城 跡 学校 小学校 中学校 高校 大学 病院 役所 会館 団地 温泉 新田 本町 ビル
字 大字 役場 郵便局 警察署 停車場 工場 墓地 屋敷 小路 坂 原 野 田 森 宮 門 社 堀 渡 山道 古墳
センター ホール タウン ホテル
"""
_FEATURE_TERMS = "河 河 江 江 川 川 溪 水 湖 海 山 山脈 山脉 高原 平原 盆地 半島 群岛 海峡 街道"
_COUNTED_THINGS = "番 番地 號 丁目 里 町 間 丈 段"
_ROW_SHARES = 0.76, 0.14, 0.075, 0.025
_LONGEST_NAME = 6  # characters
_VOICING = "\u3099\u309a"  # the marks of ガ and パ, which older maps leave out


def is_han(character: str) -> bool:
    return "\u4e00" <= character <= "\u9fff"


@functools.cache
def _vocabulary() -> dict[str, tuple[list[str], list[str], list[str]]]:
    """For each written language: place names, common words and generic terms."""
    from opencc import OpenCC
    from wordfreq import top_n_list

    traditional, simplified = OpenCC("s2tw").convert, OpenCC("t2s").convert
    names = sorted({name for name in geonames()[1] if all(map(is_han, name))})
    kana_names = written_in(_KANA, geonames()[1])[::8]
    chinese = [word for word in top_n_list("zh", 20000) if all(map(is_han, word))]
    japanese = [word for word in top_n_list("ja", 20000) if any(map(is_han, word))]
    in_japan = [name for name in names if encodes(name, "euc_jp")]

    def converted(convert, texts):  # type: ignore[no-untyped-def]
        return convert(" ".join(texts)).split()

    old_forms = str.maketrans(_prewar_forms())
    prewar = (
        [text.translate(old_forms) for text in texts]
        for texts in (in_japan[::2], japanese[::2], JAPANESE_TERMS.split())
    )
    return {
        "prewar": (next(prewar), next(prewar), next(prewar)),
        "simplified": (names, chinese, simplified(CHINESE_TERMS).split()),
        "traditional": (
            converted(traditional, names[::2]),
            converted(traditional, chinese),
            CHINESE_TERMS.split(),
        ),
        "japanese": (in_japan + kana_names, japanese, JAPANESE_TERMS.split()),
    }


def _prewar_forms() -> dict[str, str]:
    """For characters that Japan simplified in 1946, the forms before that: 學 for 学."""
    table = (files("opencc") / "dictionary" / "JPVariants.txt").read_text(encoding="utf-8")
    rows = (row.split() for row in table.splitlines())
    return {new: old for old, new, *_ in rows if encodes(old + new, "euc_jp")}


def _rarer_in_japanese() -> set[str]:
    """Characters of the commonest words and names, many of which are outside the common block."""
    from wordfreq import top_n_list

    return {c for c in set("".join(top_n_list("ja", 60_000))) if encodes(c, "shift_jis")}


@functools.cache
def default_alphabet(plain: bool = False) -> str:
    common = {
        code.to_bytes(2, "big").decode(encoding, "ignore")
        for encoding, first, last in _COMMON_BLOCKS
        for code in range(first, last + 1)
    }
    in_names = Counter(c for name in set(geonames()[1]) for c in name if is_han(c))
    common |= {character for character, count in in_names.items() if count >= (4 if plain else 2)}
    if not plain:
        common |= {*_prewar_forms().values(), *_rarer_in_japanese()}
    han = "".join(sorted(c for c in common if len(c) == 1 and is_han(c)))
    return _OTHERS + _KANA + han + _NUMERALS[0]


class SquareTexts(Texts):
    def __init__(self, script: str, alphabet: str = "", words: Sequence[str] = ()) -> None:
        """Labels keep to the script; lone characters do not, as one network serves both."""
        super().__init__("".join(dict.fromkeys(alphabet)) or default_alphabet())
        own = (list(words), list(words), [""])
        self.languages = {"own": own} if words else _vocabulary()
        japanese = script == "japanese"
        self._japanese = japanese
        self._katakana = written_in(_KATAKANA, words or self.languages["japanese"][0])
        self._spoken = [
            v
            for k, v in self.languages.items()
            if words or (k in ("japanese", "prewar")) == japanese
        ]
        counts = Counter(
            character
            for names, common, terms in self.languages.values()
            for character in "".join(names + common + terms * 30)
        )
        for characters, count in _UNCOUNTED.items():
            counts.update(dict.fromkeys(characters, count))
        # Common characters are drawn more often, but every character gets its turns.
        self._shares = list(accumulate((counts[c] + 2) ** 0.5 for c in self.alphabet))

    def character(self, dice: Dice) -> str:
        return dice.choices(self.alphabet, cum_weights=self._shares)[0]

    def in_a_row(self, dice: Dice, count: int) -> str:
        """Characters for the glyph CNN to learn: any at all, or those of names or of numbers."""
        draw = dice.choices(
            (self.character, self.place_name, self._in_kana, self.numeral), _ROW_SHARES
        )[0]
        return "".join(draw(dice) for _ in range(count))[:count]

    def place_name(self, dice: Dice) -> str:
        """Without the figures and brackets that a label may have."""
        names, words, terms = dice.choice(self._spoken)
        name = dice.choice(names if dice.chance(0.7) else words)[:_LONGEST_NAME]
        return name + dice.choice(terms) * dice.chance(0.9 if len(name) == 1 else 0.25)

    def feature_name(self, dice: Dice) -> str:
        return self.place_name(dice)[: dice.randint(1, 5)] + dice.choice(_FEATURE_TERMS.split())

    def spoken_name(self, dice: Dice) -> str:
        """In Japanese, mostly a name that is spelt by its sound."""
        return (
            self._in_kana(dice) if self._japanese and dice.chance(0.65) else self.place_name(dice)
        )

    def _in_kana(self, dice: Dice) -> str:
        if not self._katakana:
            return self.place_name(dice)
        name = dice.choice(self._katakana)[: _LONGEST_NAME + 2]
        plain = "".join(c for c in normalize("NFD", name) if c not in _VOICING)
        return plain if dice.chance(0.5) else name

    def note(self, dice: Dice) -> list[str]:
        """One to four columns, of which the last may be short."""
        count, length = dice.choice((1, 1, 2, 2, 2, 3, 4)), dice.randint(2, 6)
        text = "".join(self.place_name(dice) for _ in range(count * length))
        text = text[: count * length - dice.randint(0, length - 1) * (count > 1)]
        return [text[at : at + length] for at in range(0, len(text), length)]

    def numeral(self, dice: Dice) -> str:
        """Figure by figure, as parcels are numbered (一〇三), or with its tens named (百二十三)."""
        figures = [_NUMERALS[int(figure)] for figure in str(int(dice.scale(3, 3000)))]
        if dice.chance(0.6):
            return "".join(figures)
        places = zip(figures, ("千", "百", "十", "")[-len(figures) :], strict=True)
        named = (ten if ten and f == "一" else f + ten for f, ten in places if f != "〇")
        return "".join(named) + dice.choice(_COUNTED_THINGS.split()) * dice.chance(0.4)

    def _compose(self, dice: Dice) -> str:
        names, words, terms = dice.choice(self._spoken)
        if dice.chance(0.06):
            return str(int(dice.scale(1, 2000)))
        text = dice.choice(names if dice.chance(0.5) else words)
        if dice.chance(0.06):  # as in 3丁目 and JR山手線
            letters = "".join(dice.choices(string.ascii_uppercase, k=dice.randint(2, 3)))
            return dice.choice((f"{text}{dice.randint(1, 40)}", letters)) + dice.choice(terms)
        if dice.chance(0.25):
            text += dice.choice(words)
        text += dice.choice(terms) * dice.chance(0.7 if len(text) > 1 else 0.9)
        return f"({text})" if dice.chance(0.04) else text
