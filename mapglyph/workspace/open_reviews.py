"""The few sheets that are open for review, each of which holds its decoded scan."""

import threading
from pathlib import Path

from mapglyph.review.sheet_review import SheetReview, open_review
from mapglyph.workspace.catalogue import Catalogue, Entry

_KEPT_OPEN = 3


class OpenReviews:
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue, self._opening = catalogue, threading.Lock()
        self._open: dict[Entry, SheetReview] = {}  # replaced whole; the last opened comes last
        catalogue.strays.close_reviews = self._close_file

    def __contains__(self, entry: Entry) -> bool:
        return entry in self._open

    def of(self, entry: Entry) -> SheetReview:
        if review := self._open.get(entry):
            return review
        with self._opening:
            if entry not in self._open:
                catalogue = self._catalogue
                readings, options = catalogue.readings_of(entry), catalogue.options_for(entry)
                # The sheet's summary carries what there is to tell.
                review = open_review(entry.sheet.path, readings, options, lambda _: None)
                kept = [item for item in self._open.items() if catalogue.is_current(item[0])]
                self._open = dict([*kept, (entry, review)][-_KEPT_OPEN:])
            return self._open[entry]

    def _close_file(self, scan: Path) -> None:
        """Of every page. Windows cannot move a journal that is open."""
        with self._opening:
            for other in [other for other in self._open if other.sheet.path == scan]:
                self._open[other].journal.close()
                self._open = {key: value for key, value in self._open.items() if key is not other}
