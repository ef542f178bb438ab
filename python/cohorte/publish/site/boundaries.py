"""Shapes for the maps: from GeoJSON or TopoJSON files, or a seed's tiles."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.errors import InputError
from cohorte.base.limits import FILE_BYTES
from cohorte.base.project import read_seeds
from cohorte.base.words import fold
from cohorte.publish.site.insets import hull, insets

LEAST_RESOLUTION = 1500  # Points along the map's longer side.
POINTS_ACROSS_A_SHAPE = 160  # A map of many shapes has more, as a page may show a few of them.
Polygons = list[list[Array]]


class Feature(NamedTuple):
    labels: dict[str, str]  # Its id and properties.
    polygons: Polygons


def _topology_features(topology: dict) -> Iterator[dict]:
    """The features of the object with the most of them, which is the finest level."""
    arcs = [np.array(arc, float)[:, :2] for arc in topology["arcs"]]
    if transform := topology.get("transform"):
        arcs = [np.cumsum(arc, axis=0) * transform["scale"] + transform["translate"] for arc in arcs]

    def resolved(indexes: list) -> Any:
        if isinstance(indexes[0], list):
            return [resolved(inner) for inner in indexes]
        return np.concatenate([arcs[index] if index >= 0 else arcs[~index][::-1] for index in indexes])

    for geometry in max((item.get("geometries", [item]) for item in topology["objects"].values()), key=len):
        if geometry.get("arcs"):
            yield {
                **geometry,
                "geometry": {"type": geometry["type"], "coordinates": resolved(geometry["arcs"])},
            }


def _features(path: Path) -> list[Feature]:
    FILE_BYTES.enforce(path.stat().st_size, path.name, "Simplify its shapes")
    try:
        content = json.loads(path.read_bytes())
        found = []
        for feature in _topology_features(content) if content["type"] == "Topology" else content["features"]:
            geometry = feature["geometry"] or {"type": None}
            if geometry["type"] in ("Polygon", "MultiPolygon"):
                polygons = (
                    [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]
                )
                fields = {"": feature.get("id"), **(feature.get("properties") or {})}
                labels = {name: str(value) for name, value in fields.items() if value is not None}
                rings = [
                    [np.array(ring, float)[:, :2] for ring in polygon] for polygon in polygons if polygon
                ]
                if not all(np.isfinite(ring).all() for polygon in rings for ring in polygon):
                    raise ValueError("a coordinate is not a number")
                found += [Feature(labels, rings)] * bool(rings)
    except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        raise InputError(f"{path.name} is not GeoJSON or TopoJSON ({error!r}). Give one of them.") from None
    return found


def _spelling(text: str) -> str:
    return fold(text).lstrip("0")


def _matched(features: Sequence[Feature], places: Sequence[dict]) -> dict[str, Polygons]:
    """By the places' codes or names. The field that matches most goes first, so a serial number loses.

    Other fields add what that one missed, if they contradict it nowhere. A name of two places matches none.
    """
    spelt: dict[str, set[str]] = defaultdict(set)
    for place in places:
        for text in (place["area"], place["name"]):
            spelt[_spelling(text)].add(place["area"])
    by_field: dict[str, dict[int, str]] = defaultdict(dict)
    for at, feature in enumerate(features):
        for field, text in feature.labels.items():
            if len(codes := spelt.get(_spelling(text), ())) == 1:
                by_field[field][at] = min(codes)

    def merit(field: str) -> tuple[int, bool]:
        """Of two that match as many, a name is surer than a number."""
        is_text = not all(features[at].labels[field].isdecimal() for at in by_field[field])
        return len(set(by_field[field].values())), is_text

    matches: dict[int, str] = {}
    for field in sorted(by_field, key=merit, reverse=True):
        if all(matches.get(at, code) == code for at, code in by_field[field].items()):
            taken = set(matches.values())
            matches |= {at: code for at, code in by_field[field].items() if code not in taken}
    shapes: dict[str, Polygons] = defaultdict(list)
    for at, code in matches.items():
        shapes[code] += features[at].polygons
    return shapes


def _in_the_plane(polygons: Polygons) -> Polygons:
    """Longitude is unwrapped, and scaled to its length at the middle latitude. Other coordinates stay."""
    corners = np.array([polygon[0][0] for polygon in polygons])
    if np.abs(corners).max() > 360:
        return polygons
    longitude, latitude = corners[np.argsort(corners[:, 0])[len(corners) // 2], 0], np.median(corners[:, 1])
    west, stretch = longitude - 180, np.cos(np.radians(latitude))
    return [
        [np.stack([(ring[:, 0] - west) % 360 * stretch, ring[:, 1]], axis=1) for ring in polygon]
        for polygon in polygons
    ]


def _boxes(polygons: Polygons) -> Array:
    return np.array([[*polygon[0].min(axis=0), *polygon[0].max(axis=0)] for polygon in polygons])


def _path(ring: Array) -> str:
    """In SVG's language, by whole steps."""
    points = np.round(ring).astype(int)
    steps = np.diff(points, axis=0)
    numbers = steps[steps.any(axis=1)].ravel().tolist() or [0, 1, 1, 0]
    return f"M{points[0, 0]} {points[0, 1]}l{' '.join(map(str, numbers)).replace(' -', '-')}z"


