"""Columns of a table of band cells, the spots that the detector puts on a text's middle line."""

X, Y = 0, 1  # pixels
BAND = 2  # the chance that the cell is on a middle line
COS, SIN = 3, 4  # of twice the text's angle
LOG_HEIGHT = 5  # of the text, in pixels
INK, GREY = 6, 7  # from 0 to 255: the chance of text ink, and the scan's own tone
PEAK = 8  # the chance of a character's centre where that peaks, and 0 elsewhere
WRITING = slice(9, 12)  # the chance of each of scripts.WRITINGS
