"""Lay out one parent and its small areas for IGE's method, in age groups."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from cohorte.base.axes import FEMALE, GROUP_STARTS, OPEN_AGE, SEXES, Array
from cohorte.base.frames import Axes, labels, to_array
from cohorte.demography.arithmetic import ratio, shares, steady_rates
from cohorte.demography.fertility import gompertz_calendars
from cohorte.demography.life_table import LifeTable, abridged_death_rates
from cohorte.demography.mortality import brass_survivors
from cohorte.demography.smoothing import smooth_4253h_twice
from cohorte.engine.ige import (
    HIGHEST_WITHIN_RATE,
    KINDS,
    MOTHER_GROUPS,
    AreaAccounts,
    Assumptions,
    Calibration,
    ParentYear,
    project_year,
)
from cohorte.reading.vocabulary import OLDEST
from cohorte.register.small_area_balance import MIDDLE_AGES
from cohorte.register.standard_schedules import migration_rates
from cohorte.stages.fertility import TREND_PARAMETERS
from cohorte.stages.parents import ParentPath
from cohorte.stages.projection import naming_cells

LEAST_SHARE = 1e-6  # Of a TFR in a group: smoothing can overshoot below zero.


class IgeTables(NamedTuple):
    """Models and sources, by their names."""

    small_area_means: pl.DataFrame
    small_area_moves: pl.DataFrame
    small_area_fertility_trends: pl.DataFrame
    small_area_brass_lines: pl.DataFrame


def _cohorts(by_cohort: Array, share_aged_99: Array) -> Array:
    """The parent's cohorts as newborns and groups of 1 January. Its open cohort is in the last two groups."""
    open_cohort = by_cohort[..., -1:]
    by_age = np.concatenate(
        [by_cohort[..., :-1], open_cohort * share_aged_99, open_cohort * (1 - share_aged_99)], axis=-1
    )
    return np.add.reduceat(by_age, [0, *(GROUP_STARTS + 1)], axis=-1)


def _with_newborns(by_group: Array) -> Array:
    """Newborns take the value of age 0."""
    return np.concatenate([by_group[..., :1], by_group], axis=-1)


def _by_january_age(rates: Array) -> Array:
    """The women of a group on 1 January are half a year older, a tenth of the group, when they give birth."""
    edges = np.sqrt(rates[..., :-1] * rates[..., 1:])
    return np.maximum(rates + np.diff(edges, prepend=0, append=0) / 10, 0)


def _by_cell(rows: pl.DataFrame, usual: Array) -> Array:
    """Each row's moves, split over its cells in proportion to `usual`. Axes (row, sex, cohort)."""
    first, last = (rows[name].to_numpy()[:, None] for name in ("first_age", "last_age"))
    ends = np.append(GROUP_STARTS[1:], OLDEST + 1)
    part = np.maximum(np.minimum(last + 1, ends) - np.maximum(first, GROUP_STARTS), 0) / (ends - GROUP_STARTS)
    sexes = np.stack([(rows["sex"] == sex).fill_null(True).to_numpy() for sex in SEXES], axis=1)
    weights = (usual + 1e-12) * sexes[:, :, None] * _with_newborns(part)[:, None]
    return rows["moves"].to_numpy()[:, None, None] * ratio(
        weights, weights[..., 1:].sum(axis=(1, 2), keepdims=True)
    )


