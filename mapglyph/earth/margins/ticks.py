"""Finding the tick, graticule line or corner that a coordinate names."""

import cv2
import numpy as np

from mapglyph.earth.margins.coordinates import IN_THE_MAP, Figure
from mapglyph.raster.sheet import Sheet, Window

UNTICKED = 0.15  # the weight in a fit of a figure whose line was not found
_UPRIGHT, _MOST_LEAN = 0.07, 2.5  # tangents of the angle from a line to the square of its side
# Lengths are in heights of the figure's outline.
_ROWS = 16  # to a height, in the picture that is searched
_INWARD = 2.0  # how far into the map a line is followed
_SHORTEST = 0.35
_LONG = 1.5  # a longer line is no likelier
_AT_CORNER = 0.3
# The merit of a height of line in the margin and in the map, of being the neatline's next side,
# and the cost of a height of distance.
_OUTER, _INNER, _CORNER, _DISTANCE = 0.8, 0.3, 1.0, 0.6
_CHOICES = 3
_THICKEST = 0.4
_TIMES_THE_GRAIN = 3.5
_FAINTEST = 14  # grey levels below the paper beside it


def lines_near(
    figure: Figure, sheet: Sheet, corners: np.ndarray, across: np.ndarray
) -> list[np.ndarray]:
    """A point on each line that meets the neatline near a figure, the likeliest first.

    `across` is square to the line that is wanted."""
    lean = -(across @ figure.outward) / (across @ figure.along or 1e-9)
    if figure.side == IN_THE_MAP or not abs(lean) < _MOST_LEAN:
        return []
    number, step = figure.number, figure.number.height / _ROWS
    outward = figure.outward + figure.along * lean * (abs(lean) > _UPRIGHT)
    axes = np.array([figure.along, outward]) * step
    reach = round(figure.slack / step) + _ROWS // 2
    top = max(float(((number.points - figure.foot) @ figure.outward).max()) / step, _ROWS)
    origin = figure.foot - np.array([reach, _INWARD * _ROWS]) @ axes
    grey = _straightened(sheet, origin, axes, (2 * reach + 1, round(top + _INWARD * _ROWS)))
    grey = cv2.blur(grey, (1, _ROWS // 4 | 1))  # against grain
    ridges = cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, np.ones((1, round(_THICKEST * _ROWS) | 1)))
    faintest = max(_FAINTEST, _TIMES_THE_GRAIN * float(np.median(ridges)))
    # A line is lost where the neatline crosses it, and a meridian leans.
    inked = cv2.dilate((ridges > faintest).astype(np.uint8), np.ones((1, 3)))
    inked = cv2.morphologyEx(inked, cv2.MORPH_CLOSE, np.ones((_ROWS // 4 | 1, 1)))
    neatline = round(_INWARD * _ROWS)
    inked[neatline - 2 : neatline + 3] = 1
    outside, inside = (
        np.cumprod(rows, axis=0, dtype=int).sum(axis=0)
        for rows in (inked[neatline:], inked[neatline::-1])
    )
    columns = np.arange(len(outside))
    spots = origin + np.column_stack([columns, np.full(len(columns), neatline)]) @ axes
    offsets = np.abs(columns - reach) * step
    outer, inner = (np.minimum((rows - 3) / _ROWS, _LONG) for rows in (outside, inside))
    at_corner = np.hypot(*(spots[:, None] - corners).T).min(axis=0) < _AT_CORNER * number.height
    merits = _OUTER * outer + _INNER * inner + _CORNER * at_corner * (inner >= _LONG / 2)
    merits -= _DISTANCE * offsets / number.height
    usable = (outer + inner >= _SHORTEST) & (offsets <= figure.slack)
    points: list[np.ndarray] = []
    while usable.any() and len(points) < _CHOICES:
        column = int(np.where(usable, merits, -np.inf).argmax())
        # In the margin, nothing else runs beside the line.
        first = neatline if outer[column] >= _SHORTEST else neatline - inside[column] + 1
        last, near = neatline + outside[column], columns[np.abs(columns - column) <= 2]
        darkest = near[ridges[first:last, near].mean(axis=0).argmax()]
        points.append(origin + np.array([darkest, (first + last) / 2]) @ axes)
        usable &= np.abs(columns - darkest) > 3
    return points


def _straightened(
    sheet: Sheet, origin: np.ndarray, axes: np.ndarray, size: tuple[int, int]
) -> np.ndarray:
    corners = origin + np.array([(0, 0), (size[0], 0), size, (0, size[1])]) @ axes
    window = Window.around(corners, 2)
    grey = cv2.cvtColor(sheet.read(window), cv2.COLOR_RGB2GRAY)
    if (step := np.hypot(*axes[0])) > 1:  # or a hairline falls between the samples
        grey = cv2.GaussianBlur(grey, (0, 0), step / 2)
    matrix = np.column_stack([axes.T, origin - window.origin - 0.5])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(grey, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
