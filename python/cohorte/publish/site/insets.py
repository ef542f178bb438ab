"""Far islands are moved beside the mainland. A box is west, south, east and north, in the plane."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array

STRAIT = 0.1  # A gap of over this much of the mainland's longer side sets land apart from it.
ARCHIPELAGO = 0.25  # Land that is set apart, and within this of other such land, goes with it.
MOST_ENLARGEMENT = 1.25  # Land that would enlarge the map's area by more times goes in an inset.
LARGEST = 0.4  # The most that an inset's longer side may be of the mainland's.
MARGIN = 0.02  # Around an inset, in the same unit.
STEPS = 60  # The positions that are tried along each side.
PULL = 0.05  # How much a position on its true side counts, against a larger map.


class Inset(NamedTuple):
    """Its `polygons` are drawn at `scale` times their points, plus `shift`."""

    polygons: np.ndarray
    scale: float
    shift: Array
    frame: Array


def hull(boxes: Array) -> Array:
    return np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])


def _side(box: Array) -> float:
    return float((box[2:] - box[:2]).max())


def _gaps(boxes: Array, box: Array) -> Array:
    apart = np.maximum(np.maximum(boxes[..., :2] - box[..., 2:], box[..., :2] - boxes[..., 2:]), 0)
    return np.linalg.norm(apart, axis=-1)


def _area(box: Array) -> float:
    return float((box[2:] - box[:2]).prod())


def _joined(boxes: Array, seed: np.ndarray) -> np.ndarray:
    """The `seed`, all that lies within its box, and step by step all that is across a strait from those."""
    while True:
        whole = hull(boxes[seed])
        gaps, strait, own = _gaps(boxes, whole), STRAIT * _side(whole), boxes[seed]
        grown = np.asarray(((boxes[:, :2] >= whole[:2]) & (boxes[:, 2:] <= whole[2:])).all(axis=1))
        for at in np.flatnonzero(~grown & (gaps <= strait)):
            grown[at] = _gaps(own, boxes[at]).min() <= strait
        if grown.sum() == seed.sum():
            return seed
        seed = grown


def _archipelagos(boxes: Array, left: np.ndarray, gap: float) -> Iterator[np.ndarray]:
    """The positions `left`, in sets."""
    while len(left):
        own = left[:1]
        while len(near := left[_gaps(boxes[left], hull(boxes[own])) <= gap]) > len(own):
            own = near
        yield own
        left = np.setdiff1d(left, own)


def _mainland(boxes: Array, owners: np.ndarray) -> np.ndarray:
    """It grows from the half of the areas nearest to their middle, each taken by its largest polygon."""
    by_size = np.argsort(-(boxes[:, 2:] - boxes[:, :2]).prod(axis=1), kind="stable")
    largest = by_size[np.unique(owners[by_size], return_index=True)[1]]
    centres = (boxes[largest, :2] + boxes[largest, 2:]) / 2
    distances = np.linalg.norm(centres - np.median(centres, axis=0), axis=1)
    core = largest[np.argsort(distances, kind="stable")[: (len(largest) + 1) // 2]]
    return _joined(boxes, np.isin(np.arange(len(boxes)), core))


def _frame(size: Array, taken: Array, direction: Array, margin: float) -> Array:
    """The free place that enlarges the map least, and of those the one most in its true `direction`."""
    whole = hull(taken)
    xs, ys = np.linspace(whole[:2] - size - 2 * margin, whole[2:] + 2 * margin, STEPS).T
    corners = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    frames = np.concatenate([corners, corners + size], axis=1)
    sides = np.maximum(frames[:, 2:], whole[2:]) - np.minimum(frames[:, :2], whole[:2])
    towards = corners + size / 2 - (whole[:2] + whole[2:]) / 2
    cosines = towards @ direction / np.maximum(np.linalg.norm(towards, axis=1), 1e-12)
    costs = sides.sum(axis=1) / (whole[2:] - whole[:2]).sum() - PULL * cosines
    return next(frame for frame in frames[np.argsort(costs)] if _gaps(taken, frame).min() >= margin)


def insets(boxes: Array, owners: np.ndarray) -> list[Inset]:
    """`boxes` are the polygons', and `owners` number the areas that they belong to."""
    stays = _mainland(boxes, owners)
    mainland, far, found = hull(boxes[stays]), [], []
    side = _side(mainland)
    for own in _archipelagos(boxes, np.flatnonzero(~stays), ARCHIPELAGO * side):
        if side > 0 and _area(hull(np.vstack([mainland, boxes[own]]))) > MOST_ENLARGEMENT * _area(mainland):
            far.append(own)
        else:
            stays[own] = True
    taken = boxes[stays]
    for own in sorted(far, key=lambda own: -_area(hull(boxes[own]))):
        box, margin = hull(boxes[own]), MARGIN * side
        scale = min(1, LARGEST * side / max(_side(box), 1e-12))
        direction = (box[:2] + box[2:] - mainland[:2] - mainland[2:]) / 2
        size = scale * (box[2:] - box[:2]) + 2 * margin
        frame = _frame(size, taken, direction / max(float(np.linalg.norm(direction)), 1e-12), margin)
        found.append(Inset(own, scale, frame[:2] + margin - scale * box[:2], frame))
        taken = np.vstack([taken, frame])
    return found