def drawn(shapes: dict[str, Polygons]) -> dict[str, Any]:
    """Each place's path and box, and the `frames` of any insets, with y downwards as on a page."""
    owners = np.repeat(np.arange(len(shapes)), [len(own) for own in shapes.values()])
    polygons, frames = _in_the_plane([polygon for own in shapes.values() for polygon in own]), []
    for inset in insets(_boxes(polygons), owners):
        frames.append(inset.frame)
        for at in inset.polygons:
            polygons[at] = [inset.scale * ring + inset.shift for ring in polygons[at]]
    boxes = _boxes(polygons)
    west, south, east, north = hull(np.vstack([boxes, *frames]))
    resolution = max(LEAST_RESOLUTION, POINTS_ACROSS_A_SHAPE * len(shapes) ** 0.5)
    scale = resolution / max(east - west, north - south, 1e-12) * np.array([1, -1])

    def on_the_page(box: Array) -> list[int]:
        return (
            np.round((box[[0, 3, 2, 1]].reshape(2, 2) - [west, north]) * scale).astype(int).ravel().tolist()
        )

    paths = {}
    for number, code in enumerate(shapes):
        own = np.flatnonzero(owners == number)
        path = "".join(_path((ring - [west, north]) * scale) for at in own for ring in polygons[at])
        paths[code] = [path, on_the_page(hull(boxes[own]))]
    return {"shapes": paths, "frames": [on_the_page(frame) for frame in frames]}


def map_data(places: Sequence[dict], paths: Sequence[Path]) -> dict[str, Any]:
    """`layers` has the files' shapes, a level in each, and `tiles` a seed's positions for the regions."""
    by_level: dict[str, list[dict]] = defaultdict(list)
    for place in places:
        by_level[place["level"]].append(place)
    of_level: dict[str, dict[str, Polygons]] = defaultdict(dict)
    for path in paths:
        features = _features(path)
        matches = {level: _matched(features, own) for level, own in by_level.items()}
        level = max(matches, key=lambda level: (len(matches[level]), -len(by_level[level])))
        if not matches[level]:
            raise InputError(
                f"{path.name}: no feature has the code or name of an area as its id or a property. Add them."
            )
        of_level[level] |= matches[level]
    data: dict[str, Any] = {"layers": [drawn(shapes) for shapes in of_level.values()], "tiles": {}}
    codes = [{place["area"] for place in own} for own in by_level.values()]
    for _, rows in read_seeds()["area_tiles"].group_by("map"):
        if set(rows["area"]) in codes:
            data["tiles"] = {area: [int(x), int(y)] for area, x, y in rows.select("area", "x", "y").rows()}
    return data
