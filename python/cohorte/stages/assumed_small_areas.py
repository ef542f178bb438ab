"""Small areas' own tables of assumptions. They are met inside the parent, whose other areas make room."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, ALL, CENTRAL, SEXES, Array
from cohorte.base.errors import InputError
from cohorte.base.frames import Axes
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio
from cohorte.engine import Accounts
from cohorte.engine.assumed_years import NET, POPULATION, Forecast, assumed_years
from cohorte.engine.cohort_shares import AreaYear
from cohorte.engine.layers import Layer, holding
from cohorte.engine.share_rates import cohort_shares
from cohorte.stages.assumed import Assumed
from cohorte.stages.assumed_ages import conventions_of
from cohorte.stages.assumed_layers import (
    Units,
    is_missed,
    layers_of,
    own_migration,
    refuse_misses,
    usual_rates,
)
from cohorte.stages.parents import ParentPath
from cohorte.stages.projection import COHORT, naming_cells

# What a parent's rows of `assumed_schedules` hold, by the component whose tables they scale.
ANCHORS = {POPULATION: "end", "fertility": "children", "mortality": "deaths"}
LEAST = 1e-3  # Persons. It keeps rounding out of the ratio of two empty cells.
EVERYONE = np.s_[..., None, :]  # Adds the axis of one birthplace.


def _units(areas: pl.DataFrame, codes: Sequence[str]) -> Units:
    position, parents = (
        {code: at for at, code in enumerate(codes)},
        dict(areas.select("area", "parent").rows()),
    )

    def depth(code: str) -> int:
        return 1 + depth(parents[code]) if code in parents else 0

    inside = {
        area: [position[code] for code in members]
        for area, members in areas.group_by("area").agg("member").rows()
    }
    return Units(len(codes), [ALL], inside, {code: depth(code) for code in inside})


def _forecast(years: Sequence[AreaYear], parent: Accounts) -> Forecast:
    """Each area's gains, from anywhere, are its immigration, and its losses its emigration."""
    own = AreaYear(*map(np.stack, zip(*years, strict=True)))
    mean, net = (own.opening + own.end) / 2, own.end - own.opening + own.deaths
    fertility, mortality = (
        np.where(
            mean > 0,
            ratio(getattr(own, name), mean),
            ratio(getattr(parent, name), parent.mean_population)[:, None],
        )
        for name in ("children", "deaths")
    )
    cells = (fertility, mortality, np.maximum(net, 0), ratio(np.maximum(-net, 0), mean))
    births = parent.opening[..., 0]
    return Forecast._make(
        (
            *(each[EVERYONE] for each in cells),
            ratio(births[:, 1], births.sum(axis=1), 0.5),
            [],
            *usual_rates(),
        )
    )


def _scaled(layer: Layer, parent: ParentPath, assumed: Assumed) -> Layer:
    """In a scenario, a value changes as the parent's does, from the projection that the tables are met in."""
    if layer.component not in ANCHORS or layer.basis == "share":
        return layer
    axes: Axes = {"area": [parent.code], "year": parent.years, "sex": SEXES}
    own = parent.accounts
    now = parent.end if layer.component == POPULATION else getattr(own, ANCHORS[layer.component])
    then = assumed.array(f"parent_{ANCHORS[layer.component]}", axes)[0]
    if layer.basis != "count":
        now = now * ratio(assumed.array("parent_mean_population", axes)[0], own.mean_population, 1)

    def sums(cells: Array) -> Array:
        return layer.sums(np.broadcast_to(cells[EVERYONE] + LEAST, (*layer.place.shape, len(AGES))))

    factors = [ratio(sums(its), sums(theirs), 1) for its, theirs in zip(now, then, strict=True)]
    return replace(layer, values=layer.values * np.array(factors))


def small_areas_as_assumed(
    years: Sequence[AreaYear],
    parent: ParentPath,
    areas: pl.DataFrame,
    rows: pl.DataFrame,
    schedules: pl.DataFrame,
    settings: pl.DataFrame,
) -> Iterator[AreaYear]:
    """`years` are the forecast of the parent's finest areas, and `areas` its rows of `small_areas`."""
    codes, whole, layers = sorted(set(areas["member"])), parent.accounts, list[Layer]()
    units = _units(areas, codes)
    for scenario in dict.fromkeys([CENTRAL, parent.scenario]):
        own = layers_of(
            rows.filter(scenario=scenario), units, parent.years, conventions_of(settings), [*ANCHORS, NET]
        )
        # A scenario's own tables win over the central ones.
        taken = set(rows.filter(pl.col("scenario") != scenario, pl.col("scenario") != CENTRAL)["component"])
        layers += [
            replace(
                _scaled(layer, parent, Assumed.of(schedules, scenario)),
                inferred=layer.inferred + 1e3 * (layer.component in taken),
            )
            for layer in own
        ]
    totals = {POPULATION: parent.end, "fertility": whole.children, "mortality": whole.deaths}
    held = [holding(name, values[EVERYONE], len(codes)) for name, values in totals.items()]
    is_stated = {name: np.zeros(len(codes), bool) for name in ANCHORS}
    for layer in layers:
        is_stated[layer.component.replace(NET, POPULATION)] |= (layer.place >= 0).any(axis=(1, 2))
    start, sources = years[0].start, " and ".join(rows["source"].unique().sort())
    cells: Axes = {"year": parent.years, "area": codes, "sex": SEXES, "birthplace": [ALL], **COHORT}
    with naming_cells(cells, f"scenario {parent.scenario}, ", sources):
        met = assumed_years(
            start[EVERYONE], _forecast(years, whole), layers + held, own_migration(rows, units)
        )
        for at, (forecast, (accounts, _, _, misses)) in enumerate(zip(years, met, strict=True)):
            refuse_misses(misses, layers, parent.years, parent.scenario)
            found: dict[str, Array] = {}
            for component, name in ANCHORS.items():
                own, total = np.maximum(getattr(accounts, name)[:, :, 0], 0), totals[component][at]
                stated = own[is_stated[component]].sum()
                if stated and is_missed(np.abs(own.sum(axis=0) - total).sum(), stated, "count"):
                    what = {"end": "people", "children": "births"}.get(name, name)
                    raise InputError(
                        f"{sources}: in scenario {parent.scenario}, {parent.years[at] + (name == 'end')}, "
                        f"the small areas of {parent.code} come to {readable(own.sum(), 0)} {what}, which "
                        f"by sex and age do not fit its own {readable(total.sum(), 0)}. Give {parent.code} "
                        f"rows in assumed_{component} that agree with them, or correct them."
                    )
                found[name] = total * cohort_shares(own, start)
            births = whole.opening[at][..., :1] * cohort_shares(accounts.opening[:, :, 0, :1], start)
            yield forecast._replace(start=start, births=births, **found)
            start = found["end"]
