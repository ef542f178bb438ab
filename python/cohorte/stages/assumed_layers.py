"""The rows of the source `assumptions` as the engine's layers: by cohort, and for every year."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, ALL, FEMALE, FLOWS, MOTHER_AGES, SEXES, Array
from cohorte.base.errors import InputError, some_of
from cohorte.base.numbers import readable
from cohorte.demography.fertility import cohort_fertility_rates
from cohorte.engine.assumed_years import MIGRATION, NET, POPULATION, Miss
from cohorte.engine.layers import Layer
from cohorte.register.standard_schedules import fertility_rates, migration_rates
from cohorte.stages.assumed_ages import Conventions, converted, in_every_year
from cohorte.stages.trial import cells_of

# The share of its values by which a layer may be missed: counts are rounded, and rates are pooled.
ROUNDING, POOLING = 0.005, 0.05


class Units(NamedTuple):
    """The areas that are projected together. `inside` has each area's positions among them."""

    size: int
    birthplaces: Sequence[str]
    inside: Mapping[str, Sequence[int]]
    depth: Mapping[str, int]


def _layer(
    key: tuple,
    groups: Array,
    series: Mapping[tuple, Mapping[int, Array]],
    units: Units,
    years: Sequence[int],
    blends: bool,
) -> Layer:
    component, basis, stated, depth, sources = key
    place = np.full((units.size, len(SEXES), len(units.birthplaces)), -1)
    for at, (area, sex, birthplace) in enumerate(series):
        cells = cells_of(
            ("", SEXES[FEMALE] if component == "fertility" else sex, birthplace), units.birthplaces
        )
        place[units.inside[area]] = np.where(cells, at, place[units.inside[area]])
    values = np.array([[own[year] for own in series.values()] for year in stated])
    steps = np.array(years) + (component == POPULATION)
    inferred, weight = np.abs(steps[:, None] - stated).min(axis=1), np.ones(len(years))
    start = values[0] if component == POPULATION and stated[0] == years[0] else None
    values = in_every_year(values, stated, steps.tolist())
    if component == POPULATION and basis != "share":
        values[inferred > 0] = np.nan
    elif blends:
        weight = np.minimum((steps - steps[0] + 1) / max(stated[0] - steps[0] + 1, 1), 1)
    names = [", ".join(label for label in labels if label != ALL) for labels in series]
    return Layer(
        component, basis, place, groups, values, inferred, weight, depth, some_of(sources), names, start
    )


def layers_of(
    rows: pl.DataFrame, units: Units, years: Sequence[int], conventions: Conventions, forecast: Iterable[str]
) -> list[Layer]:
    """A component that has a `forecast` moves from it to its first stated year. The others start there."""
    series: dict[tuple, dict[int, Array]] = defaultdict(dict)
    sources, groupings = defaultdict(set), {}
    for own, (basis, groups, values, _) in converted(rows, conventions):
        form = (own["component"][0], basis, hash(groups.tobytes()))
        groupings[form] = groups
        for (*place, year, source), schedule in zip(
            own.select("area", "sex", "birthplace", "year", "source").rows(), values, strict=True
        ):
            key: tuple = (form, tuple(place))
            # Two tables of one year are two margins.
            key = (*key, source) if year in series.get(key, ()) else key
            series[key][year] = schedule
            sources[key].add(source)
    together: dict[tuple, dict[tuple, Mapping[int, Array]]] = defaultdict(dict)
    for key, own_years in series.items():
        form, (area, sex, birthplace), *_ = key
        depth = max(units.depth.values()) if form[1] == "share" else units.depth[area]
        layer = (*form[:2], tuple(sorted(own_years)), depth, tuple(sorted(sources[key])))
        cell = (sex, birthplace) if form[1] == "share" else (sex == ALL, birthplace == ALL)
        together[layer, form, cell][area, sex, birthplace] = own_years
    return [
        _layer(layer, groupings[form], own, units, years, form[0] in forecast)
        for (layer, form, *_), own in together.items()
    ]


def own_migration(rows: pl.DataFrame, units: Units) -> list[int]:
    """The units of the areas that have a population, and all their migration too."""
    return [
        unit
        for area, stated in rows.group_by("area").agg(pl.col("component").unique()).rows()
        if POPULATION in stated and (NET in stated or set(FLOWS) <= set(stated))
        for unit in units.inside.get(area, ())
    ]


def usual_rates() -> tuple[Array, Array]:
    """Of migration and of fertility, by cohort."""
    return migration_rates(np.array(AGES)), cohort_fertility_rates(fertility_rates(np.array(MOTHER_AGES)))


def is_missed(gap: float, stated: float, basis: str) -> bool:
    return gap > (ROUNDING if basis in ("count", "share") else POOLING) * stated + 2 + stated**0.5


def refuse_misses(
    misses: Iterable[Miss], layers: Sequence[Layer], years: Sequence[int], scenario: str
) -> None:
    for layer, year, place, gap, stated in misses:
        if is_missed(gap, stated, layer.basis):
            rivals = MIGRATION if layer.component in MIGRATION else [layer.component]
            others = sorted(
                {other.source for other in layers if other.component in rivals and other.source}
                - {layer.source}
            )
            cure = (
                f"It does not agree with {some_of(others)}: correct or remove one"
                if others
                else "Its rows do not agree with each other, or there are too few people for them: correct it"
            )
            raise InputError(
                f"{layer.source} cannot be met in scenario {scenario}, "
                f"{years[year] + (layer.component == POPULATION)}, for {layer.names[place]}: its "
                f"{readable(stated, 0)} are missed by {readable(gap, 0)}. {cure}."
            )
