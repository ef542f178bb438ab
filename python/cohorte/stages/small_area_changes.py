"""One small area in single ages, so that it can meet hypotheses of its own, and back again."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, FEMALE, SEXES, Array
from cohorte.base.errors import InputError
from cohorte.base.frames import Axes, to_array, to_frame
from cohorte.demography.arithmetic import ratio
from cohorte.engine import Accounts, step
from cohorte.engine.small_areas import GROUP_STARTS
from cohorte.register.small_areas import CELL
from cohorte.stages.small_areas import ACCOUNTS

# The group of each age, and of each cohort on 1 January: newborns in the first, the open cohort in the last.
OF_AGE = np.searchsorted(GROUP_STARTS, AGES, side="right") - 1
OF_COHORT = np.concatenate([[0], OF_AGE[:-2], OF_AGE[-1:]])
GAINS = ("population_start", "births", "immigration", "ageing_in")
LOSSES = ("deaths", "emigration", "ageing_out", "population_end")


def _grouped(values: Array, groups: np.ndarray) -> Array:
    """From (..., birthplace, age) to (..., group)."""
    return values.sum(axis=-2) @ (groups[:, None] == np.arange(len(GROUP_STARTS)))


def _part(own: Array, parent: Array, groups: np.ndarray) -> Array:
    """The area's counts by group, shared out as the parent's are."""
    parent = parent + 1e-12 * parent.any()
    return parent * ratio(own, _grouped(parent, groups))[..., None, groups]


def single_ages(
    rows: pl.DataFrame, parent_base: Array, parent: Accounts, years: Sequence[int]
) -> tuple[Array, Accounts]:
    """The area's base and its accounts, as one unit. `internal_in` is the balance that closes each cohort."""
    own = {name: to_array(rows, name, {"year": years, **CELL}) for name in ACCOUNTS}
    base = _part(own["population_start"][0], parent_base, OF_AGE)
    end = _part(own["population_end"], parent.end, OF_AGE)
    opening = step.as_cohorts(np.concatenate([base[None], end[:-1]]))
    opening[:, :, 0, 0] = own["births"].sum(axis=-1)
    weight = ratio(opening + end, parent.opening + parent.end)
    children, deaths, emigration = (
        _part(own[name], weight * events, OF_COHORT)
        for name, events in (
            ("births_to_mothers", parent.children),
            ("deaths", parent.deaths),
            ("emigration", parent.emigration),
        )
    )
    children *= ratio(opening[..., 0].sum(axis=(1, 2)), children.sum(axis=(1, 2, 3)))[:, None, None, None]
    immigration = _part(own["immigration"], parent.immigration, OF_COHORT)
    closing = end - opening + deaths + emigration - immigration
    columns = (opening, children, deaths, immigration, emigration, closing, 0 * closing)
    return base[None], Accounts(*(column[:, None] for column in columns))


def added_by(changed: Accounts, reference: Accounts) -> Accounts:
    return Accounts(*(new - old for new, old in zip(changed, reference, strict=True)))


def _by_group(added: Accounts, is_within: bool) -> dict[str, Array]:
    added = Accounts(*(column[:, 0] for column in added))
    columns = {name: np.zeros((len(added.end), len(SEXES), len(GROUP_STARTS))) for name in ACCOUNTS}
    columns["population_end"] = _grouped(added.end, OF_AGE)
    columns["population_start"][1:] = columns["population_end"][:-1]
    columns["births"][..., 0] = added.opening[..., 0].sum(axis=-1)
    columns["births_to_mothers"][:, FEMALE] = _grouped(added.children, OF_COHORT)[:, FEMALE]
    columns |= {
        name: _grouped(getattr(added, name), OF_COHORT) for name in ("deaths", "immigration", "emigration")
    }
    passing = np.cumsum(_balance(columns), axis=-1)[..., :-1]
    columns["ageing_out"][..., :-1] = columns["ageing_in"][..., 1:] = passing
    if is_within:
        columns["immigration"], columns["emigration"] = 0 * columns["deaths"], 0 * columns["deaths"]
    return columns


def _balance(columns: dict[str, Array]) -> Array:
    return np.sum([columns[name] for name in GAINS], axis=0) - np.sum(
        [columns[name] for name in LOSSES], axis=0
    )


def with_changes(
    small: pl.DataFrame,
    area: str,
    added: Accounts,
    years: Sequence[int],
    making_room: Sequence[str] | None,
    is_flow: bool,
) -> pl.DataFrame:
    """`small` with the area's changes. The areas `making_room`, if any, lose what it gains, pro rata.

    Its added migrants then come from those areas, unless its hypothesis is an international flow (`is_flow`).
    """
    axes: Axes = {"area": [area, *(making_room or ())], "year": years, **CELL}
    now = {name: to_array(small, name, axes) for name in ACCOUNTS}
    change = {
        name: np.concatenate(
            [more[None], -more * ratio(now[name][1:] + 1e-12, (now[name][1:] + 1e-12).sum(axis=0))]
        )
        for name, more in _by_group(added, making_room is not None and not is_flow).items()
    }
    change["ageing_in"][..., 1:] = change["ageing_out"][..., :-1]
    change["population_start"][:, 1:] = change["population_end"][:, :-1]
    moving = _balance(change) if making_room is not None else 0 * change["deaths"]
    change["within_parent_in"], change["within_parent_out"] = np.maximum(-moving, 0), np.maximum(moving, 0)
    after = {name: now[name] + change[name] for name in ACCOUNTS}
    if (
        making_room == []
        or min(after[name].min() for name in ("population_end", "immigration", "emigration")) < -1e-3
    ):
        raise InputError(
            f"The hypotheses of {area} take more people than its parent's other areas have. "
            "Lower them, or let the parent change: unset area_changes."
        )
    changed = to_frame(axes, **after)
    return small.update(changed, on=list(axes))
