"""Letters spread across a sheet or along a curve: Fletcher and Kasturi's grouping, extended.

A straight Hough line cannot follow an arc, and gaps of several heights pass no gap test. What is
left to go by is that such letters are alike in size, evenly spaced, and turn with their line.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from mapglyph.geometry import angle_between


@dataclass(frozen=True)
class SpreadStrings:
    """Lengths are in letter heights and angles in degrees."""

    nearest: float = 0.8
    furthest: float = 12.0
    height_ratio: float = 1.35
    most_turn: float = 22.0  # of the line, from one letter to the next
    most_tilt: float = 28.0  # of a letter from its line
    step_ratio: float = 3.2  # a missed letter or a word gap makes a step this much longer
    least_letters: int = 3
    facings: tuple[float, ...] = (0.0,)  # how letters may stand to the line; -90 is stacked


def spread_strings(
    centres: np.ndarray,
    heights: np.ndarray,
    angles: np.ndarray,
    settings: SpreadStrings | None = None,
) -> list[list[int]]:
    """Chains of indices, in reading order, from letters' centres (n, 2), heights and angles.

    An angle is NaN for a letter that looks the same when turned, such as O.
    """
    settings = settings or SpreadStrings()
    chains = []
    for facing in settings.facings:
        steps = _steps(centres, heights, angles - facing, settings)
        chains += [_follow([a, b], steps, settings) for a in steps for b in steps[a]]
    chains.sort(key=lambda scored: -scored[0])
    used, result = set[int](), []
    for _, chain in chains:
        if len(chain) >= settings.least_letters and used.isdisjoint(chain):
            used.update(chain)
            result.append(chain)
    return result


Steps = dict[int, dict[int, tuple[float, float]]]  # from letter, to letter: length and direction


def _steps(
    centres: np.ndarray, heights: np.ndarray, angles: np.ndarray, settings: SpreadStrings
) -> Steps:
    steps: Steps = {}
    if not len(centres):
        return steps
    points = shapely.points(centres)
    a, b = shapely.STRtree(points).query(points, "dwithin", settings.furthest * heights)
    offsets = centres[b] - centres[a]
    lengths, headings = np.hypot(*offsets.T), np.degrees(np.arctan2(offsets[:, 1], offsets[:, 0]))
    fit = lengths > settings.nearest * heights[a]
    fit &= np.abs(np.log(heights[a] / heights[b])) < np.log(settings.height_ratio)
    for end in (a, b):
        fit &= ~(np.abs((angles[end] - headings + 180) % 360 - 180) > settings.most_tilt)
    for index in np.flatnonzero(fit)[np.argsort(lengths[fit])].tolist():
        onward = steps.setdefault(int(a[index]), {})
        heading = float(headings[index])
        # A step never passes over a nearer letter.
        if len(onward) < 4 and all(
            angle_between(heading, other) > 6 for _, other in onward.values()
        ):
            onward[int(b[index])] = float(lengths[index]), heading
    return steps


def _follow(chain: list[int], steps: Steps, settings: SpreadStrings) -> tuple[float, list[int]]:
    """Extend a pair for as long as the line and the spacing hold. Returns a merit and the chain."""
    length, heading = steps[chain[0]][chain[1]]
    lengths, merit = [length], 2.0
    while True:
        pitch, options = float(np.median(lengths)), []
        for letter, (length, onward) in steps.get(chain[-1], {}).items():
            turn, stretch = angle_between(onward, heading), abs(np.log(length / pitch))
            if (
                turn < settings.most_turn
                and stretch < np.log(settings.step_ratio)
                and letter not in chain
            ):
                options.append((turn / settings.most_turn + stretch, letter, length, onward))
        if not options:
            return merit, chain
        cost, letter, length, heading = min(options)
        chain.append(letter)
        lengths.append(length)
        merit += 1 - 0.4 * cost
