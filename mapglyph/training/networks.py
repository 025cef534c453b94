"""The networks. Those that see take channels-last pixels, as numpy and OpenCV hold them."""

import unicodedata
from itertools import cycle, islice
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional
from torchvision.ops.misc import ConvNormActivation

from mapglyph.languages.alphabets import LATIN_TWINS
from mapglyph.models import FOR_ALL_SCRIPTS, Card
from mapglyph.recognition.detector_maps import GREY_SPREAD, MIDDLE_GREY, SYMBOL
from mapglyph.recognition.inputs import FIRST_GLYPH_CLASS, FIRST_READER_CLASS, FRAMING_VALUES
from mapglyph.training.convolution import Convolution

READER_ROWS = 4  # what is left of a strip's height when its rows are put side by side
_RARE = -6.0  # the logit of a point symbol at any one cell
_DILATIONS = (1, 2, 4, 1, 8, 2, 1, 4)  # in frames; together they see five letters either way


class Conv(ConvNormActivation):
    """Convolution, batch normalisation and ReLU."""

    def __init__(self, inputs: int, outputs: int, kernel: Any = 3, **options: Any) -> None:
        super().__init__(inputs, outputs, kernel, conv_layer=Convolution, **options)


class Residual(nn.Module):
    def __init__(self, channels: int, kernel: tuple[int, int] = (3, 3), dilation: int = 1) -> None:
        super().__init__()
        self.body = Conv(channels, channels, kernel, dilation=dilation)

    def forward(self, features: Tensor) -> Tensor:
        return features + self.body(features)


class Attention(nn.Module):
    """Lets each frame of (n, channels, 1, frames) see the whole line, for style and case."""

    def __init__(self, channels: int, heads: int = 4, head_size: int = 32) -> None:
        super().__init__()
        self.split = 3, heads, head_size
        self.project = Conv(channels, 3 * heads * head_size, 1, activation_layer=None)
        self.body = Conv(heads * head_size, channels, 1, activation_layer=None)

    def forward(self, features: Tensor) -> Tensor:
        frames = self.project(features).permute(0, 2, 3, 1).squeeze(1)
        queries, keys, values = frames.unflatten(2, self.split).permute(2, 0, 3, 1, 4)
        weights = (queries @ keys.mT * self.split[2] ** -0.5).softmax(dim=3)
        seen = (weights @ values).transpose(1, 2).flatten(2)
        return features + self.body(seen.unsqueeze(1).permute(0, 3, 1, 2))


class Classifier(nn.Module):
    """A 1 x 1 convolution in which "é" shares weights with "e" and with every other acute.

    Rare accented letters then learn from the samples of common ones. With `kin`, so do small
    figures, and the letters that other alphabets share with Latin.
    """

    letter: Tensor
    accent: Tensor

    def __init__(self, channels: int, alphabet: str, reserved: int, kin: bool = False) -> None:
        super().__init__()
        split = [(f"reserved {i}", f"plain {i}") for i in range(reserved)]
        split += [_parts_of(character, kin) for character in alphabet]
        self.names = [*(letter for letter, _ in split[:reserved]), *alphabet]
        self.parts = list(dict.fromkeys(part for pair in split for part in pair))
        row = {part: i for i, part in enumerate(self.parts)}
        self.register_buffer("letter", torch.tensor([row[letter] for letter, _ in split]))
        self.register_buffer("accent", torch.tensor([row[accent] for _, accent in split]))
        self.table = nn.Parameter(torch.randn(len(row), channels) * 0.02)
        self.bias = nn.Parameter(torch.zeros(len(split)))

    def forward(self, features: Tensor) -> Tensor:
        """(..., channels) to (..., classes)."""
        weight = self.table.index_select(0, self.letter) + self.table.index_select(0, self.accent)
        return functional.linear(features, weight, self.bias)


def _parts_of(character: str, kin: bool) -> tuple[str, str]:
    """A character's shape, and what sets it apart from others of that shape."""
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if kin and (letter in LATIN_TWINS or unicodedata.category(letter) == "No"):
        marks.insert(0, unicodedata.name(letter).split()[0])  # CYRILLIC, GREEK or SUBSCRIPT
        letter = LATIN_TWINS.get(letter) or str(unicodedata.digit(letter, letter))
    return letter, "".join(marks) or "plain"


