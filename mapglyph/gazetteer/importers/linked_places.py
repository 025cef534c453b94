"""Linked Places: GeoJSON whose features hold their names and types beside their properties."""

from typing import Any

from mapglyph.errors import MapglyphError


def linked_properties(feature: dict[str, Any], properties: dict[str, Any]) -> dict[str, Any]:
    """The feature's properties, with its `names` and first type among them."""
    if "names" not in feature and "types" not in feature:
        return properties
    try:
        names = [
            (name, False) if isinstance(name, str) else (name["toponym"], _has_ended(name))
            for name in _as_list(feature.get("names"))
        ]
        kinds = [
            kind if isinstance(kind, str) else kind.get("label")
            for kind in _as_list(feature.get("types"))
        ]
    except (KeyError, TypeError, AttributeError) as error:
        raise MapglyphError("its names or types are not those of Linked Places") from error
    linked: dict[str, Any] = {
        "toponyms": [name for name, ended in names if not ended],
        "historic names": [name for name, ended in names if ended],
    }
    if names and not properties.get("title"):
        linked["title"] = names[0][0]
    if kind := next(filter(None, kinds), None):
        linked["types"] = kind
    return properties | linked


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value] if value else []


def _has_ended(name: dict[str, Any]) -> bool:
    when = name.get("when")
    spans = _as_list(when.get("timespans")) if isinstance(when, dict) else []
    return bool(spans) and all(isinstance(span, dict) and span.get("end") for span in spans)
