"""The sample: a Spain-like register generated from a few published figures, with no randomness.

The figures fix its totals. The constants below, all assumed, give it its shapes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.interpolate import PchipInterpolator
from scipy.special import expit

from cohorte.base.axes import AGES, BIRTHPLACES, FEMALE, MOTHER_AGES, SEXES, Array
from cohorte.base.frames import Axes, to_frame
from cohorte.base.project import Seeds, seed_rows
from cohorte.demography.arithmetic import moving_average, shares
from cohorte.demography.fertility import beta_calendar
from cohorte.demography.life_table import cohort_death_rates, from_death_rates
from cohorte.reading.areas import make_areas
from cohorte.reading.folder import Folder
from cohorte.reading.interpret import generated_table
from cohorte.register import standard_schedules as schedules
from cohorte.sample.derived import sample_derived

SAMPLE_EDITION = "ine_2022"
SAMPLE_WARNING = "Made up from a few published figures to resemble Spain. It is no official statistic."
AGE = np.array(AGES)
INFANT_YEARS_LIVED = 0.13
# Pairs are native, foreign.
MEAN_AGE_AT_CHILDBEARING = np.array([33.1, 30.8])
VARIANCE_OF_AGE_AT_CHILDBEARING = np.array([28.0, 39.0])
RELATIVE_FERTILITY = np.array([1.0, 1.18])
RELATIVE_MOBILITY = np.array([1.0, 2.0])
POSTPONEMENT = 0.1  # Years of mean age at childbearing, a year.
OLDER_COHORT = 0.94  # At the oldest ages, a cohort's size relative to the next younger one's.
INTERNAL_YEARS = range(2019, 2022)
LOCKDOWN_MOBILITY = {2020: 0.8}
SAME_COMMUNITY_PULL = 4.0


@dataclass
class Figures:
    national: pl.DataFrame
    provinces: pl.DataFrame

    def series(self, figure: str, by: str = "year", sex: str | None = None) -> dict[int, float]:
        rows = self.national.filter(pl.col("figure") == figure, pl.col("sex").eq_missing(sex))
        return dict(rows.select(pl.col(by).cast(int), pl.col("value").cast(float)).rows())

    def one(self, figure: str) -> float:
        return next(iter(self.series(figure).values()))

    def column(self, name: str) -> Array:
        return self.provinces[name].cast(float).to_numpy()

    def relative(self, name: str) -> Array:
        """A provincial figure less its national mean."""
        return self.column(name) - np.average(self.column(name), weights=self.column("thousands"))


def _death_rates(figures: Figures, year: int) -> Array:
    """Axes (province, sex, age), with the year's life expectancy plus each province's lead."""
    paths = [figures.series("life_expectancy", sex=sex) for sex in SEXES]
    goal = np.array([np.interp(year, list(path), list(path.values())) for path in paths])
    goal = goal + figures.relative("life_expectancy")[:, None]
    level = goal.copy()
    for _ in range(8):
        level += goal - from_death_rates(schedules.death_rates(level), INFANT_YEARS_LIVED).life_expectancy()
    rates = schedules.death_rates(level)
    rates[..., AGES[-1]] = 1 / from_death_rates(rates, INFANT_YEARS_LIVED).years_lived[..., -1]
    return rates[..., : len(AGES)]


def _national_pyramid(figures: Figures, base_year: int) -> Array:
    """Axes (sex, age): the published groups graduated, with the youngest ages following the births."""
    pyramid = np.zeros((len(SEXES), len(AGES)))
    births = figures.series("births")
    young = np.array([births[max(base_year - 1 - age, min(births))] for age in AGES], float)
    for i, sex in enumerate(SEXES):
        groups = figures.series("population_from_age", "age", sex)
        edges, sizes = list(groups), list(groups.values())
        pyramid[i, : edges[-1]] = np.diff(
            PchipInterpolator([*edges, 100], np.cumsum([0, *sizes]))(AGE[: edges[-1] + 1])
        )
        pyramid[i, : edges[1]] = sizes[0] * shares(young[: edges[1]])
        over = AGE[edges[-1] :] - edges[-1]
        pyramid[i, edges[-1] :] = sizes[-1] * shares(
            np.exp(-0.08 * over - (0.0105 if i == FEMALE else 0.014) * over**2)
        )
    pyramid[:, -1] = figures.one("centenarians") * shares(pyramid[:, -1])
    return pyramid * figures.one("population") / pyramid.sum()


def _base_population(figures: Figures, base_year: int) -> Array:
    """Axes (province, sex, birthplace, age), raked to the provinces' published figures."""
    pyramid = _national_pyramid(figures, base_year)
    totals = figures.one("population") * shares(figures.column("thousands"))
    foreign = totals * figures.column("percent_foreign_born")
    foreign *= totals.sum() * (1 - figures.one("percent_native") / 100) / foreign.sum()
    old = totals * figures.column("percent_65_plus")
    old *= pyramid[:, 65:].sum() / old.sum()
    foreign_share = 0.27 * np.exp(-(((AGE - 35) / np.where(AGE < 35, 19, 22)) ** 2)) + 0.04 * expit(
        (AGE - 50) / 5
    )
    people = (
        totals[:, None, None, None]
        * pyramid[:, None]
        * np.array([1 - foreign_share, foreign_share])
        / totals.sum()
    )
    gradient = expit((AGE - 55) / 12) - 0.35
    childhood = np.interp(AGE, [5, 25], [1, 0])
    for _ in range(40):
        people *= (old / people[..., 65:].sum(axis=(1, 2, 3)))[:, None, None, None] ** (2 * gradient)
        born = shares(_births(figures, base_year - 1, people, base_year).sum(axis=(1, 2, 3)))
        people *= (born / shares(people[..., :5].sum(axis=(1, 2, 3))))[:, None, None, None] ** childhood
        people *= (pyramid / people.sum(axis=(0, 2)))[:, None]
        people *= (np.stack([totals - foreign, foreign], axis=1) / people.sum(axis=(1, 3)))[:, None, :, None]
    return people


