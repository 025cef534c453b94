"""The channels of the detector's output, which has one cell for each 2 x 2 pixels."""

STRIDE = 2
SIDE_MULTIPLE = 32
MIDDLE_GREY, GREY_SPREAD = 160, 64  # the network centres and scales its input by these
UNIT_HEIGHT = 16  # heights are given as log(height / UNIT_HEIGHT)

BAND = 0  # logit: on the middle line of a run of text
CENTRE = 1  # logit: at the centre of a character
COS, SIN = 2, 3  # of twice the text's angle
LOG_HEIGHT = 4
WRITING = slice(5, 8)  # logits, in the order of mapglyph.scripts.WRITINGS
INK = slice(8, 12)  # logits: each of the cell's pixels, row by row, is text ink
SYMBOL = 12  # logit: at the centre of a point symbol, such as a town's; older detectors lack it
