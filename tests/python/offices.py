"""Made-up offices that state their assumptions, and a plain loop that projects them."""

from collections import Counter
from itertools import product

from countries import (
    AGES,
    SEXES,
    areas,
    death_probability,
    fertility_rate,
    label,
    moving_rate,
    pyramid,
    table,
    toy_tables,
)
from support import copy_of, study, write

BASE, YEARS = 2020, range(2020, 2032)
BOYS = 105 / 205
SHORT = "setting,value\nhorizon_years,16\ntrajectories,30\n"
CANTONS = {"A": 20, "B": 3, "C": 0.4}
MORE = "scenario,hypothesis,year,change,value\nmore,immigration,,factor,1.1\n"


def base(size):
    return {(sex, age): size * people for sex in SEXES for age, people in enumerate(pyramid(sex))}


def births_per_woman(year, cohort, level=1):
    return level * fertility_rate(cohort) * (1 + 0.01 * (year - BASE)) * (15 < cohort < 50)


def dying(year, sex, cohort, level=1):
    return level * death_probability(sex, cohort, year)


def leaving(year, cohort, level=1):
    return level * moving_rate(cohort) * (1 + 0.02 * (year - BASE))


def arriving(year, sex, cohort, size):
    return (
        size * (40 if sex == "male" else 30) * 40 * moving_rate(cohort) * (cohort < 80)
        + (year % 2) * (cohort == 19) * size
    )


def plain_loop(size, level=1, immigration=1, fertility=1):
    """By year, sex and age. Immigrants and emigrants are there for half of the year in which they may die."""
    found = {BASE: base(size)}
    for year in YEARS:
        people, end = found[year], {}
        start = {
            (sex, age): people.get((sex, age - 1), 0) + people[sex, age] * (age == 100) for sex, age in people
        }
        for sex, age in sorted(people, key=lambda cell: -cell[1]):
            if age == 0:
                women = {x: (start["female", x] + end["female", x]) / 2 for x in range(15, 51)}
                born = sum(fertility * births_per_woman(year, x, level) * women[x] for x in women)
                start[sex, 0] = born * (BOYS if sex == "male" else 1 - BOYS)
            net = immigration * arriving(year, sex, age, size) - leaving(year, age, level) * start[sex, age]
            end[sex, age] = start[sex, age] + net - dying(year, sex, age, level) * (start[sex, age] + net / 2)
        found[year + 1] = end
    return {(year, *cell): count for year, people in found.items() for cell, count in people.items()}


def tables(sizes):
    """By year of birth. Each area has its own level, which is one for the first."""
    places = [(area, size, 1 + 0.1 * at) for at, (area, size) in enumerate(sizes.items())]
    cells = list(product(YEARS, places, SEXES, AGES))
    cell = "year area sex birth_year"
    return {
        "population": table(
            "date area sex age value",
            [
                (f"{BASE}-01-01", a, s, label(x), n)
                for a, size, _ in places
                for (s, x), n in base(size).items()
            ],
        ),
        "assumed_fertility": table(
            "year area mother_birth_year rate",
            [
                (y, a, y - x, births_per_woman(y, x, k))
                for y, (a, _, k), s, x in cells
                if s == "female" and 15 < x < 50
            ],
        ),
        "assumed_mortality": table(
            f"{cell} probability", [(y, a, s, y - x, dying(y, s, x, k)) for y, (a, _, k), s, x in cells]
        ),
        "assumed_emigration": table(
            f"{cell} probability", [(y, a, s, y - x, leaving(y, x, k)) for y, (a, _, k), s, x in cells]
        ),
        "assumed_immigration": table(
            f"{cell} value",
            [(y, a, s, y - x, arriving(y, s, x, n)) for y, (a, n, _), s, x in cells if x < 80],
        ),
    }


def write_office(folder):
    """One area with no history. The scenario `fertile` has a table of its own."""
    fertile = [("fertile", y, y - x, 1.2 * births_per_woman(y, x)) for y in YEARS for x in range(16, 50)]
    return write(
        folder,
        areas=areas({}),
        settings=SHORT,
        scenarios=MORE,
        assumed_fertility_variants=table("scenario year mother_birth_year rate", fertile),
        **tables({"X": 20}),
    )


def write_cantons(folder):
    """Regions that each have all their assumptions, and a nation that has none."""
    settings = (
        SHORT + "regional_trajectories,4\nregional_horizon_years,14\nregional_scenarios,central more low\n"
    )
    return write(
        folder,
        areas=areas({code: code for code in CANTONS}),
        settings=settings,
        scenarios=MORE,
        **tables(CANTONS),
    )


def group_of(age):
    return "85+" if age >= 85 else f"{age // 5 * 5}-{age // 5 * 5 + 4}"


