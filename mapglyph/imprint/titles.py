"""Which heading is the sheet's title. Each one gathers evidence, in points, for and against."""

import math
from dataclasses import dataclass
from statistics import fmean

from rapidfuzz import fuzz

from mapglyph.imprint import terms
from mapglyph.imprint.layout import SQUARELY, Layout, TextLine
from mapglyph.imprint.scales import stated_scales, without_ratio
from mapglyph.results import Word

_HEADING = 1.25  # times the sheet's usual letter height
_MOST_HEADINGS = 40  # the largest
_WIDEST_PITCH = 1.8  # letter heights: a country's name is spread over its land, and a title is not
_CENTRED = 0.06  # of the frame's width
_ALIKE = 85  # per cent, for a name that the sheet prints twice
_SUBTITLE = 0.45  # of the main line's height: smaller lines belong only if the grammar joins them
_LINES_TO_GENRE = 4  # as in MAP / OF THE / COUNTY / OF / KENT
_LEGIBLE = 0.6  # the mean confidence of a title's letters
_TOWERING = 1.6  # times the height of any other heading
_SCALE_DROP = 3  # letter heights from a title to its bar scale
_LEGEND_ENTRIES = 3
_SHORT_NOTE = 12  # letters, beside a ratio: a longer line is a title that ends in its scale
_TOP_BAND, _FEW_LINES = 0.1, 0.03  # of the page's width, and of its lines

_LARGEST = 2.0  # points, less as many for each halving of the size
_NAMES_ITSELF_A_MAP = 2.5
_ABOVE_THE_MAP = 2.0
_AT_THE_TOP = 0.7  # of a scan without a neatline, which may be a crop
_HEADS_NOTES = 1.5  # a scale, a credit or a legend is set under it
_TOWERS = 1.0  # over all else on a whole sheet
_HINT = 0.5  # it is centred over the map, in another margin, or printed twice
_AMONG_NAMES = -1.0
_UNLIKE_A_TITLE = -2.0  # it is spread out or askew, or names a water
_ENOUGH, _CLEAR_LEAD = 3.0, 0.3


@dataclass(frozen=True)
class Title:
    """`notes` are the lines that are set under its own."""

    text: str = ""
    lines: tuple[TextLine, ...] = ()
    notes: tuple[TextLine, ...] = ()
    points: float = 0.0


def title_of(layout: Layout) -> Title:
    headings = _headings(layout)
    close_set = [line for line in headings if not _is_spread(line)]
    titles, taken = list[Title](), set[TextLine]()
    for heading in headings:
        if heading not in taken:
            block = layout.block_of(heading)
            lines = _title_lines(heading, block)
            notes = block[block.index(lines[-1]) + 1 :]
            taken.update(lines)
            others = (line.height for line in close_set if line not in block)
            lead = heading.height / max(others, default=_HEADING * layout.usual_height)
            points = _LARGEST * (1 + math.log2(min(lead, 1)))
            points += _TOWERS * (lead > _TOWERING and layout.frame is not None)
            points += _evidence(heading, lines, block, layout)
            titles.append(Title(_legible_text(lines), tuple(lines), tuple(notes), points))
    best, *rest = sorted(titles, key=lambda title: -title.points) or [Title()]
    rivals = [x.points for x in rest if x.text and not _are_alike(x.text, best.text)]
    is_clear = best.points >= max(_ENOUGH, max(rivals, default=0) + _CLEAR_LEAD)
    return best if is_clear else Title()


def _headings(layout: Layout) -> list[TextLine]:
    """The largest first. Chinese and Japanese titles may run downward."""
    large = [x for x in layout.lines if x.height >= max(_HEADING * layout.usual_height, 1)]
    upright = [x for x in large if x.is_level or terms.HAN_GENRE.search(x.key)]
    worded = sorted(filter(_may_be_a_title, upright), key=lambda line: -line.height)
    return [x for x in worded[:_MOST_HEADINGS] if _names_its_subject(x) or not layout.is_stamped(x)]


def _may_be_a_title(line: TextLine) -> bool:
    is_worded = line.letters >= max(0.5 * len(line.text), 3)
    return is_worded and not _is_aside(line)


def _is_aside(line: TextLine) -> bool:
    """A stamp, a note, the heading of a legend, or a running head or other name of the issuer."""
    if terms.CREDIT.match(line.key):
        return True
    if _names_its_subject(line):
        return False
    genre, number = terms.GENRE.search(line.key), terms.SHEET_NUMBER.match(line.key)
    return bool(
        _states_scale(line)
        or terms.ISSUER.search(line.key, genre.end() if genre else 0)  # but not "Atlas Map"
        or terms.STAMP.search(line.key)
        or terms.APPARATUS.search(line.key)
        or (number and sum(map(str.isalpha, line.key[number.end() :])) < 3)
    )


def _names_its_subject(line: TextLine) -> bool:
    """Any word may follow "Map of", as in "Plan of the University"."""
    genre = terms.GENRE.search(line.key)
    if not genre or terms.APPARATUS.search(line.key, 0, genre.start()):
        return False
    return bool(terms.LINK.match(line.key[genre.end() :].lstrip()))


def _states_scale(line: TextLine) -> bool:
    is_brief = line.letters < _SHORT_NOTE or without_ratio(line.text) == line.text
    return bool(terms.SCALE.match(line.key) or (stated_scales(line.key) and is_brief))


