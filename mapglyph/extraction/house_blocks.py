"""Names inside house blocks, after Simasaki and Watanabe."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from mapglyph.extraction.components import Candidate, components, joined
from mapglyph.geometry import angle_of


@dataclass(frozen=True)
class HouseBlocks:
    """The paper gives no figures for the first three, which are in pixels."""

    boundary_size: float = 60  # a component this large is boundary line, not lettering
    smallest_block: float = 14
    largest_block: float = 420
    square: tuple[float, float] = (0.9, 1.1)  # the proportions of a model character
    accepted: tuple[float, float] = (0.7, 1.3)  # of the model's sides
    most_parts: int = 90

    @classmethod
    def for_height(cls, height: float) -> "HouseBlocks":
        return cls(3 * height, 0.8 * height, 22 * height)


@dataclass(frozen=True, eq=False)
class Block:
    outline: np.ndarray
    parts: list[Candidate]  # the components inside

    @property
    def angle(self) -> float:
        """Of its longest side, from -90 to 90."""
        sides = np.roll(self.outline, -1, axis=0) - self.outline
        return (angle_of(sides[np.hypot(*sides.T).argmax()]) + 90) % 180 - 90


@dataclass(frozen=True, eq=False)
class BlockString:
    """The characters of a block, as lines in reading order."""

    block: Block
    lines: list[list[Candidate]]
    facing: float  # the angle of the characters' baselines
    stacked: bool
    size: float


def boundary_lines(mask: np.ndarray, settings: HouseBlocks) -> np.ndarray:
    """The ink of a boolean (h, w) mask that belongs to large components."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    return (stats[:, 2:4].max(axis=1) >= settings.boundary_size)[labels] & mask


def find_blocks(mask: np.ndarray, settings: HouseBlocks | None = None) -> list[Block]:
    """The closed areas between boundary lines that are of a house's size and hold some ink."""
    settings = settings or HouseBlocks()
    lines = boundary_lines(mask, settings)
    _, labels, stats, _ = cv2.connectedComponentsWithStats((~lines).view(np.uint8), connectivity=4)
    starts, sides = stats[:, :2], stats[:, 2:4]
    closed = (starts > 0).all(axis=1) & (starts + sides < mask.shape[::-1]).all(axis=1)
    sized = (sides.min(axis=1) > settings.smallest_block) & (
        sides.max(axis=1) < settings.largest_block
    )
    inked = np.bincount(labels[mask & ~lines], minlength=len(stats)) > 0
    blocks = []
    for label in np.flatnonzero(closed & sized & inked):
        left, top, width, height, _ = stats[label].tolist()
        window = np.s_[top : top + height, left : left + width]
        area = labels[window] == label
        contours, _ = cv2.findContours(
            area.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
        )
        outline = cv2.approxPolyDP(contours[0], 2, True).reshape(-1, 2) + np.array(
            [left + 0.5, top + 0.5]
        )
        parts = components(area & mask[window], lambda rows: rows[:, 4] > 1, stage="house-blocks")
        if len(outline) >= 3 and 0 < len(parts) <= settings.most_parts:
            blocks.append(Block(outline, [part.moved(left, top) for part in parts]))
    return blocks


def block_string(
    block: Block,
    legibility: Callable[[BlockString], float] | None = None,
    settings: HouseBlocks | None = None,
) -> BlockString | None:
    """Merge a block's components into square characters and put them in reading order.

    The paper turns characters as little as the longest side allows, and stacks them if that side
    is steep. Given `legibility`, every quarter turn is tried and the most legible one is kept.
    """
    settings = settings or HouseBlocks()
    least_turn = (block.angle + 45) % 90 - 45
    characters, size = merge_parts(block.parts, least_turn, settings)
    if not characters:
        return None
    if legibility is None:
        return _link(block, characters, least_turn, abs(block.angle) > 45, size)
    options = []
    for facing in (least_turn, least_turn + 90, least_turn - 90, least_turn + 180):
        # Of across and down, the way that needs fewer lines is the way that the name runs.
        ways = [_link(block, characters, facing, stacked, size) for stacked in (False, True)]
        steep = abs((block.angle - facing + 90) % 180 - 90) > 45
        options.append(min(ways, key=lambda way: (len(way.lines), way.stacked != steep)))
    return max(options, key=legibility)


def merge_parts(
    parts: Sequence[Candidate], angle: float, settings: HouseBlocks | None = None
) -> tuple[list[Candidate], float]:
    """Whole characters from their separate parts, and the size of a character.

    Against a model character, a box is accepted, rejected as too large, or suspended until it
    merges with another.
    """
    settings = settings or HouseBlocks()
    boxes = np.array([[part.span(angle), part.span(angle + 90)] for part in parts])
    size = _model_size(boxes[..., 1] - boxes[..., 0], settings)
    low, high = (limit * size for limit in settings.accepted)
    fitting = (boxes[..., 1] - boxes[..., 0]).max(axis=1) <= high
    starts, ends = boxes[fitting, :, 0], boxes[fitting, :, 1]
    members = [[part] for part, fits in zip(parts, fitting, strict=True) if fits]
    while len(members) > 1:
        sides = (np.maximum(ends[:, None], ends) - np.minimum(starts[:, None], starts)).max(axis=2)
        suspended = (ends - starts).min(axis=1) < low
        allowed = (sides <= high) & (suspended[:, None] | suspended | (sides <= 1.12 * size))
        np.fill_diagonal(allowed, False)
        if not allowed.any():
            break
        # The tightest union goes first, so that a part joins its own character and not the next.
        a, b = divmod(int(np.where(allowed, sides, np.inf).argmin()), len(members))
        starts[a], ends[a] = np.minimum(starts[a], starts[b]), np.maximum(ends[a], ends[b])
        members[a] += members.pop(b)
        starts, ends = np.delete(starts, b, 0), np.delete(ends, b, 0)
    # Unlike the paper, this keeps what stays suspended but is long enough, such as 一.
    long_enough = (ends - starts).max(axis=1, initial=0) >= 0.55 * size
    return [joined(group) for group, keep in zip(members, long_enough, strict=True) if keep], size


def _model_size(sides: np.ndarray, settings: HouseBlocks) -> float:
    ratio, longest = sides[:, 0] / sides[:, 1], float(sides.max())
    # A square part of a character, such as 口, is no model for the whole.
    models = sides[
        (ratio >= settings.square[0])
        & (ratio <= settings.square[1])
        & (sides[:, 0] > 0.85 * longest)
    ]
    return float(models.mean()) if len(models) else longest


def _link(
    block: Block, characters: list[Candidate], facing: float, stacked: bool, size: float
) -> BlockString:
    """Rows run down the block, and columns from right to left."""
    along, onward = (facing + 90, facing + 180) if stacked else (facing, facing + 90)
    lines: list[list[Candidate]] = []
    for character in sorted(characters, key=lambda c: sum(c.span(onward))):
        if not lines or sum(character.span(onward)) - sum(lines[-1][-1].span(onward)) > size:
            lines.append([])
        lines[-1].append(character)
    ordered = [sorted(line, key=lambda c: sum(c.span(along))) for line in lines]
    return BlockString(block, ordered, facing, stacked, size)
