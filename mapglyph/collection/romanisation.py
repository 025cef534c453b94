"""Finding a Cyrillic or Greek name by any of its usual romanisations.

Both the name and the Latin query are reduced to a loose spelling, in which the systems agree:
Харків, Kharkiv, Harkiv and Kharkiw differ only in what it leaves out. Loose spellings are in
capitals, which keeps them apart from other keys. They are stored, so a change needs a migration.
"""

import re
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class _Alphabet:
    letters: str  # each with its Latin spelling
    mergers: str  # spellings that systems differ on, each with what stands for it

    @cached_property
    def to_latin(self) -> dict[int, str]:
        return {ord(entry[0]): entry[1:] for entry in self.letters.split()}

    @cached_property
    def _rules(self) -> list[tuple[re.Pattern[str], str]]:
        pairs = (rule.split(">") for rule in self.mergers.split())
        return [(re.compile(pattern), merged) for pattern, merged in pairs]

    def loosened(self, latin: str) -> str:
        for pattern, merged in self._rules:
            latin = pattern.sub(merged, latin)
        return _DOUBLED.sub(r"\1", latin).upper()


_DOUBLED = re.compile(r"([a-z])\1+")
# Keys have lost their accents by now, so й is и, ё is е, ї is і, and the č of ISO 9 is c.
_ALPHABETS = (
    _Alphabet(
        "аa бb вv гg ґg дd еe єe жzh зz иi іi јj кk лl мm нn оo пp рr сs тt уu фf хkh цts чch шsh "
        "щshch ъ ыy ь эe юyu яya ѣe ѳf ѵi ђdj љlj њnj ћc џdz ѕdz",
        "[yj]>i w>v x>ks shch|sch|sht|sh|sc>s t?ch|ts|tz>c zh>z kh|h>g i+e>e",
    ),
    _Alphabet(
        "αa βv γg δd εe ζz ηi θth ιi κk λl μm νn ξx οo πp ρr σs τt υy φf χch ψps ωo",
        "x>ks [ck]h>x th>q ph>f (?<=[dgr])h> h>x c>k (?<=[ae])[uyf]>v o[uy]>u m[pb]|b>v n[td]>d "
        "g[kg]|n[gk]>g [aeo]i|[ey]>i",
    ),
)


def romanised(key: str) -> str:
    """The loose spelling of a folded Cyrillic or Greek name. Empty for any other."""
    for alphabet in () if key.isascii() else _ALPHABETS:
        if (latin := key.translate(alphabet.to_latin)) != key:
            return alphabet.loosened(latin)
    return ""


def loose_spellings(key: str) -> list[str]:
    """What `romanised` gives for the names that a folded Latin query may stand for."""
    key = re.sub("[ʹʺ]", "", key)  # the soft and hard signs of library catalogues
    is_latin = key.isascii() and any(map(str.isalpha, key))
    return list(dict.fromkeys(one.loosened(key) for one in _ALPHABETS)) if is_latin else []
