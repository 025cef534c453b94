"""The coordinate systems of GeoPDF's older encoding, the LGIDict of OGC's Best Practice."""

from typing import Any

_DATUMS = {
    "WE": "+datum=WGS84",
    "WGE": "+datum=WGS84",
    "NAR": "+datum=NAD83",
    "NAS": "+datum=NAD27",
    "GDS": "+ellps=GRS80 +towgs84=0,0,0",
    "EUR": "+ellps=intl +towgs84=-87,-98,-121",
    "OGB": "+ellps=airy +towgs84=375,-111,431",
    "HEN": "+ellps=intl +towgs84=-333,-222,114",
}
_PROJECTIONS = {
    "GEOGRAPHIC": "longlat",
    "AC": "aea",
    "AL": "aeqd",
    "BF": "bonne",
    "CP": "eqc",
    "CS": "cass",
    "ED": "eck6",
    "EF": "eck4",
    "GN": "gnom",
    "LE": "lcc",
    "LI": "cea",
    "MC": "merc",
    "MH": "mill +R_A",
    "MP": "moll",
    "NT": "nzmg +lat_0=-41 +lon_0=173 +x_0=2510000 +y_0=6023150",
    "OD": "ortho",
    "PG": "stere",
    "PH": "poly",
    "SA": "sinu",
    "SD": "stere",
    "TC": "tmerc",
    "UP": "ups",
    "UT": "utm",
    "VA": "vandg +R_A",
}
_PARAMETERS = {
    "/CentralMeridian": "lon_0",
    "/LongitudeDownFromPole": "lon_0",
    "/OriginLatitude": "lat_0",
    "/StandardParallel": "lat_ts",
    "/LatitudeTrueScale": "lat_ts",
    "/StandardParallelOne": "lat_1",
    "/StandardParallelTwo": "lat_2",
    "/ScaleFactor": "k_0",
    "/FalseEasting": "x_0",
    "/FalseNorthing": "y_0",
    "/Zone": "zone",
}
_ORIGIN_LATITUDE_MEANS = {"BF": "lat_1", "LI": "lat_ts", "MC": "lat_ts"}
_METRES = {"M": 1.0, "FT": 0.3048, "USSF": 1200 / 3937}


def lgi_system(projection: Any, notes: list[str]) -> str:
    """A /Projection dictionary as text for PROJ. ValueError if it is of a kind not known here."""
    if "/WKT" in projection:  # GDAL adds this
        return str(projection["/WKT"])
    kind = str(projection["/ProjectionType"]).upper()
    if kind not in _PROJECTIONS:
        raise ValueError(f"projection {kind[:20]!r} is not supported")
    names = _PARAMETERS | {"/OriginLatitude": _ORIGIN_LATITUDE_MEANS.get(kind, "lat_0")}
    values = {name: float(projection[key]) for key, name in names.items() if key in projection}
    if kind == "PG":
        values["lat_0"] = 90 if values["lat_ts"] > 0 else -90
    # The false origin is in /Units, though the page's coordinates are always in metres.
    unit = _METRES[str(projection["/Units"]).upper()] if "/Units" in projection else 1
    values |= {name: values[name] * unit for name in ("x_0", "y_0") if name in values}
    south = "/Hemisphere" in projection and str(projection["/Hemisphere"]).upper() == "S"
    parameters = [f"+{name}={value:.15g}" for name, value in values.items()]
    datum = _datum(projection["/Datum"], notes) if "/Datum" in projection else _DATUMS["WGE"]
    return " ".join([f"+proj={_PROJECTIONS[kind]}", *parameters, *["+south"] * south, datum])


def _datum(datum: Any, notes: list[str]) -> str:
    if not isinstance(datum, dict):
        if known := _DATUMS.get(str(datum).upper().partition("-")[0]):
            return known
        notes.append(f"the PDF's datum {str(datum)[:20]!r} is not known, so WGS84 was assumed")
        return _DATUMS["WGE"]
    ellipsoid, figure = datum["/Ellipsoid"], "+ellps=WGS84"
    if isinstance(ellipsoid, dict):
        name, key = (
            ("b", "/SemiMinorAxis") if "/SemiMinorAxis" in ellipsoid else ("rf", "/InvFlattening")
        )
        major, second = float(ellipsoid["/SemiMajorAxis"]), float(ellipsoid[key])
        figure = f"+a={major} +{name}={second}" if second else f"+R={major}"
    elif str(ellipsoid) != "WE":
        notes.append(f"the PDF's ellipsoid {str(ellipsoid)[:20]!r} was taken for that of WGS84")
    if "/ToWGS84" not in datum:
        return figure
    shift, keys = datum["/ToWGS84"], ("/dx", "/dy", "/dz", "/rx", "/ry", "/rz", "/sf")
    return f"{figure} +towgs84=" + ",".join(
        str(float(shift[k])) if k in shift else "0" for k in keys
    )