class WordReader(nn.Module):
    """Strips (n, 32, w, 3) to CTC logits (n, w / 4, classes).

    With `framing`, each frame ends with the values listed in `recognition.inputs`, which say how
    the lettering lies in the strip. The defaults are the shape of cards that give none.
    """

    def __init__(
        self,
        alphabet: str,
        width: int = 192,
        strokes: int = 96,
        stroke_blocks: int = 1,
        context_blocks: int = 6,
        kin: int = 0,
        framing: int = 0,
        attention: int = 0,
    ) -> None:
        super().__init__()
        self.shapes = nn.Sequential(
            Conv(3, 32, 4, stride=2, padding=1),
            Conv(32, strokes // 2, stride=(2, 1)),
            Conv(strokes // 2, strokes, stride=(1, 2)),
            Conv(strokes, strokes, stride=(2, 1)),
            *(Residual(strokes) for _ in range(stroke_blocks)),
        )
        self.columns = Conv(READER_ROWS * strokes, width, 1)
        dilations = islice(cycle(_DILATIONS), context_blocks)
        self.context = nn.Sequential(*(Residual(width, (1, 3), d) for d in dilations))
        # Before every third block from the end, named apart so that a network can gain them.
        places = range(context_blocks - 2, 0, -3)[:attention]
        self.attention = nn.ModuleDict({str(place): Attention(width) for place in places})
        self.classes = Classifier(width, alphabet, FIRST_READER_CLASS, bool(kin))
        self.framing = nn.Linear(width, FRAMING_VALUES) if framing else None

    def forward(self, strips: Tensor) -> Tensor:
        shapes = self.shapes(strips.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)
        columns = torch.cat(shapes.split(1, dim=1), dim=3).permute(0, 3, 1, 2)
        frames = self.columns(columns)
        for name, block in self.context.named_children():
            frames = block(self.attention[name](frames) if name in self.attention else frames)
        frames = frames.permute(0, 2, 3, 1)
        scores = self.classes(frames)
        if self.framing is not None:
            scores = torch.cat([scores, self.framing(frames)], dim=3)
        return scores.squeeze(1)


class GlyphNet(nn.Module):
    """Patches (n, 32, 32, channels) to logits (n, classes)."""

    def __init__(self, alphabet: str, width: int = 48, channels: int = 1, deep: int = 0) -> None:
        super().__init__()
        self.shapes = nn.Sequential(
            Conv(channels, 32, 4, stride=2, padding=1),
            Conv(32, width, stride=2),
            Residual(width),
            Conv(width, 2 * width, stride=2),
            Residual(2 * width),
        )
        # Further blocks after the first and the third, named apart so that a network can gain them.
        self.deeper = nn.ModuleDict({"0": Residual(32), "2": Residual(width)} if deep else {})
        self.summary = nn.Sequential(nn.Linear(32 * width, 160, bias=False), nn.BatchNorm1d(160))
        self.classes = Classifier(160, alphabet, FIRST_GLYPH_CLASS)

    def forward(self, patches: Tensor) -> Tensor:
        shapes = patches.permute(0, 3, 1, 2)
        for name, layer in self.shapes.named_children():
            shapes = layer(shapes)
            if name in self.deeper:
                shapes = self.deeper[name](shapes)
        return self.classes(self.summary(shapes.permute(0, 2, 3, 1).flatten(1)))


class Detector(nn.Module):
    """RGB tiles (n, h, w, 3), from 0 to 255, to maps (n, channels, h / 2, w / 2).

    The channels are listed in `mapglyph.recognition.detector_maps`. Sides are multiples of 32.
    """

    def __init__(self, width: int = 32, deep: int = 0, symbols: int = 0) -> None:
        super().__init__()
        sizes = (16, width, 2 * width, 3 * width, 3 * width)
        self.down = nn.ModuleList(
            [
                Conv(3, sizes[0], 4, stride=2, padding=1),
                nn.Sequential(Conv(sizes[0], sizes[1], stride=2), Residual(sizes[1])),
                nn.Sequential(Conv(sizes[1], sizes[2], stride=2), Residual(sizes[2])),
                nn.Sequential(Conv(sizes[2], sizes[3], stride=2), Residual(sizes[3])),
                nn.Sequential(Conv(sizes[3], sizes[4], stride=2), Residual(sizes[4])),
            ]
        )
        # Further blocks at the coarse levels, where they cost little and see along a name.
        self.deeper = nn.ModuleDict(
            {str(level): Residual(sizes[level]) for level in (2, 3, 4) if deep}
        )
        self.narrow = nn.ModuleList(
            nn.Conv2d(wide, slim, 1) for slim, wide in zip(sizes, sizes[1:], strict=False)
        )
        self.up = nn.ModuleList([nn.ReLU(), *(Residual(size) for size in sizes[1:4])])
        self.maps = nn.Conv2d(sizes[0], SYMBOL + symbols, 3, padding=1)
        with (
            torch.no_grad()
        ):  # or a network that gains this map would spend long learning its rarity
            self.maps.weight[SYMBOL:] = 0
            self.maps.state_dict()["bias"][SYMBOL:] = _RARE

    def forward(self, tiles: Tensor) -> Tensor:
        features, levels = (tiles.permute(0, 3, 1, 2) - MIDDLE_GREY) / GREY_SPREAD, []
        for level, down in enumerate(self.down):
            features = down(features)
            if str(level) in self.deeper:
                features = self.deeper[str(level)](features)
            levels.append(features)
        for level in (3, 2, 1, 0):
            coarse = functional.interpolate(self.narrow[level](features), scale_factor=2.0)
            features = self.up[level](levels[level] + coarse)
        return self.maps(features)


class JudgeNet(nn.Module):
    """Features (n, features) of readings or links to the logits (n, 1) of their being right.

    With several `outputs`, to the logits of as many classes.
    """

    centre: Tensor
    spread: Tensor

    def __init__(self, features: int, width: int = 48, outputs: int = 1) -> None:
        super().__init__()
        self.register_buffer("centre", torch.zeros(features))
        self.register_buffer("spread", torch.ones(features))
        self.plain = nn.Linear(features, outputs)
        self.hidden = nn.Sequential(
            nn.Linear(features, width), nn.SiLU(), nn.Linear(width, outputs)
        )

    def forward(self, features: Tensor) -> Tensor:
        standard = (features - self.centre) / self.spread
        return self.plain(standard) + self.hidden(standard)


def network_of(card: Card) -> nn.Module:
    """An untrained network of the kind and shape that a card describes."""
    if card.kind in FOR_ALL_SCRIPTS:
        return (Detector if card.kind == "detector" else JudgeNet)(**card.shape)
    return (WordReader if card.kind == "words" else GlyphNet)(card.alphabet, **card.shape)
