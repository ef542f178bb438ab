"""International migration as what is left of each cohort's change, where its tables are missing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cohorte.base.axes import AGES, FLOWS, Array
from cohorte.base.errors import some_of
from cohorte.base.notes import Note, year_spans
from cohorte.demography.arithmetic import in_cohorts, ratio
from cohorte.engine.step import as_cohorts
from cohorte.reading.table import Table
from cohorte.register.completion import Completed, Year, crosstabs_of
from cohorte.register.constraint import make_constraint
from cohorte.register.cube_layout import CubeLayout
from cohorte.register.register import Detail, Register
from cohorte.register.standard_schedules import INFANTS_BORN_THAT_YEAR, standard_events

NET_SWEEPS = 10


def _in_triangles(by_cohort: Array) -> Array:
    """Each age's younger cohort and then its older one, as in a CubeLayout. A cohort is half at each age."""
    halves = np.stack([by_cohort, np.roll(by_cohort, -1, axis=-1)], axis=-1) / 2
    halves[..., 0, 0], halves[..., -1, 1] = by_cohort[..., 0], 0
    return halves.reshape(*by_cohort.shape[:-1], -1)


def _by_age(triangles: Array) -> Array:
    return triangles[..., ::2] + triangles[..., 1::2]


def in_layout(by_cohort: Array, has_triangles: bool) -> Array:
    return _in_triangles(by_cohort) if has_triangles else _by_age(_in_triangles(by_cohort))


def opening_and_deaths(register: Register, start: Array, end: Array, year: int) -> tuple[Array, Array]:
    """By cohort, with the year's births. Deaths that have no birthplace follow the population's."""
    opening = as_cohorts(start)
    opening[:, :, 0, 0] = register.cube("births", year).sum(axis=(2, 3))
    deaths = in_cohorts(register.cube("deaths", year), INFANTS_BORN_THAT_YEAR)
    if deaths.shape != end.shape:
        deaths = deaths * ratio(opening + end, (opening + end).sum(axis=2, keepdims=True))
    return opening, deaths


def net_migration(register: Register, year: int) -> Array:
    """By region, sex, birthplace and age: what births, deaths and any internal moves leave unexplained."""
    return in_layout(residual_by_cohort(register, year), has_triangles=False)


def residual_by_cohort(register: Register, year: int) -> Array:
    end = register.cube("population", year + 1)
    opening, deaths = opening_and_deaths(register, register.cube("population", year), end, year)
    net = end - opening + deaths
    if year in register.detail["internal_migration"]:
        net -= in_cohorts(register.net_of(register.cube("internal_migration", year)))
    return net


def years_with_a_residual(register: Register, flows: Sequence[str]) -> list[int]:
    """Those with stocks at both ends, their events, and these flows."""
    stocks = {
        year
        for year, detail in register.detail["population"].items()
        if detail.by_region and detail.by_birthplace
    }
    needed = [
        "births",
        "deaths",
        *flows,
        *["internal_migration"] * bool(register.detail["internal_migration"]),
    ]
    return [
        year
        for year in sorted(stocks)
        if year + 1 in stocks and all(year in register.detail[measure] for measure in needed)
    ]


def _met_nets(
    register: Register, tables: Sequence[Table], residuals: dict[int, Array], last_year: int
) -> dict[int, Array]:
    """Net migration in the tables' years: any residual, adjusted to the tables at migrants' usual ages."""
    layout = replace(
        CubeLayout.of("net_migration", tables, register.areas, len(register.birthplaces) > 1),
        has_triangles=True,
    )
    margins = [
        margin
        for table in tables
        for crosstab in crosstabs_of(table, layout, last_year)
        for margin in make_constraint(crosstab, layout).margins
    ]
    nets = {}
    for year in sorted({year for margin in margins for year in margin.years}):
        weights = standard_events(layout, register.mean_population(year))
        net = np.zeros(layout.shape)
        net[..., : 2 * len(AGES)] = residuals.get(year, 0)
        for margin in [margin for margin in margins if year in margin.years] * NET_SWEEPS:
            gap = np.nan_to_num(margin.target / len(margin.years) - margin.sums(net))
            net += weights * margin.spread(ratio(gap, margin.sums(weights)), 0)
        by_age, older = layout.fold_ages(net)
        nets[year] = np.stack([by_age - older, older], axis=-1).reshape(*by_age.shape[:-1], -1)
    return nets


def add_residual_migration(
    register: Register, net_tables: Sequence[Table], last_year: int, by_cohort: bool
) -> None:
    """Fill in a flow that has no year at all. With one flow known, the other is what closes the accounts.

    With `by_cohort` the flows keep their Lexis triangles, so that a cohort's gain is not spread to the next.
    """
    known = [flow for flow in FLOWS if register.detail[flow]]
    if len(known) == len(FLOWS):
        return
    years = years_with_a_residual(register, known)
    layout = CubeLayout.of("immigration", [], register.areas, len(register.birthplaces) > 1)
    layout = replace(layout, has_triangles=by_cohort)
    flows: dict[str, dict[int, Year]] = {flow: {} for flow in FLOWS}
    nets = {year: _in_triangles(residual_by_cohort(register, year)) for year in years}
    if net_tables:
        nets = _met_nets(register, net_tables, nets, last_year)
    years = [year for year in nets if all(year in register.detail[flow] for flow in known)]
    for year in years:
        counts = {flow: register.cube(flow, year) if flow in known else 0 for flow in FLOWS}
        if by_cohort:
            counts |= {flow: np.repeat(register.cube(flow, year) / 2, 2, axis=-1) for flow in known}
        net = nets[year] if by_cohort else _by_age(nets[year])
        gap = net - counts["immigration"] + counts["emigration"]
        for flow, sign in zip(FLOWS, (1, -1), strict=True):
            flows[flow][year] = Year(
                counts[flow] + np.maximum(sign * gap, 0), set(), set(), set(), np.zeros(1, bool), []
            )
    register.notes = [
        note for note in register.notes if not (note.topic == "measure" and note.subject in FLOWS)
    ]
    for flow in FLOWS:
        register.measures[flow] = Completed(replace(layout, measure=flow), flows[flow])
        register.detail[flow] = dict.fromkeys(
            years, Detail(by_region=True, by_birthplace=True, by_triangle=by_cohort)
        )
        how = "Its tables, plus" if flow in known else "It is not observed, but is"
        source = "net" if net_tables else "residual"
        detail = (
            f"{how} the {source} {'gain' if flow == 'immigration' else 'loss'} of each cohort that has "
            "one. Only the balance of the two flows has a meaning."
        )
        detail += f" It meets {some_of([table.source for table in net_tables])}." * bool(net_tables)
        register.notes.append(Note("measure", flow, "estimated", year_spans(years), detail))