def _year_before(people: Array, death_rates: Array, total: float) -> Array:
    """Reverse survival, with the net migration of the foreign-born that gives that `total`.

    The oldest ages continue the slope of those below, as the open group cannot be split.
    """
    person_years = from_death_rates(death_rates, INFANT_YEARS_LIVED).person_years()
    rate = cohort_death_rates(person_years)[:, :, None, :]
    earlier = np.roll(people * (2 + rate) / (2 - rate), -1, axis=-1)
    oldest = earlier[..., 96:97] * (person_years[..., 97:] / person_years[..., 96:97])[:, :, None, :]
    earlier[..., 97:] = oldest * OLDER_COHORT ** np.arange(1, 5)
    earlier[:, :, 1] *= (total - earlier[:, :, 0].sum()) / earlier[:, :, 1].sum()
    return earlier


def _scaled(weights: Array, totals: Array) -> Array:
    """Weights (province, sex, birthplace, age) scaled to a total for each birthplace."""
    return weights * (totals / weights.sum(axis=(0, 1, 3)))[:, None]


def _births(figures: Figures, year: int, exposure: Array, base_year: int) -> Array:
    level = np.exp(figures.relative("tfr") / figures.one("tfr"))[:, None]
    mean_age = MEAN_AGE_AT_CHILDBEARING - POSTPONEMENT * (base_year - 1 - year) - 2.5 * np.log(level)
    rates = (level * RELATIVE_FERTILITY)[..., None] * beta_calendar(mean_age, VARIANCE_OF_AGE_AT_CHILDBEARING)
    births = rates * exposure[:, FEMALE][..., MOTHER_AGES.start : MOTHER_AGES.stop]
    boys = figures.one("percent_boys") / 100
    return (
        births[:, None]
        * np.array([1 - boys, boys])[:, None, None]
        * figures.series("births")[year]
        / births.sum()
    )


def _flow(figures: Figures, flow: str, year: int, exposure: Array) -> Array:
    """Immigrants follow the residents of their sex and birthplace; emigrants leave at standard rates."""
    native = figures.one(f"native_{flow}")
    totals = np.array([native, figures.series(flow)[year] - native])
    schedule = moving_average(schedules.migration_rates(AGE), 5)
    if flow == "emigration":
        return _scaled(exposure * (schedule + 0.01), totals)
    arrivals = (schedule + 0.003) * expit((74 - AGE) / 6)
    return _scaled(exposure.sum(axis=-1, keepdims=True) * arrivals, totals)


