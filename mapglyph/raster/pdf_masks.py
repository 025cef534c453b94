"""The masks of a PDF page's images, which PDFium draws but does not report.

A layered (MRC) scan keeps its colours in coarse images, and its lettering in a fine mask.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

Size = tuple[int, int]

logging.getLogger("pypdf").setLevel(logging.CRITICAL)


@dataclass
class Masks:
    """`of_images` has the pixels in the finest mask of the images of each size."""

    of_images: dict[Size, int] = field(default_factory=dict)
    of_page: int = 0  # pixels in the largest image that masks through the graphics state


def masks_in(page_copy: IO[bytes]) -> Masks:
    """Those of the first page of a file."""
    from pypdf import PdfReader

    masks = Masks()
    try:
        for image, is_mask in _images(PdfReader(page_copy).pages[0], False, set()):
            size = _size(image)
            if is_mask:
                masks.of_page = max(masks.of_page, size[0] * size[1])
            for key in ("/Mask", "/SMask"):
                width, height = _size(_entry(image, key))
                masks.of_images[size] = max(masks.of_images.get(size, 0), width * height)
    except Exception:  # pypdf fails in many ways on damage that PDFium draws round
        return masks
    return masks


def _images(holder: Any, is_mask: bool, seen: set[tuple[int, bool]]) -> Iterator[tuple[Any, bool]]:
    """Those in a page, form or pattern and all that it holds, and whether each is in a mask."""
    if (id(holder), is_mask) in seen or not holder:
        return
    seen.add((id(holder), is_mask))
    if "/Width" in holder:
        yield holder, is_mask
    resources = _entry(holder, "/Resources")
    for kind in ("/XObject", "/Pattern", "/ExtGState"):
        named = _entry(resources, kind)
        for item in (_entry(named, name) for name in named):
            if kind == "/ExtGState":
                yield from _images(_entry(_entry(item, "/SMask"), "/G"), True, seen)
            else:
                yield from _images(item, is_mask, seen)


def _entry(dictionary: Any, key: str) -> Any:
    """A dictionary or stream; an empty one for anything else, such as a /Mask of colours."""
    value = dictionary[key] if key in dictionary else None  # noqa: SIM401 (`get` gives references)
    return value if isinstance(value, dict) else {}


def _size(image: Any) -> Size:
    return (int(image["/Width"]), int(image["/Height"])) if "/Width" in image else (0, 0)
