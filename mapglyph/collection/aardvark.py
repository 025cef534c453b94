"""A sheet's record in OpenGeoMetadata's Aardvark schema, which GeoBlacklight indexes."""

import hashlib
import re
from datetime import UTC, datetime
from pathlib import PurePosixPath
from typing import Any

import shapely

from mapglyph.collection.catalogue import SheetRecord
from mapglyph.export.sheet_names import file_and_page
from mapglyph.gazetteer.code_lists import major_languages

_FORMATS = {"JPEG": ".jpg .jpeg", "JPEG2000": ".jp2", "PNG": ".png", "TIFF": ".tif .tiff"}
_WHOLE_EARTH = "ENVELOPE(-180,180,90,-90)"
_NOT_PLACED = "Warning: This sheet has not been placed, so its extent is given as the whole earth."


def aardvark_record(record: SheetRecord, provider: str = "", public: bool = True) -> dict[str, Any]:
    """What is not known is left out, if the schema allows. A sheet may go by its file's name."""
    suffix = PurePosixPath(file_and_page(record.sheet)[0]).suffix.lower()
    language = major_languages().get(record.language)
    fields = {
        "id": _identifier(record.sheet, provider),
        "dct_title_s": record.title or record.sheet,
        "dct_description_sm": record.scale and [f"Scale 1:{record.scale:,}."],
        "dct_language_sm": language and [language.bibliographic],
        "schema_provider_s": provider,
        "gbl_resourceClass_sm": ["Maps"],
        "dct_issued_s": record.year and f"{record.year:04}",
        "dct_temporal_sm": record.year and [str(record.year)],
        "gbl_indexYear_im": record.year and [record.year],
        **_spatial(record),
        "dct_accessRights_s": "Public" if public else "Restricted",
        "dct_format_s": next((k for k, v in _FORMATS.items() if suffix in v.split()), None),
        "dct_identifier_sm": [record.sheet],
        "gbl_mdModified_dt": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "gbl_mdVersion_s": "Aardvark",
    }
    known = {name: value for name, value in fields.items() if value}
    return known | {"gbl_georeferenced_b": record.bounds is not None}


def _spatial(record: SheetRecord) -> dict[str, Any]:
    if not record.bounds or not record.footprint:  # the schema demands a geometry all the same
        return {"locn_geometry": _WHOLE_EARTH, "gbl_displayNote_sm": [_NOT_PLACED]}
    west, south, east, north = record.bounds
    envelope = f"ENVELOPE({west:f},{east:f},{north:f},{south:f})"
    middle = (west + ((east - west) % 360 or 360) / 2 + 180) % 360 - 180
    # Solr takes a polygon's edge the short way round, so one that spans the globe must be a box.
    spans_globe = east - west > 180
    return {
        "locn_geometry": envelope if spans_globe else shapely.geometry.shape(record.footprint).wkt,
        "dcat_bbox": envelope,
        "dcat_centroid": f"{(south + north) / 2:f},{middle:f}",
    }


def _identifier(sheet: str, provider: str) -> str:
    """It is part of a web address. The digest parts names that are alike in ASCII."""
    words = re.findall("[a-z0-9]+", f"{provider} {sheet}".lower())
    return "-".join([*words, hashlib.blake2b(sheet.encode(), digest_size=4).hexdigest()])
