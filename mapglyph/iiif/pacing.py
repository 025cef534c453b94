"""How often each host is asked. One pace holds for the whole process."""

import asyncio
import math
import os
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from mapglyph.errors import MapglyphError

AT_ONCE = 4  # requests for one sheet or collection
AT_ONCE_TO_A_HOST = 6  # as browsers do; so one sheet that hangs leaves room for others
FIRST_PAUSE = 0.5  # seconds; it doubles with each failure
LONGEST_WAIT = 300  # seconds of pauses for one request
_WIDEST_GAP = 16  # first pauses, between the requests to a host that keeps refusing
_RECOVERY = 0.9  # what is left of that gap after each good answer
_RATE_VARIABLE = "MAPGLYPH_REQUEST_RATE"

_chosen_rate: float | None = None


def set_request_rate(per_second: float | None) -> None:
    """Start at most so many requests a second to each host.

    None leaves it to MAPGLYPH_REQUEST_RATE, without which there is no limit.
    """
    global _chosen_rate
    _chosen_rate = None if per_second is None else _rate(per_second, "the request rate")


def least_gap() -> float:
    """In seconds, from the start of one request to that of the next."""
    stated = os.environ.get(_RATE_VARIABLE, "").strip() or math.inf
    return 1 / (_chosen_rate or _rate(stated, _RATE_VARIABLE))


def _rate(value: float | str, name: str) -> float:
    try:
        if (rate := float(str(value).replace(",", "."))) > 0:
            return rate
    except ValueError:
        pass
    raise MapglyphError(f"{name} is {value}, but must be a number of requests a second above 0")


def come_back(address: str, seconds: float) -> MapglyphError:
    return MapglyphError(
        f"{address}: the server asks for a pause of {seconds / 60:.0f} minutes; run this again then"
    )


class Host:
    """One refusal holds back every request to the host."""

    def __init__(self) -> None:
        self._slots, self._queue = asyncio.Semaphore(AT_ONCE_TO_A_HOST), asyncio.Lock()
        self._last_start = self._not_before = self._slowed_at = -math.inf
        self._gap = 0.0

    @asynccontextmanager
    async def turn(self, address: str) -> AsyncIterator[float]:
        """Yields the time at which the request starts."""
        async with self._slots:
            async with self._queue:
                while (wait := self._next_start() - time.monotonic()) > 0:
                    if self._not_before - time.monotonic() > LONGEST_WAIT:
                        raise come_back(address, wait)
                    await asyncio.sleep(wait)
                self._last_start = time.monotonic()
            yield self._last_start

    def pause(self, seconds: float) -> None:
        self._not_before = max(self._not_before, time.monotonic() + seconds)

    def slow_down(self, started: float) -> None:
        """After a refusal that names no pause. Those that were under way together count as one."""
        if started > self._slowed_at:
            self._gap = min(max(2 * self._gap, FIRST_PAUSE), _WIDEST_GAP * FIRST_PAUSE)
            self._slowed_at = time.monotonic()

    def speed_up(self) -> None:
        self._gap *= _RECOVERY

    def _next_start(self) -> float:
        return max(self._not_before, self._last_start + max(self._gap, least_gap()))
