"""The rows of the source `assumptions`, converted to the engine's cohorts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, MOTHER_AGES, OPEN_AGE, SEXES, Array
from cohorte.demography.arithmetic import in_cohorts
from cohorte.demography.fertility import cohort_fertility_rates
from cohorte.demography.life_table import LifeTable, closed_at_open_age, cohort_death_rates, evenly_spread
from cohorte.demography.splitting import split_smoothly
from cohorte.editions.settings import Settings
from cohorte.engine.step import as_cohorts
from cohorte.reading.assumed_names import COUNT, PROBABILITY, RATE, SHARE
from cohorte.reading.vocabulary import OLDEST
from cohorte.register.standard_schedules import fertility_rates, migration_rates, standard_death_rates
from cohorte.stages.projection import older_cohort_weight

LIFE = np.arange(OLDEST + 1)
BASES = {COUNT: "count", RATE: "mean", PROBABILITY: "opening", SHARE: "share"}
HIGHEST_DEATH_RATE = 1.9
OUTER_YEARS = 5  # The most ages that a rate of fertility under 15 or over 49 stands for.


class Conventions(NamedTuple):
    older_weight: float
    infant_years_lived: float
    death_factors: Sequence[float]  # Of the cohorts aged 1 and 2.


def conventions_of(frame: pl.DataFrame) -> Conventions:
    settings = Settings.from_frame(frame)
    factors = [settings.number(f"death_factor_cohort_{cohort}") for cohort in (1, 2)]
    return Conventions(older_cohort_weight(frame), settings.number("infant_years_lived"), factors)


class Converted(NamedTuple):
    """Some schedules that are alike. `by_age` has rates of fertility, or a life table's two columns."""

    basis: str
    groups: Array  # group, cohort
    values: Array  # schedule, group
    by_age: Array | None = None


def _ones(mask: np.ndarray) -> Array:
    return mask.astype(float)


def members_of(row: Mapping[str, Any]) -> Array:
    return _ones(
        (np.array(row["first_ages"])[:, None] <= LIFE) & (np.array(row["last_ages"])[:, None] >= LIFE)
    )


def _folded(values: Array, first: int = 0, last: int = OPEN_AGE) -> Array:
    """From LIFE to the ages up to 100, with those outside `first` to `last` added to these."""
    return values @ (np.clip(LIFE, first, last)[:, None] == np.array(AGES))


def _flat(schedule: Array) -> Array:
    return np.ones(schedule.shape)


def _surviving(rates: Array) -> Array:
    """Person-years, in which the last age stands for all beyond."""
    return evenly_spread(np.clip(rates, 0, HIGHEST_DEATH_RATE), 0.5).person_years() + 1e-300


def _by_cohort(basis: str, values: Array, by_age: Array | None = None) -> Converted:
    return Converted(basis, np.eye(len(AGES)), values, by_age)


def _fertility(row: Mapping[str, Any], values: Array, conventions: Conventions) -> Converted:
    first, last = MOTHER_AGES[0], MOTHER_AGES[-1] + row["by_cohort"]
    members, is_inside = members_of(row), (first <= LIFE) & (last >= LIFE)
    is_near = (first - OUTER_YEARS <= LIFE) & (last + OUTER_YEARS >= LIFE)
    is_wide = members.sum(axis=1, keepdims=True) > 1
    members *= np.where((members * is_inside).any(axis=1, keepdims=True), is_inside, is_near | ~is_wide)
    if row["unit"] == COUNT:
        ages = _ones(_folded(members_of(row), first, last) > 0)
        return Converted(
            "count",
            ages
            if row["by_cohort"]
            else cohort_fertility_rates(ages[:, first : last + 1], conventions.older_weight),
            values,
        )
    used = members.any(axis=1)
    rates = split_smoothly(values[:, used], members[used], fertility_rates(LIFE, 2) + 1e-6, _flat)
    rates = _folded(rates, first, last)
    if row["by_cohort"]:
        return _by_cohort(BASES[row["unit"]], rates)
    by_age = rates[:, first : last + 1]
    if row["unit"] == PROBABILITY:
        return _by_cohort("opening", as_cohorts(rates))
    return _by_cohort("mean", cohort_fertility_rates(by_age, conventions.older_weight), by_age)


def _death_rates(row: Mapping[str, Any], values: Array, years_lived: Array) -> Array:
    """By single age or cohort, up to the oldest. A last probability of one marks a life table's."""
    members = members_of(row)
    members[-1, row["first_ages"][-1] :] = 1
    pattern = standard_death_rates(0)[SEXES.index(row["sex"])]
    is_life_table = row["unit"] == PROBABILITY and not row["by_cohort"] and (values[:, -1] == 1).all()
    if is_life_table:
        hazards = np.column_stack([-np.log1p(-np.minimum(values[:, :-1], 1 - 1e-9)), np.nan * values[:, -1]])
        values = -np.expm1(-split_smoothly(hazards, members, pattern))
        return np.minimum(values / (1 - (1 - years_lived) * values), HIGHEST_DEATH_RATE)
    if row["unit"] == PROBABILITY:
        values = values / (1 - (1 - (members @ years_lived) / members.sum(axis=1)) * values)
    return np.minimum(split_smoothly(values, members, pattern, _surviving), 2)