@dataclass
class _Parent:
    """One parent's small areas, and what is constant about them."""

    code: str
    areas: list[str]
    means: pl.DataFrame
    moves: pl.DataFrame  # Yearly means, with both ends' parents.
    others: list[str]  # All parents.

    def observed(self, measure: str, column: str = "value") -> Array:
        return to_array(self.means.filter(measure=measure), column, {"area": self.areas, "sex": SEXES})

    def _at(self, codes: pl.Series) -> np.ndarray:
        return codes.cast(pl.Enum(self.areas)).to_physical().to_numpy().astype(int)

    def by_other_parent(self, end: str, other_end: str, size: Array, usual: Array) -> Array:
        """Axes (other parent, area, sex, cohort): each area's share of the moves with that parent.

        A cell with no observed moves takes the shares of all cells; failing that, of the moves with all
        parents; failing that, of the population.
        """
        rows = self.moves.filter(
            pl.col(f"{end}_parent") == self.code, pl.col(f"{other_end}_parent") != self.code
        )
        moves = np.zeros((len(self.others), len(self.areas), *usual.shape))
        others = rows[f"{other_end}_parent"].cast(pl.Enum(self.others)).to_physical().to_numpy()
        np.add.at(moves, (others, self._at(rows[end])), _by_cell(rows, usual))
        totals = moves.sum(axis=(2, 3))
        totals = np.where(
            totals.any(axis=1, keepdims=True), totals, totals.sum(axis=0) if totals.any() else size
        )
        moves = np.where(moves.any(axis=1, keepdims=True), moves, totals[..., None, None])
        return ratio(moves, moves.sum(axis=1, keepdims=True))

    def within(self, base: Array, schedule: Array) -> tuple[Array, csr_array]:
        """Rates that give each area its observed moves on its base population, and where the movers go."""
        rows = self.moves.filter(pl.col("moves") > 0, origin_parent=self.code, destination_parent=self.code)
        origin, destination, size = self._at(rows["origin"]), self._at(rows["destination"]), len(self.areas)
        people = _with_newborns(base)
        if rows.filter(
            pl.col("sex").is_not_null() | (pl.col("last_age") - pl.col("first_age") < OPEN_AGE)
        ).is_empty():
            moves = rows["moves"].to_numpy()
            total = np.bincount(origin, moves, size)
            rate = ratio(total, (base * schedule[:, 1:]).sum(axis=(1, 2)))[:, None, None] * schedule
            matrix = csr_array((moves / total[origin], (destination, origin)), shape=(size, size))
            return np.minimum(rate, HIGHEST_WITHIN_RATE), matrix
        cells = np.arange(people.size).reshape(people.shape)
        moves = _by_cell(rows, people[origin] * (schedule + 1e-9))
        leaving = np.zeros(people.shape)
        np.add.at(leaving, origin, moves)
        rate = ratio(leaving, np.maximum(people, 1))
        # Newborns share the moves of age 0 with the infants, and are at risk half the year.
        rate[..., 0] /= 2
        used = moves > 0
        shared = (ratio(moves, leaving[origin])[used], (cells[destination][used], cells[origin][used]))
        return np.minimum(rate, HIGHEST_WITHIN_RATE), csr_array(shared, shape=(people.size,) * 2)

    def calibration(self, base: Array, people: Array, schedule: Array) -> Calibration | None:
        """Migration factors, damped where an area has grown so that its gain in persons does not compound."""
        if "migration_factor" not in self.means["measure"]:
            return None
        factor, by_age = self._factors
        growth = np.maximum(ratio(shares(people.sum(axis=(1, 2))), shares(base.sum(axis=(1, 2))), 1), 1)
        return Calibration(1 + (factor - 1) / growth[:, None, None], None if by_age else schedule[:, 1:])

    @cached_property
    def _factors(self) -> tuple[Array, bool]:
        return self.observed("migration_factor"), bool(self.observed("migration_factor", "exposure").any())

    def fertility(self, trends: pl.DataFrame, years: Sequence[int]) -> Array:
        """The mean schedule times the relational Gompertz change in its smoothed form: (year, area, group).

        Smoothing flattens a schedule of seven groups, so it gives only the change and not the level.
        """
        births, women = (
            self.observed("births", column)[:, FEMALE, MOTHER_GROUPS] for column in ("value", "exposure")
        )
        parent = ratio(births.sum(axis=0), women.sum(axis=0))
        own = (women > 1) & ~to_array(
            trends.group_by("area").agg(pl.any("is_too_small")), "is_too_small", {"area": self.areas}
        ).astype(bool)[:, None]
        observed = np.where(own, ratio(births, women), parent)
        smooth = shares(smooth_4253h_twice(observed))
        axes: Axes = {"year": [years[0] - 1, *years], "area": self.areas}
        differential, *shape = (
            to_array(trends.filter(parameter=name), "value", axes) for name in TREND_PARAMETERS
        )
        # The first step gives the smoothed schedule the last observed year's median and range.
        steps = (np.concatenate([values[:1], values]) for values in shape)
        calendars = gompertz_calendars(np.maximum(smooth, LEAST_SHARE), *steps)[1:]
        return _by_january_age(
            differential[1:, :, None] * shares(observed * ratio(calendars[1:], calendars[0], 1))
        )


def _mortality(lines: pl.DataFrame, areas: Sequence[str], parent: LifeTable) -> Array:
    """Axes (year, area, sex, cohort). The open group differs from the parent as the group below it does."""
    level, slope = (
        to_array(lines.filter(parameter=name), "value", {"area": areas, "sex": SEXES})
        for name in ("brass_level", "brass_slope")
    )
    rates = abridged_death_rates(
        brass_survivors(parent.survivors()[:, None, :, GROUP_STARTS], level, slope), np.diff(GROUP_STARTS)
    )
    return _with_newborns(np.concatenate([rates, rates[..., -1:]], axis=-1))


