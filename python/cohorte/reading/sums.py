"""Totals found by arithmetic: the label that is the sum of the others, and the tree that such sums make.

A matrix has a column for each label, and a row for each combination of the table's other labels.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.optimize import nnls

from cohorte.base.axes import Array
from cohorte.reading.grid import combined

MOST_CELLS = 2_000_000
TREE_ROWS = 400
NEARLY = 0.005  # A total may differ from its parts by this share, as when it holds people of unknown age.
# A sum is no chance if it agrees in this many digits, beyond those that a search explains.
LEAST_DIGITS = 1.5
MOST_UNORDERED = 150
ALIKE = 0.88  # Labels whose sizes are within this ratio may be two sexes, or two counts of the same people.
MOST_SCATTERED = 1500


def label_matrix(codes: np.ndarray, count: int, others: Sequence[np.ndarray], values: Array) -> Array:
    """NaN where there is no value. A large table keeps the rows with most labels, then most people."""
    groups = combined(others, len(codes))
    most = max(20, MOST_CELLS // count)
    if groups.max(initial=0) >= most:
        sizes = np.bincount(groups, np.nan_to_num(np.abs(values)))
        chosen = np.lexsort((-sizes, -np.bincount(groups, ~np.isnan(values))))[:most]
        index = np.full(len(sizes), -1)
        index[chosen] = np.arange(most)
        is_kept = index[groups] >= 0
        groups, codes, values = index[groups][is_kept], codes[is_kept], values[is_kept]
    matrix = np.full((groups.max(initial=-1) + 1, count), np.nan)
    matrix[groups, codes] = values
    return matrix


def label_sizes(matrix: Array) -> Array:
    """Each label's sum over the cells that all have, or else over its own."""
    is_whole = ~np.isnan(matrix).any(axis=1)
    return np.nansum(matrix[is_whole] if is_whole.any() else matrix, axis=0)


def are_alike(sizes: Array, ratio: float = ALIKE) -> bool:
    return bool(sizes.min() >= ratio * sizes.max())


def rounding_of(matrix: Array) -> float:
    """The unit that the values are rounded to, such as 0.1, 1, 5 or 100."""
    values = np.abs(matrix[np.isfinite(matrix)][:20_000])
    for unit in (1000, 100, 50, 10, 5, 3, 1, 0.1, 0.01, 0.001):
        is_shown = unit <= 1 or len(np.unique(values)) >= 8
        if is_shown and np.allclose(values / unit, np.round(values / unit), rtol=0, atol=1e-6):
            return unit
    return 1e-6


def _slack(unit: float, parts: int) -> float:
    return unit * min((parts + 1) / 2, 1.5 * parts**0.5)


def _digits(total: Array, gap: Array, unit: float) -> float:
    """In how many digits a sum agrees."""
    return float(np.log10(np.maximum(np.abs(total) / (gap + unit), 1)).sum())


def adds_up(total: Array, parts: Array, unit: float, nearly: float = 0, least: float = LEAST_DIGITS) -> bool:
    """Whether a label is the sum of some others, to their rounding or `nearly`, and by more than chance."""
    is_given = ~np.isnan(total) & ~np.isnan(parts).all(axis=1)
    # Rows with a missing part are used only if there is no other.
    is_whole = is_given & ~np.isnan(parts).any(axis=1)
    rows = is_whole if 2 * is_whole.sum() >= is_given.sum() else is_given
    total, count = total[rows], parts.shape[1]
    gap = np.abs(total - np.nansum(parts[rows], axis=1))
    beyond = np.maximum(gap - _slack(unit, count) * (count > 1), 0)
    is_close = beyond.sum() <= 1e-9 * np.abs(total).sum() or (
        count > 1 and beyond.sum() <= nearly * np.abs(total).sum() * min(1, len(total) / 10)
    )
    return bool(rows.any()) and is_close and _digits(total, gap, unit) >= least


def total_of(matrix: Array, least: float = LEAST_DIGITS) -> int | None:
    """The label that is the sum of all the others, or of each of several breakdowns."""
    largest = int(np.nansum(np.abs(matrix), axis=0).argmax())
    total, others, unit = matrix[:, largest], np.delete(matrix, largest, axis=1), rounding_of(matrix)
    if others.shape[1] and adds_up(total, others, unit, NEARLY, least):
        return largest
    # Among three or four labels of one size, the others are two or three times each.
    sizes = np.nansum(others, axis=0)
    times = round(sizes.sum() / (np.nansum(total) or 1))
    is_levels = 1 < times <= 5 and (sizes < 0.9 * np.nansum(total)).sum() >= 2 * times - 1
    return (
        largest if is_levels and adds_up(total * times, others, unit, NEARLY / 5, 3 * LEAST_DIGITS) else None
    )


