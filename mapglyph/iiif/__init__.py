"""Scans from IIIF servers. Nothing else in mapglyph reaches out to the web.

    for sheet in find_sheets(address):
        path = fetch_scan(sheet, folder)

The file is a TIFF that holds its addresses and its georeference, and is read like any other scan.
"""

from mapglyph.iiif.discovery import find_sheets
from mapglyph.iiif.fetching import fetch_scan
from mapglyph.iiif.pacing import set_request_rate
from mapglyph.iiif.presentation import RemoteSheet
from mapglyph.raster.formats import is_address

__all__ = ["RemoteSheet", "fetch_scan", "find_sheets", "is_address", "set_request_rate"]
