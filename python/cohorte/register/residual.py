"""International migration as what is left of each cohort's change, where its tables are missing."""

from dataclasses import replace

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.notes import Note, year_spans
from cohorte.demography.arithmetic import ratio
from cohorte.engine.step import as_cohorts
from cohorte.register.completion import Completed, Year
from cohorte.register.cube_layout import CubeLayout
from cohorte.register.register import Detail, Register
from cohorte.register.standard_schedules import INFANTS_BORN_THAT_YEAR

FLOWS = ("immigration", "emigration")


def _by_cohort(register: Register, measure: str, year: int) -> Array:
    by_age = register.cube(measure, year)
    older = by_age / 2
    older[..., 0] *= 2 * (1 - INFANTS_BORN_THAT_YEAR) if measure == "deaths" else 1
    return by_age - older + as_cohorts(older)


def _by_age(by_cohort: Array) -> Array:
    by_age = by_cohort / 2
    by_age[..., :-1] += by_cohort[..., 1:] / 2
    by_age[..., 0] += by_cohort[..., 0] / 2
    return by_age


def net_migration(register: Register, year: int) -> Array:
    """By region, sex, birthplace and age: what births, deaths and any internal moves leave unexplained."""
    opening, end = as_cohorts(register.cube("population", year)), register.cube("population", year + 1)
    opening[:, :, 0, 0] = register.cube("births", year).sum(axis=(2, 3))
    deaths = _by_cohort(register, "deaths", year)
    if deaths.shape != end.shape:
        deaths = deaths * ratio(opening + end, (opening + end).sum(axis=2, keepdims=True))
    net = end - opening + deaths
    if year in register.detail["internal_migration"]:
        moves = _by_cohort(register, "internal_migration", year)
        net -= moves.sum(axis=0) - moves.sum(axis=1)
    return _by_age(net)


def add_residual_migration(register: Register) -> None:
    """Fill in a flow that has no year at all. With one flow known, the other is what closes the accounts."""
    known = [flow for flow in FLOWS if register.detail[flow]]
    if len(known) == len(FLOWS):
        return
    stocks = {
        year
        for year, detail in register.detail["population"].items()
        if detail.by_region and detail.by_birthplace
    }
    needed = [
        "births",
        "deaths",
        *known,
        *(["internal_migration"] if register.detail["internal_migration"] else []),
    ]
    years = [
        y
        for y in sorted(stocks)
        if y + 1 in stocks and all(y in register.detail[measure] for measure in needed)
    ]
    layout = CubeLayout.of("immigration", [], register.areas, len(register.birthplaces) > 1)
    flows: dict[str, dict[int, Year]] = {flow: {} for flow in FLOWS}
    for year in years:
        given = {flow: register.cube(flow, year) if flow in known else 0 for flow in FLOWS}
        gap = net_migration(register, year) - given["immigration"] + given["emigration"]
        for flow, sign in zip(FLOWS, (1, -1), strict=True):
            flows[flow][year] = Year(
                given[flow] + np.maximum(sign * gap, 0), set(), set(), set(), np.zeros(1, bool), []
            )
    register.notes = [
        note for note in register.notes if not (note.topic == "measure" and note.subject in FLOWS)
    ]
    for flow in FLOWS:
        register.measures[flow] = Completed(replace(layout, measure=flow), flows[flow])
        register.detail[flow] = dict.fromkeys(years, Detail(by_region=True, by_birthplace=True))
        how = "Its tables, plus" if flow in known else "It has no table, and is"
        detail = (
            f"{how} the residual {'gain' if flow == 'immigration' else 'loss'} of each cohort that has one."
        )
        register.notes.append(Note("measure", flow, "estimated", year_spans(years), detail))
