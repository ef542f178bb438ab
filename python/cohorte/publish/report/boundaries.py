"""Shapes for the maps: from GeoJSON or TopoJSON files in longitude and latitude, or a seed's tiles."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.errors import InputError
from cohorte.base.limits import FILE_BYTES
from cohorte.base.project import read_seeds
from cohorte.base.words import fold

RESOLUTION = 1200  # Points along the map's longer side.
Polygons = list[list[Array]]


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


def _features(path: Path) -> list[tuple[list[str], Polygons]]:
    """Each feature's id and properties as text, and its polygons."""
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
                names = [
                    str(value)
                    for value in (feature.get("id"), *(feature.get("properties") or {}).values())
                    if value is not None
                ]
                found.append(
                    (names, [[np.array(ring, float)[:, :2] for ring in polygon] for polygon in polygons])
                )
    except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        raise InputError(f"{path.name} is not GeoJSON or TopoJSON ({error!r}). Give one of them.") from None
    return found


def _matched(features: Sequence[tuple[list[str], Polygons]], areas: Sequence[dict]) -> dict[str, Polygons]:
    """By the code or else the name of an area, in a feature's id or any of its properties."""
    codes = {area["area"].lstrip("0"): area["area"] for area in areas}
    names = {fold(area["name"]): area["area"] for area in areas}
    shapes: dict[str, Polygons] = {}
    for texts, polygons in features:
        found = [codes.get(text.lstrip("0")) for text in texts] + [names.get(fold(text)) for text in texts]
        if code := next(filter(None, found), None):
            shapes.setdefault(code, []).extend(polygons)
    return shapes


def _drawn(shapes: dict[str, Polygons]) -> list[dict]:
    """Features in integer plane coordinates, with longitude scaled to its length at the middle latitude."""
    points = np.concatenate(
        [ring for polygons in shapes.values() for polygon in polygons for ring in polygon]
    )
    low, high = points.min(axis=0), points.max(axis=0)
    stretch = np.array([np.cos(np.radians((low[1] + high[1]) / 2)) if np.abs(points).max() <= 360 else 1, 1])
    scale = stretch * RESOLUTION / ((high - low) * stretch).max()

    def simplified(ring: Array) -> list:
        whole = np.round((ring - low) * scale).astype(int)
        return whole[np.append(True, np.diff(whole, axis=0).any(axis=1))].tolist()

    return [
        {
            "type": "Feature",
            "id": code,
            "geometry": {
                "type": "MultiPolygon",
                "coordinates": [[simplified(ring) for ring in polygon] for polygon in polygons],
            },
        }
        for code, polygons in shapes.items()
    ]


def map_data(areas: Sequence[dict], small_areas: Sequence[dict], paths: Sequence[Path]) -> dict[str, Any]:
    """`shapes` for the regions, `small_shapes` for the small areas, and `tiles` if a seed has them."""
    parents = {area["parent"] for area in areas}
    regions = [area for area in areas if area["area"] not in parents and area["parent"]]
    data: dict[str, Any] = {}
    for path in paths:
        features = _features(path)
        matches = {"shapes": _matched(features, regions), "small_shapes": _matched(features, small_areas)}
        key = max(matches, key=lambda key: len(matches[key]))
        if not matches[key]:
            raise InputError(
                f"{path.name}: no feature has the code or name of an area as its id or a property. Add them."
            )
        data[key] = _drawn(matches[key])
    for _, rows in read_seeds()["area_tiles"].group_by("map"):
        if set(rows["area"]) == {area["area"] for area in regions}:
            data["tiles"] = {area: [int(x), int(y)] for area, x, y in rows.select("area", "x", "y").rows()}
    return data