def _project(parent: _Parent, tables: IgeTables, whole: ParentPath) -> Iterator[AreaAccounts]:
    years, leaving, coming = whole.years, whole.leaving, whole.coming
    totals = whole.accounts._asdict() | {"population_end": whole.end}
    population = parent.observed("population")
    size = population.sum(axis=(1, 2))
    fertility = parent.fertility(tables.small_area_fertility_trends, years)
    mortality = _mortality(tables.small_area_brass_lines, parent.areas, whole.life_tables)
    arrival_shares, rates, departure_shares = [], [], []
    for kind in KINDS[:2]:
        arrived, left = parent.observed(f"{kind}_in"), parent.observed(f"{kind}_out")
        pooled = shares(arrived.sum(axis=(1, 2)) if arrived.any() else size)[:, None, None]
        arrival_shares.append(
            _with_newborns(np.where(arrived.any(axis=0), ratio(arrived, arrived.sum(axis=0)), pooled))
        )
        rates.append(_with_newborns(steady_rates(left, parent.observed(f"{kind}_out", "exposure"))))
        departure_shares.append(shares(left.sum(axis=(1, 2))))
    mobile = _cohorts(totals["internal_out"][0], np.array(0.5))
    schedule = (
        ratio(mobile, _cohorts(totals["opening"][0], np.array(0.5)))
        if mobile.any()
        else np.stack([migration_rates(np.append(0, MIDDLE_AGES))] * 2)
    )
    within_rate, within_destinations = parent.within(population, schedule)
    base, usual = population, _with_newborns(population.sum(axis=0)) * schedule
    destinations = parent.by_other_parent("destination", "origin", size, usual)
    origins = parent.by_other_parent("origin", "destination", size, usual)
    for at in range(len(years)):
        year = {name: values[at] for name, values in totals.items()}
        aged_99 = 1 - np.clip(ratio(population[..., -1].sum(axis=0), year["opening"][:, -1]), 0, 1)[:, None]
        grouped = {name: _cohorts(values, aged_99) for name, values in year.items()}
        to_others, from_others = _cohorts(leaving[at], aged_99), _cohorts(coming[at], aged_99)
        rest_in, rest_out = (
            np.maximum(grouped[f"internal_{way}"] - zone.sum(axis=0), 0)
            for way, zone in (("in", from_others), ("out", to_others))
        )
        children = grouped["children"][FEMALE, 1:]
        passing = np.zeros((len(SEXES), len(GROUP_STARTS)))
        passing[:, :-1] = year["population_end"][:, GROUP_STARTS[1:]]
        passing[:, -2] *= aged_99[:, 0]
        leavers = np.einsum("pasc,psc->asc", origins, to_others)
        zone_share, zone_rate = shares(leavers.sum(axis=(1, 2))), ratio(leavers, size[:, None, None])
        result = project_year(
            population,
            Assumptions(
                fertility[at],
                mortality[at],
                arrivals=np.stack(
                    [
                        arrival_shares[0] * grouped["immigration"],
                        arrival_shares[1] * rest_in,
                        np.einsum("pasc,psc->asc", destinations, from_others),
                    ]
                ),
                departure_rate=np.stack([*rates, zone_rate]),
                departure_share=np.stack([*departure_shares, zone_share]),
                within_rate=within_rate,
                destinations=within_destinations,
                calibration=parent.calibration(base, population, schedule),
            ),
            ParentYear(
                grouped["opening"],
                children=np.add.reduceat(children, [0, *range(MOTHER_GROUPS.start + 1, MOTHER_GROUPS.stop)]),
                deaths=grouped["deaths"],
                departures=np.stack([grouped["emigration"], rest_out, to_others.sum(axis=0)]),
                end=grouped["population_end"],
                passing=np.minimum(ratio(passing, grouped["population_end"][:, 1:]), 1),
            ),
            at,
        )
        population = result.population
        yield result


def ige_years(
    tables: IgeTables, parent_of: pl.DataFrame, parents: Sequence[ParentPath], wanted: Sequence[ParentPath]
) -> Iterator[Iterator[AreaAccounts]]:
    """The years of each `wanted` parent's areas, by their codes. `parent_of` has `area, parent`."""
    moves = tables.small_area_moves
    moves = moves.group_by(pl.exclude("year", "moves")).agg(
        pl.sum("moves") / max(1, moves["year"].n_unique())
    )
    moves = moves.sort(pl.all())
    for end in ("origin", "destination"):
        moves = moves.join(
            parent_of.rename({"area": end, "parent": f"{end}_parent"}), on=end, maintain_order="left"
        )
    means, trends, lines = (
        frame.join(parent_of, on="area").partition_by("parent", as_dict=True)
        for frame in (
            tables.small_area_means,
            tables.small_area_fertility_trends,
            tables.small_area_brass_lines,
        )
    )

    def years_of(whole: ParentPath) -> Iterator[AreaAccounts]:
        code, areas = whole.code, labels(parent_of.filter(parent=whole.code), "area")
        parent = _Parent(code, areas, means[code,], moves, [other.code for other in parents])
        own = tables._replace(small_area_fertility_trends=trends[code,], small_area_brass_lines=lines[code,])
        cells: Axes = {
            "year": whole.years,
            "area": areas,
            "sex": SEXES,
            "age group from": ["birth", *GROUP_STARTS],
        }
        with naming_cells(cells, f"scenario {whole.scenario}, "):
            yield from _project(parent, own, whole)

    return map(years_of, wanted)
