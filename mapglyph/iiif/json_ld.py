"""Reading IIIF documents of versions 2 and 3 alike, whatever shapes their values take."""

from collections.abc import Iterator
from typing import Any

Json = dict[str, Any]
_LARGEST = 2**31  # no image or canvas has a longer side


def listed(value: Any) -> list[Any]:
    """JSON-LD lets one value stand for a list of it."""
    return value if isinstance(value, list) else [] if value is None else [value]


def children(node: Json, *keys: str) -> Iterator[Json]:
    """The objects under these keys. A bare address becomes an object with that id."""
    values = (value for key in keys for value in listed(node.get(key)))
    return ({"id": v} if isinstance(v, str) else v for v in values if isinstance(v, str | dict))


def child(node: Json, *keys: str) -> Json:
    return next(children(node, *keys), {})


def has_children(node: Json, *keys: str) -> bool:
    return next(children(node, *keys), None) is not None


def id_of(node: Json) -> str:
    value = node.get("id") or node.get("@id")
    return value.strip() if isinstance(value, str) and value.strip().isprintable() else ""


def type_of(node: Json) -> str:
    """Without the prefix of version 2, as in sc:Manifest."""
    types = listed(node.get("type") or node.get("@type"))
    return str(types[0]).rpartition(":")[2] if types else ""


def label_of(node: Json) -> str:
    """In the first language that it has."""
    label = node.get("label")
    while isinstance(label, dict | list):
        values = [label["@value"]] if isinstance(label, dict) and "@value" in label else label
        label = next(iter(values.values() if isinstance(values, dict) else values), None)
    return "" if label is None else str(label)


def positive(value: Any) -> int:
    """A size, which some servers send as text. 0 if it is none."""
    try:
        return int(number) if 0 < (number := float(value)) < _LARGEST else 0
    except (TypeError, ValueError, OverflowError):
        return 0


def size_of(node: Json) -> tuple[int, int] | None:
    size = positive(node.get("width")), positive(node.get("height"))
    return size if all(size) else None


def image_api_version(node: Json) -> int:
    """Of an image service or a reference to one. 0 for anything else."""
    marks = [*listed(node.get("@context")), *listed(node.get("profile")), node.get("protocol")]
    text = " ".join([type_of(node), *(mark for mark in marks if isinstance(mark, str))])
    for version, signs in (
        (3, ("ImageService3", "iiif.io/api/image/3")),
        (2, ("ImageService2", "iiif.io/api/image/2")),
        (1, ("ImageService1", "iiif.io/api/image/1", "iiif/image-api", "iiif.io/image-api/1")),
        (2, ("iiif.io/api/image",)),
    ):
        if any(sign in text for sign in signs):
            return version
    return 1 if {"tile_width", "scale_factors"} & node.keys() else 0  # 1.0 has no context
