"""The ground overlays of a KMZ archive: their pictures, and where they lie."""

import posixpath
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.georeference import Georeference
from mapglyph.raster.control_points import from_points
from mapglyph.raster.formats import NoScanError, check_page, image_driver
from mapglyph.raster.orientation import Orientation
from mapglyph.storage.delimited import parse_number
from mapglyph.storage.draft_folders import scratch_folder

_MOST_KML_BYTES = 16 * 2**20
_MOST_PICTURE_BYTES = 2**30
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError)


@dataclass(frozen=True)
class Overlay:
    picture: str  # its name in the archive
    corners: np.ndarray | None  # longitude and latitude, anticlockwise from the lower left

    def georeference(self, orientation: Orientation) -> Georeference | None:
        """The picture is stretched evenly between its corners, which a second order fits."""
        if self.corners is None:
            return None
        across, down = (steps.reshape(-1, 1) for steps in np.meshgrid((0, 0.5, 1), (0, 0.5, 1)))
        lower_left, lower_right, upper_right, upper_left = self.corners
        upper = upper_left + across * (upper_right - upper_left)
        lower = lower_left + across * (lower_right - lower_left)
        pixels = np.hstack([across, down]) * orientation.stored_size
        order = 1 if np.allclose(upper_right - upper_left, lower_right - lower_left) else 2
        rows = np.hstack([pixels, upper + down * (lower - upper)])
        return from_points(rows, "EPSG:4326", "KMZ overlay", orientation, order)


def count_overlays(path: Path) -> int:
    with _opened(path) as archive:
        return len(_overlays(path, archive))


@contextmanager
def unpacked(path: Path, number: int) -> Iterator[tuple[Path, Overlay]]:
    """An overlay, with its picture in a temporary file. Errors about that name the archive."""
    with scratch_folder() as folder:
        picture = Path(folder, "overlay")
        with _opened(path) as archive:
            overlays = _overlays(path, archive)
            check_page(path, number, len(overlays))
            overlay = overlays[number - 1]
            member = _member(path, archive, overlay.picture, _MOST_PICTURE_BYTES)
            with archive.open(member) as packed, picture.open("wb") as file:
                shutil.copyfileobj(packed, file)
        try:
            if image_driver(picture) == "KMZ":
                raise MapglyphError(f"{picture}: is an archive, not a picture")
            yield picture, overlay
        except MapglyphError as error:
            named = str(error).replace(str(picture), f"{path}: {overlay.picture}")
            raise MapglyphError(named) from error


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except _DAMAGE as error:
        raise MapglyphError(f"{path}: cannot unpack this KMZ or ZIP archive ({error})") from error
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise MapglyphError(f"{path}: damaged KMZ ({error})") from error


def _overlays(path: Path, archive: zipfile.ZipFile) -> list[Overlay]:
    documents = [name for name in archive.namelist() if name.lower().endswith(".kml")]
    if not documents:
        raise NoScanError(f"{path}: a ZIP archive, not an image or a KMZ overlay; unpack it")
    main = min(documents, key=lambda name: name.count("/"))
    root = ElementTree.fromstring(archive.read(_member(path, archive, main, _MOST_KML_BYTES)))
    if len(documents) > 1 and root.find(".//{*}NetworkLink") is not None:
        raise NoScanError(f"{path}: a KMZ super-overlay; convert it to GeoTIFF with gdal_translate")
    overlays = [
        Overlay(_picture_name(element, main), _corners(element))
        for element in root.iterfind(".//{*}GroundOverlay")
        if element.findtext("{*}Icon/{*}href", "").strip()
    ]
    if not overlays:
        raise NoScanError(f"{path}: this KMZ holds no picture laid on the ground")
    return overlays


def _picture_name(overlay: ElementTree.Element, document: str) -> str:
    link = overlay.findtext("{*}Icon/{*}href", "").strip().replace("\\", "/")
    if ":" in link:
        return link
    return posixpath.normpath(posixpath.join(posixpath.dirname(document), link))


def _member(path: Path, archive: zipfile.ZipFile, name: str, limit: int) -> zipfile.ZipInfo:
    """Nothing outside the archive is ever opened, whatever the link says."""
    members = {_spelling(member): member for member in archive.infolist()}
    members = {spelt.lower(): member for spelt, member in members.items()} | members
    choices = name, unquote(name), unquote(name).lower()
    member = next((members[choice] for choice in choices if choice in members), None)
    if member is None:
        raise MapglyphError(f"{path}: this KMZ refers to {name}, which is not inside it")
    if member.file_size > limit:
        raise MapglyphError(f"{path}: {name} is larger than the limit of {limit // 2**20} MB")
    return member


def _spelling(member: zipfile.ZipInfo) -> str:
    """Many programs store UTF-8 names without saying so, which zipfile takes for DOS text."""
    name = member.filename.replace("\\", "/")
    try:
        return name.encode("cp437").decode()
    except UnicodeError:
        return name


def _corners(overlay: ElementTree.Element) -> np.ndarray | None:
    if quad := overlay.findtext("{*}LatLonQuad/{*}coordinates"):
        points = [point.split(",") for point in quad.replace(", ", ",").split()[:4]]
        if any(len(point) > 3 for point in points):
            raise ValueError("its corners have decimal commas")
        corners = np.array([[*map(parse_number, point[:2])] for point in points]).reshape(4, 2)
        if np.ptp(corners[:, 0]) < 360:  # the short way round, across the antimeridian too
            corners[:, 0] = np.unwrap(corners[:, 0], period=360)
        return corners
    if (box := overlay.find("{*}LatLonBox")) is None:
        return None
    west, south, east, north = (
        parse_number(box.findtext(f"{{*}}{side}", f"no {side}"))
        for side in ("west", "south", "east", "north")
    )
    east += 360 * (east < west)
    corners = np.array([(west, south), (east, south), (east, north), (west, north)])
    # The turn is anticlockwise about the centre and on the ground, where meridians draw together.
    centre = corners.mean(axis=0)
    turn = np.radians(parse_number(box.findtext("{*}rotation") or "0"))
    to_ground = np.array([np.cos(np.radians(centre[1])), 1])
    turning = np.array([(np.cos(turn), np.sin(turn)), (-np.sin(turn), np.cos(turn))])
    return centre + ((corners - centre) * to_ground) @ turning / to_ground