def _is_spread(line: TextLine) -> bool:
    return line.right - line.left > _WIDEST_PITCH * line.height * len(line.text)


def _title_lines(heading: TextLine, block: list[TextLine]) -> list[TextLine]:
    """From the line that says what kind of map it is, to the end of its subject."""
    first = last = block.index(heading)
    for index in reversed(range(max(first - _LINES_TO_GENRE, 0), first)):
        is_joined = index == first - 1 and _run_on(block[index], block[first], heading)
        if terms.GENRE.search(block[first].key) or _is_aside(block[index]) and not is_joined:
            break
        if is_joined or terms.GENRE.search(block[index].key):
            first = index
    while last + 1 < len(block) and _run_on(block[last], block[last + 1], heading):
        last += 1
    return block[first : last + 1]


def _run_on(upper: TextLine, lower: TextLine, heading: TextLine) -> bool:
    if terms.CREDIT.match(lower.key) or _states_scale(lower):
        return False
    if terms.ENDS_WITH_LINK.search(upper.key):
        return True
    if terms.GENRE_ALONE.fullmatch(upper.key):  # or else it may be a town, such as Plano
        return bool(terms.LINK.match(lower.key)) or lower.height >= upper.height
    if not (_may_be_a_title(upper) and (_may_be_a_title(lower) or terms.LINK.match(lower.key))):
        return False
    is_large = min(upper.height, lower.height) >= _SUBTITLE * heading.height
    return is_large or bool(terms.LINK.match(lower.key)) and not upper.text.endswith(".")


def _evidence(
    heading: TextLine, lines: list[TextLine], block: list[TextLine], layout: Layout
) -> float:
    # A line in the margin that ends in a scale names the series, and the sheet has its own name.
    names_series = heading.in_margin and bool(stated_scales(heading.key))
    is_a_map = any(terms.GENRE.search(line.key) for line in lines) and not names_series
    is_above = _is_above_the_map(lines[-1], layout)
    above_points = _ABOVE_THE_MAP if layout.frame else _AT_THE_TOP
    left, _, right, _ = layout.frame or layout.page
    reach = heading.height / 2
    around = layout.within(
        heading.left - reach, heading.top - reach, heading.right + reach, heading.bottom + reach
    )
    in_margin = heading.in_margin or is_above
    is_repeated = in_margin and any(
        line.in_margin and line not in block and _are_alike(line.text, heading.text)
        for line in layout.lines
    )
    is_water = not in_margin and terms.WATER.search(heading.key)
    is_odd = _is_spread(heading) and not heading.in_margin or is_water
    is_askew = heading.is_level and abs(heading.angle) > SQUARELY
    if is_askew and in_margin:  # stamped by hand
        return -math.inf
    return (
        _NAMES_ITSELF_A_MAP * is_a_map
        + (above_points if is_above else _HINT * in_margin)
        + _HINT * (is_above and abs(heading.x - (left + right) / 2) < _CENTRED * (right - left))
        + _HINT * (is_repeated - names_series)
        + _HEADS_NOTES * _heads_notes(heading, block[block.index(lines[-1]) + 1 :], layout)
        + _AMONG_NAMES
        * (not in_margin and sum(x not in block and x.letters > 2 for x in around) > 1)
        + _UNLIKE_A_TITLE * (bool(is_odd and not is_a_map) or is_askew)
    )


def _is_above_the_map(line: TextLine, layout: Layout) -> bool:
    """Without a neatline, it is if a clear band parts it from the map's lettering."""
    if layout.frame:
        return line.y < layout.frame[1]
    left, top, right, _ = layout.page
    above = layout.within(left, top, right, line.bottom + line.height / 2)
    is_heading = all(abs(x.angle) < SQUARELY for x in above) and line.y < top + _TOP_BAND * (
        right - left
    )
    return is_heading and len(above) <= _FEW_LINES * len(layout.lines) + 1


def _heads_notes(heading: TextLine, notes: list[TextLine], layout: Layout) -> bool:
    """A bar scale's caption is often set apart from the block, and off its middle."""
    drop = _SCALE_DROP * heading.height
    below = layout.within(heading.left, heading.bottom, heading.right, heading.bottom + drop)
    return (
        any(terms.SCALE.search(x.key) or stated_scales(x.key) for x in (*notes, *below))
        or any(terms.CREDIT.match(x.key) for x in notes)
        or sum(bool(terms.LEGEND_ENTRY.search(x.key)) for x in notes) >= _LEGEND_ENTRIES
    )


def _are_alike(one: str, other: str) -> bool:
    shorter, longer = sorted((terms.folded(one), terms.folded(other)), key=len)
    return 3 * len(shorter) > len(longer) and fuzz.partial_ratio(shorter, longer) >= _ALIKE


def _legible_text(lines: list[TextLine]) -> str:
    """Empty if it is doubtful, or if its subject was not read."""
    words = [word for line in lines for word in line.words]
    confidence = fmean(map(_legibility, words), [len(word.text) for word in words])
    text = without_ratio(" ".join(line.text for line in lines)).strip(" .,;:")
    key = terms.folded(text)
    is_cut_short = terms.ENDS_WITH_LINK.search(key) or terms.GENRE_ALONE.fullmatch(key)
    return text if confidence >= _LEGIBLE and not is_cut_short else ""


def _legibility(word: Word) -> float:
    """A doubtful accent leaves a word unlikely to be exactly right, but still a good title."""
    return max(word.confidence, fmean([letter.confidence for letter in word.characters] or [0]))
