"""The tree of areas that a table shows by its sums, for a folder that lists none."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.errors import some_of
from cohorte.reading.areas import UNNAMED, Area, Areas, Place
from cohorte.reading.languages import country_of
from cohorte.reading.sums import label_matrix, total_of, tree_of
from cohorte.reading.table import STOCKS, Table
from cohorte.reading.vocabulary import TOTAL

ALL_OF_IT = 0.02  # Areas are all of a whole if they miss its total by no more than this share.
SAME_LEVEL = 0.7  # A table with this share of the most areas is as fine, but for mergers.
REGION = "region"


class Learnt(NamedTuple):
    areas: Areas
    warning: str = ""


def _named(table: Table) -> list[int]:
    """The positions of the table's areas, in the file's order."""
    labels = table.labels.get("area", [])
    return [at for at in table.frame["area"].unique(maintain_order=True) if labels[at].area] if labels else []


def _matrix(table: Table, order: list[int]) -> Array:
    others = [table.frame[name].to_numpy() for name in table.labels if name != "area"]
    values = table.frame["value"].to_numpy()
    return label_matrix(table.frame["area"].to_numpy(), len(table.labels["area"]), others, values)[:, order]


def _whole(codes: list[str], matrix: Array, roots: list[int]) -> int | None:
    """The whole: a word for a total, the top of the tree, a code of zeros, a country, or the sum."""
    sizes = np.nansum(matrix, axis=0)
    if TOTAL in codes:
        return codes.index(TOTAL)
    largest = max(roots, key=lambda at: sizes[at])
    if len(roots) == 1 or (len(roots) < len(codes) and re.match(r"\D{0,3}0+(?!\d)", codes[largest])):
        return largest
    if country_of(codes[largest]) and sizes[largest] > 2 * (sizes[roots].sum() - sizes[largest]):
        return largest
    if len(roots) > 2 and (top := total_of(matrix[:, roots])) is not None:
        return roots[top]
    return total_of(matrix) if len(codes) > 2 else None


def _level(depth: int) -> str:
    return f"group {depth}"


def _tree(codes: list[str], parents: dict[int, int], whole: int | None, root: Area) -> list[Area]:
    def depth(at: int) -> int:
        return 1 + depth(parents[at]) if parents.get(at, whole) != whole else 1

    holders = set(parents.values())
    return [root] + [
        Area(
            code,
            code,
            _level(depth(at)) if at in holders else REGION,
            root.code if parents.get(at, whole) == whole else codes[parents[at]],
        )
        for at, code in enumerate(codes)
        if at != whole and code
    ]


def is_named_in(known: Areas, label: str) -> bool:
    """A code's number shows nothing: `15 Pará` is not the list's area 15."""
    return known.knows(label.lstrip("0123456789 -"))


def _as_built_in(areas: list[Area], built_in: Areas) -> list[Area]:
    """Areas of the built-in list keep their codes and spellings, if all are named: numbers could be any's."""
    places = {
        area.code: built_in.resolve(area.code)
        for area in areas
        if area.name != UNNAMED and is_named_in(built_in, area.code)
    }
    known = {
        label: built_in.by_code[place.area]
        for label, place in places.items()
        if place and place.area and not place.part
    }
    if len({area.code for area in known.values()}) < sum(area.name != UNNAMED for area in areas):
        return areas
    codes = {label: area.code for label, area in known.items()}
    return [
        replace(
            own := known.get(area.code, area),
            level=own.level if area.parent else area.level,
            parent=codes.get(area.parent or "", area.parent),
        )
        for area in areas
    ]


def are_of(known: Areas, tables: Sequence[Table]) -> bool:
    """Whether tables of events, with no stocks by area beside them, name some of a list's areas."""
    by_area = [table for table in tables if "area" in table.labels]
    labels = {place.area for table in by_area for place in table.labels["area"] if place.area} - {TOTAL}
    named = [label for label in labels if is_named_in(known, label)]
    is_all = all(known.resolve(label) for label in labels)
    return len(named) > 1 and is_all and not any(table.measure in STOCKS for table in by_area)


def learn_areas(tables: Sequence[Table], built_in: Areas) -> Learnt | None:
    """From the finest table of stocks, or else of events. None if no table names any areas."""
    named = [
        table
        for table in tables
        if any(place != Place(TOTAL) for place in table.labels.get("area", ()) if place.area)
    ]
    if not named:
        return None
    named = [table for table in named if table.measure in STOCKS] or named
    most = max(len(table.labels["area"]) for table in named)
    # Areas merge and split, and the latest are the ones to project.
    table = max(
        (table for table in named if len(table.labels["area"]) > SAME_LEVEL * most),
        key=lambda each: (sorted(each.periods)[-1:], len(each.labels["area"])),
    )
    order = _named(table)
    codes = [table.labels["area"][at].area for at in order]
    matrix = _matrix(table, order)
    parents = tree_of(matrix) if len(codes) > 1 else {}
    roots = [at for at in range(len(codes)) if at not in parents]
    whole = _whole(codes, matrix, roots)
    root = Area(TOTAL if built_in.root in codes else built_in.root, UNNAMED, "country", None)
    if whole is not None and codes[whole] != TOTAL:
        root = Area(codes[whole], codes[whole], "country", None)
    warning = ""
    if whole is not None and roots != [whole]:
        parents.pop(whole, None)
        tops = [at for at in range(len(codes)) if at != whole and parents.get(at, whole) == whole]
        is_given = ~np.isnan(matrix[:, whole])
        share = np.nansum(matrix[is_given][:, tops]) / (np.nansum(matrix[:, whole]) or 1)
        if is_given.any() and abs(share - 1) > ALL_OF_IT:

            def top(at: int) -> int:
                return top(parents[at]) if at in parents else at

            left = [at for at in range(len(codes)) if top(at) != whole]
            root = replace(root, parts=tuple(codes[at].upper() for at in left))
            warning = (
                f" Of {table.source}, no sum shows where these areas lie, so they are left out: "
                f"{some_of([codes[at] for at in left], 4)}."
            )
            codes = ["" if at in left else code for at, code in enumerate(codes)]
    areas = Areas(_as_built_in(_tree(codes, parents, whole, root), built_in), is_learnt=True)
    regions, name = areas.leaves, areas.by_code[areas.root].name
    if len(regions) > 1:
        how = "are added up" if whole is None else "make up the whole, as the sums show"
        warning = (
            f"The folder has no areas.csv, so its {len(regions)} areas {how}: {some_of(regions)}. "
            f"The whole {'has no name' if name == UNNAMED else f'is {name}'}.{warning} "
            "If that is wrong, or one holds another, list them in areas.csv."
        )
    elif warning:
        warning = (
            f"The folder has no areas.csv, so only its whole is used.{warning} "
            "To use them, list them in areas.csv."
        )
    return Learnt(areas, warning)
