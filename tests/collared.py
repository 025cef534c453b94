"""Placing a synthetic sheet from its true words, so that a test needs no reading."""

from dataclasses import replace

import numpy as np
import shapely
from sheets import SANS

from mapglyph import Area, Label, Place
from mapglyph.earth.margins import read_margins
from mapglyph.earth.place_links import Surroundings
from mapglyph.earth.siting import find_site
from mapglyph.georeference import metres_between
from mapglyph.raster.sheet import Sheet
from mapglyph.training.synth.collars import CollaredSheet

TOWNS = {"Arden": (0.3, 0.3), "Belmont": (0.7, 0.4), "Corby": (0.4, 0.7)}


def site(sheet, gazetteer, retype=str, crs=None, area=Area()):  # noqa: B008
    words = [replace(word, text=retype(word.text)) for x in sheet.labels for word in x.words]
    scan = Sheet.of(sheet.pixels)
    where = Surroundings(area, None, (scan.width, scan.height))
    labels = [Label((word,)) for word in words]
    found = find_site(scan, labels, read_margins(scan, words), gazetteer, where, crs)
    return found.where.georeference, found.note


def error(found, sheet, shift=(0, 0), sign=1):
    """At the worst point of the neatline, as a share of the diagonal."""
    edge = shapely.get_coordinates(sheet.neatline)
    truth = sign * sheet.to_lonlat(edge) + shift
    diagonal = metres_between(truth[:, None], truth).max()
    return metres_between(found.to_lonlat(edge), truth).max() / diagonal


def with_towns(collar, gazetteer, shift=(0, 0), sign=1):
    sheet = CollaredSheet(collar, SANS)
    for name, share in TOWNS.items():
        spot = np.multiply(share, sheet.pixels.shape[1::-1])
        sheet.write(name, spot)
        lon, lat = sign * sheet.to_lonlat(spot[None])[0] + shift
        gazetteer.add(Place(name, lat, lon))
    return sheet