def _moves(
    figures: Figures, year: int, exposure: Array, communities: Sequence[str | None]
) -> tuple[Array, Array]:
    """Moves by origin, sex, birthplace and age, and by origin and destination, from a gravity model."""
    size = exposure.sum(axis=(1, 2, 3))
    leaving = (
        exposure
        * schedules.migration_rates(AGE)
        * RELATIVE_MOBILITY[:, None]
        * size[:, None, None, None] ** -0.12
    )
    leaving *= figures.one("internal_migration") * LOCKDOWN_MOBILITY.get(year, 1) / leaving.sum()
    community = np.array(communities)
    pull = np.where(community[:, None] == community, SAME_COMMUNITY_PULL, 1) * (1 - np.eye(len(size)))
    departures = leaving.sum(axis=(1, 2, 3))
    attraction = departures.copy()
    for _ in range(10):
        attraction *= departures / (departures[:, None] * shares(pull * attraction)).sum(axis=0)
    return leaving, departures[:, None] * shares(pull * attraction)


def sample_tables(seeds: Seeds) -> dict[str, tuple[str, pl.DataFrame]]:
    """Tables in the input format, with their measure, by name."""
    figures = Figures(seeds["sample_figures"], seeds["sample_provinces"])
    provinces = figures.provinces["area"].to_list()
    communities = [
        {record["area"]: record["parent"] for record in seed_rows(seeds, "spain_areas")}[code]
        for code in provinces
    ]
    base_year = max(figures.series("population"))
    first_year = min(figures.series("life_expectancy", sex="male"))
    first_regional = min(figures.series("births"))
    ages = [*map(str, AGES[:-1]), f"{AGES[-1]}+"]
    cell: Axes = {"area": provinces, "sex": SEXES, "birthplace": BIRTHPLACES, "ages": ages}
    frames: dict[tuple[str, str], list[pl.DataFrame]] = {}

    def add(measure: str, suffix: str, year: int, axes: Axes, values: Array) -> None:
        frames.setdefault((measure, suffix), []).append(
            to_frame({"year": [year], **axes}, value=values[None])
        )

    def only(*names: str) -> Axes:
        return {name: cell[name] for name in names}

    totals = figures.series("past_population") | figures.series("population")
    total = PchipInterpolator(list(totals), list(totals.values()))
    later = _base_population(figures, base_year)
    add("population", "", base_year, cell, later)
    for year in range(base_year - 1, first_year - 1, -1):
        rates = _death_rates(figures, year)
        people = _year_before(later, rates, float(total(year)))
        exposure, later = (people + later) / 2, people
        deaths = rates * exposure.sum(axis=2)
        if year < first_regional:
            add("population", "_national", year, only("sex", "ages"), people.sum(axis=(0, 2)))
            add("deaths", "_national", year, only("sex", "ages"), deaths.sum(axis=0))
            continue
        add("population", "", year, cell, people)
        add("deaths", "", year, only("area", "sex", "ages"), deaths)
        mothers = {**cell, "ages": list(map(str, MOTHER_AGES))}
        add("births", "", year, mothers, _births(figures, year, exposure, base_year))
        for flow in ("immigration", "emigration"):
            if year in figures.series(flow):
                add(flow, "", year, cell, _flow(figures, flow, year, exposure))
        if year in INTERNAL_YEARS:
            leaving, matrix = _moves(figures, year, exposure, communities)
            by_origin = {"origin": provinces, **only("sex", "birthplace", "ages")}
            add("internal_migration", "_by_origin", year, by_origin, leaving)
            add(
                "internal_migration", "_matrix", year, {"origin": provinces, "destination": provinces}, matrix
            )
    return {
        f"{measure}{suffix}": (
            measure,
            pl.concat(parts).rename({"ages": "age"}, strict=False).with_columns(pl.col("value").round(6)),
        )
        for (measure, suffix), parts in frames.items()
    }


def sample_folder(seeds: Seeds) -> Folder:
    areas = make_areas(seed_rows(seeds, "spain_areas"))
    return Folder(
        areas,
        tables=[generated_table(name, *table, areas) for name, table in sample_tables(seeds).items()],
        derived=sample_derived(2021),
    )