def grouped(people, years):
    found = Counter()
    for (year, sex, age), count in people.items():
        found[year, sex, group_of(age)] += count * (year in years)
    return {cell: count for cell, count in found.items() if cell[0] in years}


TOWNS = {"t1": 0.5, "t2": 0.3, "t3": 0.19, "t4": 0.01}
COUNCIL_YEARS = (BASE, 2025, 2030)
T3_FERTILITY = {15: 0.01, 20: 0.06, 25: 0.14, 30: 0.14, 35: 0.06, 40: 0.01}
T2_IN_2025, T4_NET = 520_000, 150
COUNCIL_DEATHS = {2020: 17_550, 2029: 16_570}


def write_council(folder):
    """Towns counted once, and the office's projection for all of them, in groups and for every fifth year."""
    towns = [(code, code, "town", "X") for code in TOWNS]
    return write(
        folder,
        areas=table("area name level parent", [("X", "County", "county", ""), *towns]),
        settings=SHORT,
        scenarios="scenario,hypothesis,year,change,value\nfertile,tfr,,factor,1.2\n",
        population=table(
            "date area sex age value",
            [
                (f"{BASE}-01-01", code, s, label(x), n)
                for code, share in TOWNS.items()
                for (s, x), n in base(10 * share).items()
            ],
        ),
        assumed_population=table(
            "year sex age value",
            [(*cell, count) for cell, count in grouped(plain_loop(10), COUNCIL_YEARS).items()],
        ),
        assumed_mortality=table("year value", COUNCIL_DEATHS.items()),
        assumed_net_migration=table("year area value", [(2021, "t4", T4_NET)]),
        assumed_population_town=table("year area value", [(2025, "t2", T2_IN_2025)]),
        assumed_fertility=table(
            "year area mother_age rate",
            [(BASE, "t3", f"{x}-{x + 4}", rate) for x, rate in T3_FERTILITY.items()],
        ),
    )


B_TOTALS = {2022: 165_000, 2024: 168_000}
C_BY_AGE = {(sex, age): round(0.5 * pyramid(sex)[age]) * (age < 99) for sex in SEXES for age in AGES}


def write_toy_with_tables(folder):
    """The toy, with its history and birthplaces. Some of its components and regions have tables."""
    by_age = [
        (y, s, label(x), 1 if x == 100 else 0.8 * death_probability(s, x, y))
        for y in (2020, 2026)
        for s in SEXES
        for x in AGES
    ]
    files = toy_tables() | {
        "settings": "setting,value\nhorizon_years,12\nregional_horizon_years,6\ntrajectories,30\n"
        "regional_trajectories,4\nregional_scenarios,central low\n",
        "hypotheses": "hypothesis,birthplace,year,value\ntfr,,2023,1.5\ntfr,foreign,2023,2.4\n",
        "scenarios": MORE,
        "assumed_mortality": table("year sex age qx", by_age),
        "assumed_fertility": table(
            "year area mother_age rate", [(2020, "B", f"{x}-{x + 4}", 0.06) for x in range(15, 50, 5)]
        ),
        "assumed_immigration": table(
            "year age value", [(2022, "0-19", 200_000), (2022, "20-39", 900_000), (2022, "40+", 300_000)]
        ),
        "assumed_net_migration": table("scenario year area value", [("outflow", 2020, "B", -900)]),
        "assumed_population": table(
            "year area sex age value",
            [(year, "B", "", "", total) for year, total in B_TOTALS.items()]
            + [(2023, "C", sex, label(age), count) for (sex, age), count in C_BY_AGE.items()],
        ),
    }
    return write(folder, **files)


GALICIA = ("15", "27", "32", "36")


def write_stated_galicia(data, folder):
    """Spain, and for Galicia's provinces their cohorts of 2022, aged on in whole numbers for five years."""
    copy_of(data / "spain/complete", folder)
    counts = study(folder, "ine_2022").register
    people = counts.cube("population", 2022).sum(axis=2)
    rows = []
    for area, (at, sex) in product(GALICIA, enumerate(SEXES)):
        now = list(people[counts.areas.leaves.index(area), at])
        for year in range(2023, 2028):
            now = [count * (1.004 - death_probability(sex, age, 2030)) for age, count in enumerate(now)]
            now = [0.98 * now[0], *now[:99], now[99] + now[100]]
            rows += [(year, area, sex, label(age), round(count)) for age, count in enumerate(now)]
    return write(folder, assumed_population=table("year area sex age value", rows))


STUDIES = {
    "office": write_office,
    "cantons": write_cantons,
    "council": write_council,
    "toy_with_tables": write_toy_with_tables,
}
