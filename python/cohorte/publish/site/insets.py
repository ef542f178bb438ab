"""Far islands are moved beside the mainland. A box is west, south, east and north, in the plane."""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array

FAR = 0.25  # A gap of this much of the mainland's longer side sets land apart.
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


def _grown(boxes: Array, seed: np.ndarray, gap: float | None = None) -> np.ndarray:
    """The `seed` and all that is near it, step by step. Without a `gap`, near is relative to its size."""
    while True:
        whole = hull(boxes[seed])
        near = _gaps(boxes, whole) <= (FAR * _side(whole) if gap is None else gap)
        if near.sum() == seed.sum():
            return seed
        seed = near


def _mainland(boxes: Array, owners: np.ndarray) -> np.ndarray:
    """It grows from the half of the areas nearest to their middle, each taken by its largest polygon."""
    by_size = np.argsort(-(boxes[:, 2:] - boxes[:, :2]).prod(axis=1), kind="stable")
    largest = by_size[np.unique(owners[by_size], return_index=True)[1]]
    centres = (boxes[largest, :2] + boxes[largest, 2:]) / 2
    distances = np.linalg.norm(centres - np.median(centres, axis=0), axis=1)
    core = largest[np.argsort(distances, kind="stable")[: (len(largest) + 1) // 2]]
    return _grown(boxes, np.isin(np.arange(len(boxes)), core))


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
    is_placed = _mainland(boxes, owners)
    taken, mainland, found = boxes[is_placed], hull(boxes[is_placed]), []
    side = _side(mainland)
    while side > 0 and len(left := np.flatnonzero(~is_placed)):
        own = left[_grown(boxes[left], left == left[0], FAR * side)]
        box, margin = hull(boxes[own]), MARGIN * side
        scale = min(1, LARGEST * side / max(_side(box), 1e-12))
        direction = (box[:2] + box[2:] - mainland[:2] - mainland[2:]) / 2
        size = scale * (box[2:] - box[:2]) + 2 * margin
        frame = _frame(size, taken, direction / max(float(np.linalg.norm(direction)), 1e-12), margin)
        found.append(Inset(own, scale, frame[:2] + margin - scale * box[:2], frame))
        taken, is_placed[own] = np.vstack([taken, frame]), True
    return found
