"""One sheet's georeference as each program writes it."""

import numpy as np
from placed_scans import CORNERS, DEGREES, UTM, through
from pyproj import CRS

WORLD = "5\n0\n0\n-5\n500002.5\n5649997.5\n"
SRS = f"<SRS>{CRS(32631).to_wkt('WKT1_GDAL')}</SRS>"
AUX = f"<PAMDataset>{SRS}<GeoTransform>500000,5,0,5650000,0,-5</GeoTransform></PAMDataset>"
PAIRS = list(zip(CORNERS, through(UTM, CORNERS), strict=True))
TAB = (
    '!table\n!version 300\n\nDefinition Table\n  File "map.tif"\n  Type "RASTER"\n'
    + ",\n".join(f'  ({e},{n}) ({x},{y}) Label "Pt"' for (x, y), (e, n) in PAIRS)
    + '\n  CoordSys Earth Projection 8, 104, "m", 3, 0, 0.9996, 500000, 0\n  Units "m"\n'
)
OZI = (
    "OziExplorer Map Data File Version 2.2\nSheet\nC:\\Maps\\map.png\n1 ,Map Code,\n"
    "WGS 84,WGS 84,0,0,WGS 84\nReserved 1\nReserved 2\nMagnetic Variation,,,E\n"
    "Map Projection,Latitude/Longitude,PolyCal,No,AutoCalOnly,No,BSBUseWPX,No\n"
    + "".join(
        f"Point0{n},xy,{x:.0f},{y:.0f},in, deg,{lat // 1:.0f},{lat % 1 * 60:.4f},N,"
        f"{lon // 1:.0f},{lon % 1 * 60:.4f},E, grid,,,,N\n"
        for n, (x, y, lon, lat) in enumerate(np.hstack([CORNERS, through(DEGREES, CORNERS)]), 1)
    )
    + "Projection Setup,,,,,,,,,,\nIWH,Map Image Width/Height,480,320\n"
)
ARCINFO = "Projection UTM\nZone 31\nDatum WGS84\nUnits METERS\nSpheroid WGS84\nParameters\n"


def esri_links(sources):
    def doubles(points):
        return "".join(f"<Double>{number}</Double>" for number in np.ravel(points))

    return (
        '<PAMDataset><Metadata domain="xml:ESRI" format="xml">'
        '<GeodataXform xsi:type="typens:PolynomialXform" '
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">'
        f"<SpatialReference><WKT>{CRS(32631).to_wkt('WKT1_ESRI')}</WKT></SpatialReference>"
        f"<SourceGCPs>{doubles(sources)}</SourceGCPs>"
        f"<TargetGCPs>{doubles(through(UTM, CORNERS))}</TargetGCPs>"
        "</GeodataXform></Metadata></PAMDataset>"
    )


GCP_LIST = (
    '<PAMDataset><GCPList Projection="EPSG:32631">'
    + "".join(f'<GCP Pixel="{x}" Line="{y}" X="{e}" Y="{n}"/>' for (x, y), (e, n) in PAIRS)
    + "</GCPList></PAMDataset>"
)
IN_INCHES = esri_links((CORNERS * (1, -1) + (0, 320)) / 300)


def viewport(box="0 0 480 320", west=2.99655, system="/EPSG 4326"):
    east = west + 0.048
    return (
        f"<</BBox[{box}]/Measure<</Subtype/GEO/LPTS[0 1 0 0 1 0 1 1]/GCS<<{system}>>"
        f"/GPTS[51.0045 {west} 50.9725 {west} 50.9725 {east:.5f} 51.0045 {east:.5f}]>>>>"
    )


def lgi(projection, position="/CTM[(5)(0)(0)(5)(500000)(5648400)]"):
    return f"/LGIDict[<<{position}/Neatline[0 0 480 320]/Projection<<{projection}>>>>]"


ZONE_31 = "/ProjectionType(UT)/Zone 31/Hemisphere(N)/Datum(WGE)"
MERIDIAN_3 = "/ProjectionType(TC)/CentralMeridian(3)/ScaleFactor(0.9996)"
OWN_DATUM = (
    "/Datum<</Ellipsoid<</SemiMajorAxis(6378137)/InvFlattening(298.257223563)>>/ToWGS84<</dx 0>>>>"
)
REGISTRATION = "/Registration[[0 0 500000 5648400][480 0 502400 5648400][0 320 500000 5650000]]"


BONNE = "+proj=bonne +lat_1=50 +lon_0=10 +R=6371000 +units=m +no_defs +type=crs"

BENT_PIXELS = np.array([*CORNERS, (240, 160), (100, 200), (350, 90)])
BENT_PLACES = [(4, 55), (16, 55.2), (15, 49), (5, 49.1), (10.1, 52.3), (6.6, 51.2), (12.9, 53.8)]
