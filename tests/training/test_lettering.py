import numpy as np
import pytest
import torch
from sheets import ALPHABETS, ITALIC, SANS

from mapglyph.models import SHIPPED
from mapglyph.pipeline.networks import Networks
from mapglyph.recognition.detector import Detector
from mapglyph.training.convolution import Convolution
from mapglyph.training.growing import inherit
from mapglyph.training.networks import WordReader
from mapglyph.training.optimiser import orthogonalised
from mapglyph.training.synth.detected import detected_strips
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.fields import build_of
from mapglyph.training.synth.fonts import Font, load_fonts
from mapglyph.training.synth.scripts import Material
from mapglyph.training.synth.strips import backdrops, render_strip, varied
from mapglyph.training.synth.styles import Style
from mapglyph.training.synth.typesetting import typeset


def test_a_faces_slant_is_measured():
    assert (
        build_of(Font(SANS, "alphabetic")).slant < 0.05 < build_of(Font(ITALIC, "alphabetic")).slant
    )


def test_small_figures_and_raised_endings_keep_their_text():
    style = Style(Font(SANS, "alphabetic"), 20, raised_endings=True)
    pieces = typeset(Dice(0), "St. 1·2₄ 3½", style)
    assert "".join(piece.text for piece in pieces) == "St.1·2₄3½"
    assert [piece.text for piece in pieces if piece.lift > 0] == ["t", "·"]
    assert [piece.text for piece in pieces if piece.lift < 0] == ["₄"]


def test_a_stroke_font_is_written_in_many_hands(tmp_path):
    (tmp_path / "bars.jhf").write_text("12345  1JZ\n" + "12345  3NVRFR[\n" * 94)
    (font,) = load_fonts([tmp_path / "bars.jhf"], "alphabetic", "aäж").fonts
    fields = [font.face(Dice(seed)).glyph("ж").field for seed in (1, 1, 2)]
    assert np.array_equal(fields[0], fields[1]) and not np.array_equal(fields[0], fields[2])
    assert (fields[0] > 128).any() and not font.covers("λ")


def test_strips_say_what_their_labels_say():
    (writer,) = Material(fonts=(ALPHABETS,)).all_font_writers()
    dice, reader = Dice(1), Networks().reader
    grounds = backdrops(dice, 4)
    drawn = [render_strip(dice, writer, grounds) for _ in range(30)]
    cut = [
        s
        for _ in range(2)
        for s in detected_strips(dice, writer, Detector(SHIPPED / "detector.onnx"))
    ]
    for strips in (drawn, [varied(dice, strip) for strip in drawn], cut):
        frames = reader.read([s.pixels for s in strips])
        read = [" ".join(word.text for word in own.best_path()) for own in frames]
        assert np.mean([text == s.text for text, s in zip(read, strips, strict=True)]) > 0.4
        assert all(len(s.centres) == len(s.text) for s in strips)


@pytest.mark.parametrize("shape", [(3, (1, 2), 1, 1), ((1, 3), 1, (0, 4), 4), (1, 1, 0, 1)])
def test_the_fast_gradient_is_torchs_own(shape):
    layer, pixels = (
        Convolution(8, 48, *shape, bias=False),
        torch.randn(3, 8, 5, 17, requires_grad=True),
    )
    fast, plain = (
        torch.autograd.grad(layer.train(mode)(pixels).square().sum(), (pixels, layer.weight))
        for mode in (True, False)
    )
    assert all(torch.allclose(a, b, atol=1e-3) for a, b in zip(fast, plain, strict=True))


@pytest.mark.parametrize("shape", [(16, 40), (40, 16)])
def test_updates_are_orthogonalised(shape):
    matrix = torch.randn(shape, generator=torch.Generator().manual_seed(0))
    left, _, right = torch.linalg.svd(matrix, full_matrices=False)
    assert torch.allclose(orthogonalised(matrix), left @ right, atol=0.01)


def test_a_grown_reader_starts_where_its_parent_stood():
    torch.manual_seed(0)
    parent, strips = WordReader("ab", 32, 32).eval(), torch.randn(2, 32, 64, 3)
    parent.classes.table.data.normal_()
    grown = WordReader("abж", 48, 48, 2, 8, kin=1, framing=1).eval()
    inherit(grown, parent)
    before, after = parent(strips).softmax(2), grown(strips)
    assert torch.allclose(after[..., :3].softmax(2), before, atol=0.05)
    assert not after[..., 4:].any()
