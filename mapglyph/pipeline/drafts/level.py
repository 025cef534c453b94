"""Which way is level on a sheet."""

from collections.abc import Sequence

import numpy as np

from mapglyph.pipeline.drafts import Draft

_LEAST_SIZE, _LEAST_CONFIDENCE = 3, 0.5  # characters and confidence of a word that shows its way up
_ENOUGH_WORDS = 3  # in lower case, for the capitals to be left out
_BIN = 3  # degrees
_NEIGHBOUR_SAY = 0.7  # of a vote that goes to the bins on either side, as angles are rough
_LEVEL_VOTES, _LEVEL_GAIN = 1.5, 0.5  # added to 0°, and its share more: most sheets are straight


def reading_angle(drafts: Sequence[Draft]) -> float:
    """The angle of the sheet's level text, which is not 0 if it was scanned askew or sideways."""
    sure = [d for d in drafts if d.size >= _LEAST_SIZE and d.confidence > _LEAST_CONFIDENCE]
    # Names along roads and rivers are more often in capitals, and crowd in one direction too.
    lower = [draft for draft in sure if not draft.text.isupper()]
    voters = lower if len(lower) >= _ENOUGH_WORDS else sure
    angles = np.array([draft.track.angle + draft.facing for draft in voters])
    candidates = np.arange(-180, 180, _BIN)
    bins = np.rint((angles + 180) / _BIN).astype(int) % len(candidates)
    votes = np.bincount(bins, minlength=len(candidates))
    smooth = votes + _NEIGHBOUR_SAY * (np.roll(votes, 1) + np.roll(votes, -1))
    prior = (candidates == 0) * (_LEVEL_VOTES + _LEVEL_GAIN * smooth)
    return float(candidates[np.argmax(smooth + prior)])
