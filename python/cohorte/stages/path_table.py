"""A scenario's paths, and the table `hypothesis_paths` that holds them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, CENTRAL, FLOWS, Array
from cohorte.base.errors import some_of
from cohorte.base.notes import year_spans
from cohorte.base.numbers import readable
from cohorte.editions.changes import Changed
from cohorte.editions.hypotheses import HYPOTHESES, INTENSITY, LEVELS
from cohorte.stages.assumed import BASIS
from cohorte.stages.hypotheses import NET_GROUP, Group, Rows, Values


@dataclass
class Scenario:
    """`values` has the step's direct inputs, and `reached` those of its results that rows state."""

    name: str
    start: int
    rows: Rows
    values: Values
    reached: Values = field(default_factory=dict)
    changes: dict[Group, Changed] = field(default_factory=dict)
    before: Values = field(default_factory=dict)  # The direct inputs without its rows.
    basis: str = CENTRAL  # The scenario whose tables of assumptions it has. Empty for the forecast alone.


def _squeezed_flows(scenario: Scenario, years: Array) -> dict[int, list[str]]:
    """Warnings, by first year, where stated net migration drives the flow that no row states to zero."""
    found = defaultdict(list)
    for flow, names in (("immigration", ["immigration"]), ("emigration", ["emigration", INTENSITY])):
        total = np.sum([path for group, path in scenario.values.items() if group[0] in names], axis=0)
        stated = {group[0] for group in scenario.rows}
        if stated & set(FLOWS) and stated.isdisjoint(names) and (empty := years[total < 1e-9].tolist()):
            found[empty[0]].append(
                f"{_source(scenario, NET_GROUP)}: beside the other flow's rows, this net migration leaves no "
                f"{flow} at all in {year_spans(empty)}. Check that the rows agree."
            )
    return found


def _warnings(scenario: Scenario, group: Group, years: Array) -> list[str | None]:
    is_net = group == NET_GROUP and group in scenario.changes
    by_year = _squeezed_flows(scenario, years) if is_net else defaultdict(list)
    for row, year in scenario.changes[group].pulled_back if group in scenario.changes else ():
        whose = "the edition" if scenario.name == CENTRAL else "the central scenario"
        fate = (
            f"does not last. By {year} the path is back at a target of {whose}. To keep a level, use hold."
            if year > row.first_year
            else f"has no effect. The last projected year is {year}: state that one."
        )
        by_year[min(row.first_year, year)].append(
            f"{row.source}: the {row.kind} of {readable(row.value)} for {row.hypothesis} in "
            f"{row.first_year} {fate}"
        )
    return [" ".join(by_year[year]) or None for year in years]


def _firmness(scenario: Scenario, group: Group, is_total: bool, years: Array) -> np.ndarray:
    """Yearly firmness of the user's levels, which area changes must keep: the path's or its total's."""
    whole = (group[0], ALL, ALL)
    found = [
        scenario.changes[each].firmness
        for each in ((group, whole) if group[0] in FLOWS else (group,))
        if each in scenario.changes
        for row in scenario.rows.get(each, [])
        if row.is_own
        and row.kind in LEVELS
        and is_total == (group != whole and (row.is_total or each == whole))
    ]
    return np.max([np.zeros(len(years)), *found], axis=0).astype(np.int8)


def _source(scenario: Scenario, group: Group) -> str:
    rows = scenario.rows.get(group) or scenario.rows.get((group[0], ALL, ALL), [])
    return some_of(list(dict.fromkeys(row.source for row in rows if row.is_own)))


def paths_frame(scenarios: Iterable[Scenario], years: Array) -> pl.DataFrame:
    """The table `hypothesis_paths`. A flow's total is left out where there are paths by birthplace."""
    paths = [
        (scenario, group, path)
        for scenario in scenarios
        for group, path in (scenario.values | scenario.reached).items()
        if group[0] not in FLOWS or group[2] != ALL or ("tfr", ALL, ALL) in scenario.values
    ]
    frame = pl.DataFrame(
        [
            (
                scenario.name,
                scenario.basis,
                scenario.start,
                *group,
                HYPOTHESES[group[0]].unit,
                _source(scenario, group),
            )
            for scenario, group, _ in paths
        ],
        schema=["scenario", BASIS, "start_year", "hypothesis", "sex", "birthplace", "unit", "source"],
        orient="row",
    ).join(pl.DataFrame({"year": years}), how="cross", maintain_order="left_right")
    warnings = [each for scenario, group, _ in paths for each in _warnings(scenario, group, years)]
    return frame.with_columns(
        pl.col("year", "start_year").cast(pl.Int32),
        value=np.concatenate([path for _, _, path in paths]),
        **{
            name: np.concatenate(
                [_firmness(scenario, group, is_total, years) for scenario, group, _ in paths]
            )
            for name, is_total in (("firmness", False), ("total_firmness", True))
        },
        warning=pl.Series(warnings, dtype=pl.String),
    )
