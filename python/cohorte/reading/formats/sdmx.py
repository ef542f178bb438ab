"""SDMX-CSV is a plain table, but for its column ACTION: each row changes what the rows above it gave."""

from dataclasses import replace

import numpy as np

from cohorte.base.errors import InputError
from cohorte.base.numbers import readable
from cohorte.reading.grid import LongTable, column_number, combined

ACTIONS = {"", "I", "A", "M", "R", "D"}  # Information, append, merge, replace and delete.


def standing_rows(long: LongTable) -> LongTable:
    """The last row for each observation, unless it is deleted. A deletion with a blank label is for all."""
    actions = [
        column for column in long.columns if column.header == "ACTION" and set(column.texts) <= ACTIONS
    ]
    if not actions or not long.parts:
        return long
    others = [column for column in long.columns if column is not actions[0]]
    is_deletion = np.array([text == "D" for text in actions[0].texts])[actions[0].codes]
    dimensions = [
        column
        for column in others
        if column.place.isupper() and column_number(column.place) < long.spots["column"][0]
    ]
    order = np.arange(len(long))

    def last_of(is_counted: np.ndarray, is_used: np.ndarray) -> np.ndarray:
        groups = combined(
            [each.codes for each, used in zip(dimensions, is_used, strict=True) if used], len(long)
        )
        last = np.full(groups.max() + 1, -1)
        last[groups[is_counted]] = order[is_counted]
        return last[groups]

    is_kept = ~is_deletion & (order == last_of(~is_deletion, np.ones(len(dimensions), bool)))
    is_named = np.array([np.array(list(map(bool, each.texts)))[each.codes] for each in dimensions]).T
    for pattern in np.unique(is_named[is_deletion], axis=0) if dimensions else ():
        is_kept &= order > last_of(is_deletion & (is_named == pattern).all(axis=1), pattern)
    if not is_kept.any():
        raise InputError(f"{long.source} only deletes observations. Download the data themselves.")
    notes = [f"by their ACTION, {readable((~is_kept).sum())} rows are deleted or replaced"] * (
        not is_kept.all()
    )
    return replace(long, columns=others, notes=long.notes + notes).take(is_kept)