def _mortality(row: Mapping[str, Any], values: Array, conventions: Conventions) -> Converted:
    if row["unit"] == COUNT:
        ages, younger = _ones(_folded(members_of(row)) > 0), np.full(len(AGES), 0.5)
        younger[:3] = 0, *conventions.death_factors
        return Converted(
            "count",
            ages if row["by_cohort"] else ages * (1 - younger) + np.roll(ages, 1, axis=1) * younger,
            values,
        )
    years_lived = np.where((LIFE == 0) & (not row["by_cohort"]), conventions.infant_years_lived, 0.5)
    rates = _death_rates(row, values, years_lived)
    if row["by_cohort"]:
        oldest = np.average(rates[:, OPEN_AGE:], weights=_surviving(rates[:, OPEN_AGE:]), axis=1)
        return _by_cohort("mean", np.column_stack([rates[:, :OPEN_AGE], oldest]))
    table = closed_at_open_age(
        evenly_spread(np.minimum(rates, HIGHEST_DEATH_RATE), conventions.infant_years_lived)
    )
    return _by_cohort("mean", cohort_death_rates(table.person_years()), np.stack(table, axis=1))


def _migration(row: Mapping[str, Any], values: Array) -> Converted:
    members, basis = members_of(row), BASES[row["unit"]]
    if members.all():
        return Converted(basis, np.ones((1, len(AGES))), values)
    if row["unit"] != COUNT:
        members = members[:, : len(AGES)]
    used, ages = members.any(axis=1), LIFE[: members.shape[1]]
    living = _surviving(standard_death_rates(0).mean(axis=0))[ages]
    pattern = migration_rates(ages) * (living if row["unit"] == COUNT else 1)
    weights = None if row["unit"] == COUNT else lambda schedule: living * _flat(schedule)
    gains, losses = (
        split_smoothly(np.maximum(sign * values[:, used], 0), members[used], pattern, weights)
        for sign in (1, -1)
    )
    own = gains - losses
    if row["unit"] == COUNT:
        return _by_cohort(basis, _folded(own) if row["by_cohort"] else in_cohorts(_folded(own)))
    if not row["by_cohort"]:
        # The newborn are there for half of the year.
        younger = np.column_stack([0 * own[:, 0], own[:, :-1]])
        own = np.where((ages > 0) & (row["unit"] == PROBABILITY), younger, (younger + own) / 2)
    return _by_cohort(basis, own)


def _population(row: Mapping[str, Any], values: Array) -> Converted:
    """The groups that reach 100 are one."""
    groups = _folded(members_of(row)) > 0
    into = np.minimum(np.arange(len(groups)), groups[:, -1].argmax() if groups[:, -1].any() else len(groups))
    joining = np.eye(into.max() + 1)[into]
    return Converted(BASES[row["unit"]], _ones(joining.T @ groups > 0), values @ joining)


def converted(rows: pl.DataFrame, conventions: Conventions) -> Iterator[tuple[pl.DataFrame, Converted]]:
    """The rows in sets that are alike, each with its values by cohort."""
    is_closed = (pl.col("unit") == PROBABILITY) & (pl.col("values").list.last() == 1)
    alike = ("component", "unit", "by_cohort", "sex", "first_ages", "last_ages", "is_closed")
    for own in rows.with_columns(is_closed=is_closed).partition_by(alike):
        row, values = own.row(0, named=True), np.array(own["values"].to_list())
        match row["component"]:
            case "fertility":
                yield own, _fertility(row, values, conventions)
            case "mortality":
                yield own, _mortality(row, values, conventions)
            case "population":
                yield own, _population(row, values)
            case _:
                yield own, _migration(row, values)


def in_every_year(values: Array, stated: Sequence[int], years: Sequence[int]) -> Array:
    """Straight lines between the stated years, which are the first axis, and level beyond them."""
    weights = np.array([np.interp(years, stated, unit) for unit in np.eye(len(stated))])
    return np.tensordot(weights, values, axes=(0, 0))


def national_life_tables_of(
    rows: pl.DataFrame, conventions: Conventions, years: Sequence[int]
) -> LifeTable | None:
    """With axes (year, sex, age), if the rows give mortality by age for both sexes."""
    found = [by_age_of(rows.filter(component="mortality", sex=sex), conventions, years) for sex in SEXES]
    known = [own for own in found if own is not None]
    return LifeTable(*np.stack(known, axis=1).transpose(2, 0, 1, 3)) if len(known) == len(SEXES) else None


def by_age_of(rows: pl.DataFrame, conventions: Conventions, years: Sequence[int]) -> Array | None:
    """One place's `by_age` in every year, if it has any."""
    stated = {
        year: own
        for alike, found in converted(rows, conventions)
        if found.by_age is not None
        for year, own in zip(alike["year"], found.by_age, strict=True)
    }
    order = sorted(stated)
    return in_every_year(np.array([stated[year] for year in order]), order, years) if stated else None