def _in_order(matrix: Array, order: Sequence[int], unit: float, least: float) -> dict[int, int]:
    """Parents, where each total comes directly after its parts in this order."""
    parents: dict[int, int] = {}
    sizes = np.nansum(matrix, axis=0)
    nearly = NEARLY / 10 if len(matrix) > 2 else 0  # Parts may be rounded to other units than their totals.
    stack: list[int] = []
    sums = np.zeros(len(order) + 1)  # Of the stack up to each position.
    for label in order:
        top = len(stack)
        reach = _slack(unit, top) * len(matrix) + nearly * sizes[label]
        low, high = np.searchsorted(
            sums[:top], [sums[top] - sizes[label] - reach, sums[top] - sizes[label] + reach]
        )
        near = sorted(range(low, min(high + 1, top)), key=lambda at: abs(sums[top] - sums[at] - sizes[label]))
        for first in near[:4] if sizes[label] else ():
            parts = stack[first:]
            if abs(sums[top] - sums[first] - sizes[label]) <= reach and adds_up(
                matrix[:, label], matrix[:, parts], unit, nearly, least
            ):
                parents |= dict.fromkeys(parts, label)
                del stack[first:]
                break
        stack.append(label)
        sums[len(stack)] = sums[len(stack) - 1] + sizes[label]
    return parents


def _scattered(matrix: Array, roots: list[int], unit: float, least: float) -> dict[int, int]:
    """More parents: of labels that stand together away from their total, or that stand anywhere."""
    parents: dict[int, int] = {}
    sizes = np.nansum(matrix, axis=0)
    filled = np.nan_to_num(matrix)
    for label in sorted(roots, key=lambda root: sizes[root]):
        free = np.array([root for root in roots if root not in parents and root != label], int)
        sums = np.append(0, np.cumsum(sizes[free]))
        ends = np.minimum(np.searchsorted(sums, sums + sizes[label] - unit * len(matrix)), len(free))
        gaps = np.abs(sums[ends] - sums - sizes[label])
        choices = [
            free[first : ends[first]]
            for first in np.argsort(gaps)[:2]
            if gaps[first] <= 10 * unit * len(matrix)
        ]
        smaller = free[(filled[:, free] <= filled[:, [label]] + unit).all(axis=0) & (sizes[free] > 0)]
        if 1 < len(smaller) <= min(MOST_UNORDERED, len(matrix)):
            choices.append(
                smaller[nnls(filled[:, smaller], filled[:, label], maxiter=100 * len(smaller))[0] > 0.5]
            )
        for parts in choices:
            if len(parts) and adds_up(matrix[:, label], matrix[:, parts], unit, 0, 2 * least):
                parents |= dict.fromkeys(parts.tolist(), label)
                break
    return parents


def _has_circle(parents: dict[int, int], label: int) -> bool:
    seen = {label}
    while (label := parents.get(label, -1)) >= 0:
        if label in seen:
            return True
        seen.add(label)
    return False


def _count_within(holder: int, parents: dict[int, int]) -> int:
    level, count = {holder}, 0
    while level := {part for part, parent in parents.items() if parent in level}:
        count += len(level)
    return count


def tree_of(matrix: Array) -> dict[int, int]:
    """For each label that is part of another, that other. The labels stand in the file's order."""
    count = matrix.shape[1]
    rows = np.lexsort((-np.nansum(matrix, axis=1), np.isnan(matrix).sum(axis=1)))[:TREE_ROWS]
    matrix, unit = matrix[rows], rounding_of(matrix)
    least = LEAST_DIGITS + np.log10(count)
    trees = [_in_order(matrix, order, unit, least) for order in (range(count - 1, -1, -1), range(count))]
    parents = max(trees, key=len)
    roots = [label for label in range(count) if label not in parents]
    if 1 < len(roots) <= MOST_SCATTERED:
        more = _scattered(matrix, roots, unit, least)
        for holder in dict.fromkeys(more.values()):
            parts = {part: parent for part, parent in more.items() if parent == holder}
            tried = {part: parent for part, parent in parents.items() if parent != holder} | parts
            # Of two breakdowns of one total, the finer is kept.
            if not any(_has_circle(tried, part) for part in parts):
                parents = max(parents, tried, key=partial(_count_within, holder))
    roots = [label for label in range(count) if label not in parents]
    if len(roots) > 2 and (whole := total_of(matrix[:, roots], 0.9)) is not None:
        others = [root for root in roots if root != roots[whole]]
        is_free = roots[whole] not in parents.values()
        if is_free and adds_up(matrix[:, roots[whole]], matrix[:, others], unit, NEARLY, 0.9):
            parents |= dict.fromkeys(others, roots[whole])
    return parents if len(parents) == count - 1 else _beyond_chance(matrix, parents)


def _beyond_chance(matrix: Array, parents: dict[int, int]) -> dict[int, int]:
    """In a long list some run adds up to its neighbour by chance, so totals that hold few must be surer."""
    count = matrix.shape[1]
    if 2 * len(parents) >= count:
        return parents if digits_beyond_chance(matrix, parents) >= 2 * LEAST_DIGITS else {}
    least = LEAST_DIGITS + 2 * np.log10(count)
    sure = {holder for holder in set(parents.values()) if digits_beyond_chance(matrix, {0: holder}) >= least}
    return {part: parent for part, parent in parents.items() if parent in sure}


def digits_beyond_chance(matrix: Array, parents: dict[int, int]) -> float:
    """Those of a tree's totals, less the ones that the search for each explains."""
    totals = np.nan_to_num(matrix[:, sorted(set(parents.values()))])
    searched = totals.shape[1] * np.log10(matrix.shape[1])
    return float(_digits(totals, np.zeros(totals.shape), rounding_of(matrix)) - searched)
