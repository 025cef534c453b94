"""Where a scan that was fetched through IIIF came from. Its TIFF holds this in a tag."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.raster.formats import image_driver

TAG = "MAPGLYPH_IIIF"
_VERSION = 2  # which added canvas_size


@dataclass(frozen=True)
class Origin:
    image: str  # the address of an image service, or of a plain picture
    image_type: str  # ImageService1, 2 or 3, or Image
    manifest: str = ""
    canvas: str = ""
    region: tuple[float, ...] = ()  # the x, y, width and height that the image fills on the canvas
    georeference: str = ""  # its Georeference Annotations, as a JSON list
    full_size: tuple[float, ...] = ()  # in the service, which may hand out only a smaller one
    canvas_size: tuple[float, ...] = ()  # only if the image does not fill the canvas

    def notes(self, size: tuple[int, int]) -> tuple[str, ...]:
        """They go into the readings, which then say where their scan is."""
        if not self.full_size or self.full_size == size:
            return (f"from {self.image}",)
        sizes = "{} x {} of its {:.0f} x {:.0f} pixels".format(*size, *self.full_size)
        return (f"from {self.image}, which gives only {sizes}",)

    def frame(self, size: tuple[float, float]) -> tuple[float, ...]:
        """The x, y, width and height of a scan of `size`, in the units that a viewer goes by."""
        return self.region or (0, 0, *(self.full_size or size))

    def as_tag(self) -> str:
        """In the oldest format that holds it, since a batch reads a sheet again if this changes."""
        record = {"format_version": _VERSION if self.canvas_size else 1, **asdict(self)}
        return json.dumps({k: v for k, v in record.items() if v or k != "canvas_size"})


def origin_from(tags: dict[str, str], path: Path) -> Origin | None:
    if TAG not in tags:
        return None
    try:
        record = json.loads(tags[TAG])
        if (version := record.pop("format_version")) > _VERSION:
            raise MapglyphError(f"{path}: IIIF record format {version} is from a newer mapglyph")
        region, size = (tuple(map(float, record.pop(key))) for key in ("region", "full_size"))
        canvas = tuple(map(float, record.pop("canvas_size", ())))
        if len(region) not in (0, 4) or {len(size), len(canvas)} - {0, 2}:
            raise ValueError
        texts = {key: str(value) for key, value in record.items()}
        return Origin(**texts, region=region, full_size=size, canvas_size=canvas)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise MapglyphError(f"{path}: its {TAG} tag is damaged") from error


def origin_of(scan: object) -> Origin | None:
    """From the header alone. None for an array, or for a file that was not fetched."""
    if not isinstance(scan, str | os.PathLike) or image_driver(path := Path(scan)) != "GTiff":
        return None
    from mapglyph.raster.gdal_scan import open_dataset

    with open_dataset(path, "GTiff") as dataset:
        return origin_from(dataset.tags(), path)
