"""Where a scan that was fetched through IIIF came from. Its TIFF holds this in a tag."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.raster.formats import image_driver

TAG = "MAPGLYPH_IIIF"
_VERSION = 1


@dataclass(frozen=True)
class Origin:
    image: str  # the address of an image service, or of a plain picture
    image_type: str  # ImageService2, ImageService3 or Image
    manifest: str = ""
    canvas: str = ""
    region: tuple[float, ...] = ()  # the x, y, width and height that the image fills on the canvas
    georeference: str = ""  # its Georeference Annotations, as a JSON list
    full_size: tuple[float, ...] = ()  # in the service, which may hand out only a smaller one

    def notes(self, size: tuple[int, int]) -> tuple[str, ...]:
        """They go into the readings, which then say where their scan is."""
        if not self.full_size or self.full_size == size:
            return (f"from {self.image}",)
        sizes = "{} x {} of its {:.0f} x {:.0f} pixels".format(*size, *self.full_size)
        return (f"from {self.image}, which gives only {sizes}",)

    def as_tag(self) -> str:
        return json.dumps({"format_version": _VERSION, **asdict(self)})


def origin_from(tags: dict[str, str], path: Path) -> Origin | None:
    if TAG not in tags:
        return None
    try:
        record = json.loads(tags[TAG])
        if (version := record.pop("format_version")) > _VERSION:
            raise MapglyphError(f"{path}: IIIF record format {version} is from a newer mapglyph")
        region, size = (tuple(map(float, record.pop(key))) for key in ("region", "full_size"))
        if len(region) not in (0, 4) or len(size) not in (0, 2):
            raise ValueError
        texts = {key: str(value) for key, value in record.items()}
        return Origin(**texts, region=region, full_size=size)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise MapglyphError(f"{path}: its {TAG} tag is damaged") from error


def origin_of(scan: object) -> Origin | None:
    """From the header alone. None for an array, or for a file that was not fetched."""
    if not isinstance(scan, str | os.PathLike) or image_driver(path := Path(scan)) != "GTiff":
        return None
    from mapglyph.raster.gdal_scan import open_dataset

    with open_dataset(path, "GTiff") as dataset:
        return origin_from(dataset.tags(), path)
