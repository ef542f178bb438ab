"""The trajectories' quantiles, as a table."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, ALL, CENTRAL, SEXES, Array
from cohorte.base.frames import Axes, labels, to_array, to_frame
from cohorte.demography.arithmetic import ratio
from cohorte.editions.hypotheses import LIFE_EXPECTANCY
from cohorte.editions.settings import Settings
from cohorte.engine.trajectories import EVENTS, Chunk, ChunkResult, Setup, Summary, run_chunk
from cohorte.stages.national_models import NationalModels

QUANTILES = np.array([0.025, 0.1, 0.5, 0.9, 0.975])
GROUP_STARTS = np.arange(0, 101, 5)
GROUP_NAMES = [*(f"{age}-{age + 4}" for age in GROUP_STARTS[:-1]), "100+"]


def quantiles(
    values: Array, first_year: int, areas: Sequence[str], sexes: Sequence[str], measures: Sequence[str]
) -> pl.DataFrame:
    """`values` has axes (trajectory, year, area, sex, measure)."""
    years = range(first_year, first_year + values.shape[1])
    ordered = np.sort(np.moveaxis(values, 0, -1), axis=-1)
    below, part = np.divmod(QUANTILES * (len(values) - 1), 1)
    low, high = (ordered[..., np.minimum(below.astype(int) + step, len(values) - 1)] for step in (0, 1))
    axes: Axes = {"year": years, "area": areas, "sex": sexes, "measure": measures}
    return to_frame({**axes, "quantile": list(map(str, QUANTILES))}, value=low + part * (high - low))


def _summary_quantiles(
    summary: Summary, setup: Setup, settings: Settings, areas: Sequence[str]
) -> list[pl.DataFrame]:
    first_year, bands = settings.integer("base_year"), setup.band_starts
    people = np.concatenate([summary.people, summary.people.sum(axis=3, keepdims=True)], axis=3)
    by_group = np.add.reduceat(people, np.searchsorted(bands, GROUP_STARTS), axis=-1)
    total = people.sum(axis=-1)
    old = people[..., bands >= settings.integer("old_age_start")].sum(axis=-1)
    working = people[..., bands >= settings.integer("working_age_start")].sum(axis=-1) - old
    structure = np.stack([total, 100 * ratio(old, total), 100 * ratio(old, working)], axis=-1)
    return [
        quantiles(by_group, first_year, areas, [*SEXES, ALL], GROUP_NAMES),
        quantiles(
            structure, first_year, areas, [*SEXES, ALL], ["population", "share_old", "old_age_dependency"]
        ),
        quantiles(summary.events[:, :, :, None], first_year, areas, [ALL], EVENTS),
    ]


def _banded(rows: pl.DataFrame, column: str, axes: Axes, setup: Setup) -> Array:
    return np.add.reduceat(
        to_array(rows, column, {**axes, "sex": SEXES, "age": AGES}, fill=0),
        setup.band_starts.astype(int),
        axis=-1,
    )


def _around(summary: Summary, calm: Summary, accounts: pl.DataFrame, years: range, setup: Setup) -> Summary:
    """Trajectories stray from the `calm` one. They are moved to stray from the area's final `accounts`."""
    births = pl.col("opening").filter(cohort_age=0).sum()
    abroad = pl.sum("immigration") - pl.sum("emigration")
    inside = pl.sum("internal_in") - pl.sum("internal_out")
    events = accounts.group_by("year").agg(births, pl.sum("deaths"), abroad, inside).sort("year")
    ends = accounts.group_by(pl.col("year") + 1, "sex", age="cohort_age").agg(pl.sum("population_end"))
    factor = ratio(_banded(ends, "population_end", {"year": years}, setup)[:, None], calm.people[0], 1)
    factor[0] = 1
    return Summary(
        summary.people * factor, summary.events + events.drop("year").to_numpy()[:, None] - calm.events
    )


def _derived(people: Array, rows: pl.DataFrame, years: range, area: str, setup: Setup) -> pl.DataFrame:
    """Each band has its central rate."""
    names = labels(rows.drop_nulls("quantity"), "quantity")
    counts = _banded(rows.drop_nulls("quantity"), "value", {"quantity": names, "year": years}, setup)
    rates = ratio(counts, _banded(rows.filter(pl.col("quantity").is_null()), "value", {"year": years}, setup))
    totals = np.einsum("tysb,qysb->tyq", people[:, :, 0], rates)
    return quantiles(
        totals[:, :, None, None], years.start, [area], [ALL], [f"derived {name}" for name in names]
    )


def quantile_frame(
    results: Sequence[ChunkResult],
    setup: Setup,
    models: NationalModels,
    members: pl.DataFrame,
    constrained: pl.DataFrame | None = None,
    derived: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """The nation from all trajectories, and the other areas from those that have regions.

    `constrained` has the central accounts if areas have hypotheses. `derived` has the central quantities,
    and with no quantity the population.
    """
    settings = Settings.from_frame(models.settings)
    first_year = settings.integer("base_year")
    nation = labels(models.base_population.filter("is_nation"), "area")
    is_constrained = constrained is not None and len(constrained) > 0
    calm = (
        run_chunk(Chunk(range(1), setup.regions is not None), setup._replace(scale=0))
        if is_constrained
        else results[0]
    )

    def joined(summaries: Sequence[Summary]) -> Summary:
        return Summary(*map(np.concatenate, zip(*summaries, strict=True)))

    def of_area(summary: Summary, calm_summary: Summary, area: str) -> list[pl.DataFrame]:
        years = range(first_year, first_year + summary.people.shape[1])
        if is_constrained and constrained is not None:
            summary = _around(summary, calm_summary, constrained.filter(area=area), years, setup)
        frames = _summary_quantiles(summary, setup, settings, [area])
        if derived is not None and derived["quantity"].is_not_null().any():
            frames.append(_derived(summary.people, derived.filter(area=area), years, area, setup))
        return frames

    central = models.hypothesis_paths.filter(scenario=CENTRAL, hypothesis=LIFE_EXPECTANCY)
    life_expectancy = np.concatenate([result.life_expectancy_deviation for result in results])
    life_expectancy += to_array(central, "value", {"year": labels(central, "year"), "sex": SEXES})
    frames = [
        *of_area(joined([result.nation for result in results]), calm.nation, nation[0]),
        quantiles(
            np.concatenate([result.tfr for result in results])[:, :, None, None, None],
            first_year,
            nation,
            [ALL],
            ["tfr"],
        ),
        quantiles(life_expectancy[:, :, None, :, None], first_year, nation, SEXES, [LIFE_EXPECTANCY]),
    ]
    if regional := [result.regions for result in results if result.regions]:
        regions = labels(models.base_population.filter(~pl.col("is_nation")), "area")
        by_region = joined(regional)
        for (area,), inside in (
            members.filter(pl.col("area") != nation[0], pl.col("member").is_in(regions))
            .sort("area", "member")
            .group_by("area", maintain_order=True)
        ):
            at = [regions.index(code) for code in inside["member"]]
            own, calm_own = (
                Summary(*(values[:, :, at].sum(axis=2, keepdims=True) for values in each))
                for each in (by_region, calm.regions or by_region)
            )
            frames += of_area(own, calm_own, str(area))
    return pl.concat(frames)
