"""Choosing the script that a sheet is lettered in, by reading a sample of it."""

from dataclasses import replace

import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.ranking import total_merit
from mapglyph.pipeline.first_look import look_as
from mapglyph.pipeline.workers import Workers
from mapglyph.recognition.han_context import likeliest_script
from mapglyph.recognition.inputs import CTC_BLANK, FIRST_READER_CLASS
from mapglyph.recognition.strips import straighten
from mapglyph.scripts import AUTO, DEFAULT_SCRIPT, SCRIPTS
from mapglyph.writings import ALPHABETIC, BY_CHANNEL, Writing

_SAMPLE = 24  # tracks
_LEAST_STRENGTH, _LEAST_HEIGHTS_LONG = 0.6, 1.5  # of a track that may show its script
_LOOKS_SO = 0.4  # the detector's chance of a way of writing, from which it is tried
# Latin is read with every script, so another is chosen if it has this share of the lettering.
_LEAST_SHARE = 0.12
_ENOUGH, _FAINT = 8, 0.4  # such tracks; and the strength of those that stand in for them
_READ, _WELL_READ = 0.8, 1.6  # characters right: on one track, and on all that read best one way
_FULL_SHEET, _LITTLE_READ = 12, 0.15  # clear lines, and the share of them that gave a word
_TELLING = 6.0  # nats for one alphabet over the next, from which a track counts for it
_LEGIBLE = 0.75  # what cannot be read looks like Greek
_CLEAR = 0.85  # the confidence of a word or a character that tells of its script
_LONG = 5  # text heights: a longer track shows its script no better
_PLAINLY = 0.5  # of the lettering, for advice against the user's own choice
_LEAST_TRACKS = 3  # for such advice: fewer may all be symbols


def with_script(context: Context, tracks: list[Track]) -> tuple[Context, list[str]]:
    """The context with its script settled, and advice if the user's choice looks wrong."""
    asked = context.networks.script
    if asked != AUTO and asked not in SCRIPTS:
        return context, []
    clear = [t for t in tracks if t.strength > _LEAST_STRENGTH and _shows_script(t)]
    # On a faint or sparse sheet, the weaker tracks are all that there is to go by.
    tracks = clear if len(clear) >= _ENOUGH else [t for t in tracks if t.strength > _FAINT]
    shares = _script_shares(context, tracks)
    seen = _script_seen(shares)
    if asked == AUTO:
        networks = replace(context.networks, script=seen, guessed=True)
        return replace(context, networks=networks), []
    kindred = SCRIPTS[seen].writing is SCRIPTS[asked].writing is not ALPHABETIC
    if seen == asked or kindred or len(clear) < _LEAST_TRACKS or shares.get(seen, 0) < _PLAINLY:
        return context, []
    alike = [seen] if SCRIPTS[seen].writing is ALPHABETIC else _scripts_in(SCRIPTS[seen].writing)
    looks, options = (
        " or ".join(form.format(s, s.title()) for s in alike) for form in ("{1}", "--script {0}")
    )
    return context, [f"the lettering looks {looks}; read it with {options}"]


def _shows_script(track: Track) -> bool:
    return track.length > _LEAST_HEIGHTS_LONG * track.height


def note_if_unread(tracks: list[Track], words: list[Draft], script: str) -> list[str]:
    """For a sheet full of lettering that yields almost nothing."""
    lines = {track.line for track in tracks if track.is_clear}
    read = lines & {word.track.line for word in words if word.size > 1}
    if len(lines) < _FULL_SHEET or max(len(read), len(words) / 2) >= _LITTLE_READ * len(lines):
        return []
    return [
        f"only {len(read)} of {len(lines)} lines of lettering could be read as {script.title()}; "
        "try another --script, or a finer scan"
    ]


def _script_seen(shares: dict[str, float]) -> str:
    """Another way of writing goes before another alphabet, as its signs may pass for letters."""
    seen = [s for s, share in shares.items() if s != DEFAULT_SCRIPT and share >= _LEAST_SHARE]
    return max(
        seen,
        key=lambda script: (SCRIPTS[script].writing is not ALPHABETIC, shares[script]),
        default=DEFAULT_SCRIPT,
    )


def _scripts_in(writing: Writing) -> list[str]:
    return [name for name, script in SCRIPTS.items() if script.writing is writing]


def _script_shares(context: Context, tracks: list[Track]) -> dict[str, float]:
    """The share of the tracks that each script can be seen to have."""
    shares = {}
    for writing in BY_CHANNEL:
        own = [track for track in tracks if track.writing[writing.channel] > _LOOKS_SO]
        if len(own) < max(_LEAST_SHARE * len(tracks), 1):
            continue
        sample = sorted(
            own, key=lambda track: -track.strength * min(track.length / track.height, _LONG)
        )
        count = _count_alphabets if writing is ALPHABETIC else _count_others
        for script, share in count(context, sample[:_SAMPLE], writing).items():
            shares[script] = share * len(own) / len(tracks)
    return shares


def _count_alphabets(context: Context, tracks: list[Track], _: Writing) -> dict[str, float]:
    """Numbers, and words whose letters all have twins, count for no alphabet and against none."""
    reader = context.networks.polyglot
    if reader.alphabets is None:
        return {DEFAULT_SCRIPT: 1}
    upright = (track if abs(track.angle) <= 90 else track.reversed() for track in tracks)
    frames = reader.frames([straighten(context.sheet, track).pixels for track in upright])
    evidence = np.array([reader.alphabets.evidence(of_track) for of_track in frames])
    second, best = np.sort(evidence, axis=1)[:, -2:].T
    legible = np.array([_legibility(of_track) > _LEGIBLE for of_track in frames])
    votes = evidence.argmax(axis=1)[(best - second > _TELLING) & legible]
    counts = np.bincount(votes, minlength=evidence.shape[1])
    # A misread Latin word may pass for Cyrillic, so a small minority counts for nothing.
    return {
        script: count / len(votes)
        for script, count in zip(reader.alphabets.scripts, counts.tolist(), strict=True)
        if count and 2 * count >= counts.max()
    }


def _legibility(frames: np.ndarray) -> float:
    """How sure the reader is of which character it sees, where it sees one."""
    seen = frames[frames.argmax(axis=1) != CTC_BLANK, FIRST_READER_CLASS:]
    return float(np.mean(seen.max(axis=1) / seen.sum(axis=1))) if len(seen) else 0


def _count_others(context: Context, tracks: list[Track], writing: Writing) -> dict[str, float]:
    """Of the tracks that can be read in a way of writing or as an alphabet, those better in it."""
    scripts = _scripts_in(writing)
    # Scripts that share a network are told apart by what it reads when it expects neither.
    networks = replace(context.networks, script=scripts[0] if len(scripts) == 1 else AUTO)
    trying = replace(context, networks=networks, workers=Workers(1))
    own, latin = (look_as(trying, tracks, way).words for way in (writing, ALPHABETIC))
    # Hatching reads as one character again and again.
    own = [d for d in own if not d.text.isascii() and 2 * len(set(d.text)) > len(d.text)]
    latin = [draft for draft in latin if draft.confidence > _CLEAR]
    ours, theirs = (
        np.array([total_merit([d for d in words if d.track.line == t.line]) for t in tracks])
        for words in (own, latin)
    )
    is_better, is_read = ours > np.maximum(theirs, _READ), np.maximum(ours, theirs) > _READ
    if (ours - theirs)[is_better].sum() < _WELL_READ:
        return {}
    clear = (x.text for draft in own for x in draft.letters if x.confidence > _CLEAR)
    return {likeliest_script(clear, scripts): is_better.sum() / is_read.sum()}
