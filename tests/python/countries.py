"""Made-up countries whose rates are known, written with plain loops and none of the product's formulas."""

import csv
import io
import math
from itertools import product

from support import write

SEXES = ("female", "male")
AGES = range(101)
ODD_FOLDER = """it's a "study" {{ x }} $HOME"""
ODD_NAMES = {"A": "<script>alert(1)</script>", "B": "=1+1", "C": "O'Barco {{x}}"}
FIRST_YEAR, BASE_YEAR = 2010, 2020
YEARS = range(FIRST_YEAR, BASE_YEAR)
IMPROVEMENT = 0.02  # Of every qx, a year.


def table(header, rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(), *rows])
    return text.getvalue()


def label(age):
    return "100+" if age == 100 else age


def areas(names):
    return table(
        "area name level parent",
        [("X", "Toyland", "country", ""), *((code, name, "region", "X") for code, name in names.items())],
    )


def death_probability(sex, age, year=FIRST_YEAR):
    at_age = 0.004 if age == 0 else 0.0002 + 1 / (1 + math.exp(11 - 0.1 * age))
    return at_age * (1.3 if sex == "male" else 1) * math.exp(-IMPROVEMENT * (year - FIRST_YEAR))


def survivors(sex, year=FIRST_YEAR):
    alive = [1.0]
    for age in AGES[:-1]:
        alive.append(alive[-1] * (1 - death_probability(sex, age, year)))
    return alive


def death_rate(alive, age):
    if age == 100:
        return 0.5
    dying = alive[age] - alive[age + 1]
    return dying / (alive[age + 1] + (0.13 if age == 0 else 0.5) * dying)


def fertility_rate(age, year=FIRST_YEAR):
    """A log trend at each age: falling below 30 and rising above."""
    return (
        0.1
        * math.exp(-(((age - 30) / 7) ** 2))
        * (1 + 0.02 * (age - 30) * math.log((year - FIRST_YEAR + 7) / 7))
    )


def moving_rate(age):
    return 0.003 + 0.02 * math.exp(-(((age - 28) / 10) ** 2))


def pyramid(sex):
    return [1000 * alive for alive in survivors(sex)]


def write_trends(folder):
    """For the methods of 2012.

    Region B is too small to move the nation, and has Brass parameters 0.1 and 1.05.
    """
    sizes = {"A": 100, "B": 1e-3}
    people = {
        (area, sex, age): size * pyramid(sex)[age]
        for area, size in sizes.items()
        for sex in SEXES
        for age in AGES
    }
    deaths = []
    for year, area, sex in product(YEARS, sizes, SEXES):
        alive = survivors(sex, year)
        if area == "B":
            alive = [
                1.0,
                *(
                    1 / (1 + math.exp(2 * (0.1 + 1.05 * math.log((1 - share) / share) / 2)))
                    for share in alive[1:]
                ),
            ]
        deaths += [
            (year, area, sex, label(age), death_rate(alive, age) * people[area, sex, age]) for age in AGES
        ]
    flows = [(year, area, sex, age, count) for year in YEARS for (area, sex, age), count in people.items()]
    return write(
        folder,
        areas=areas({"A": "Large", "B": "Small"}),
        population=table(
            "year area sex age value",
            [(year, a, s, label(x), n) for year in [*YEARS, BASE_YEAR] for (a, s, x), n in people.items()],
        ),
        population_birthplace=table(
            "year birthplace value",
            [
                (year, place, share)
                for year in [*YEARS, BASE_YEAR]
                for place, share in (("native", 8), ("foreign", 2))
            ],
        ),
        tables="file,use\npopulation_birthplace.csv,shares\n",
        births=table(
            "year area mother_age value",
            [
                (y, a, x, fertility_rate(x, y) * n)
                for y, a, s, x, n in flows
                if s == "female" and 15 <= x < 50
            ],
        ),
        deaths=table("year area sex age value", deaths),
        immigration=table(
            "year area sex age value",
            [(y, a, s, label(x), moving_rate(x) * pyramid("male")[x] * sizes[a]) for y, a, s, x, _ in flows],
        ),
        emigration=table(
            "year area sex age value", [(y, a, s, label(x), 0.01 * n * (x < 100)) for y, a, s, x, n in flows]
        ),
    )


def write_stationary(folder):
    """One closed area, three years of history and no birthplace, whose births replace its deaths."""
    births = {"female": 4850, "male": 5150}
    people, deaths = {}, {}
    for sex in SEXES:
        alive = survivors(sex)
        for age in AGES:
            deaths[sex, age] = births[sex] * (alive[age] - (alive[age + 1] if age < 100 else 0))
            people[sex, age] = deaths[sex, age] / death_rate(alive, age)
    women = [people["female", age] for age in AGES]
    scale = sum(births.values()) / sum(
        fertility_rate(x) * (women[x - 1] + 2 * women[x] + women[x + 1]) / 4 for x in range(15, 50)
    )
    years = range(2017, 2020)
    return write(
        folder,
        areas=areas({}),
        settings="setting,value\ninternational_migration,closed\n",
        population=table(
            "year sex age value",
            [(year, sex, label(age), n) for year in [*years, 2020] for (sex, age), n in people.items()],
        ),
        deaths=table(
            "year sex age value",
            [(year, sex, label(age), n) for year in years for (sex, age), n in deaths.items()],
        ),
        births=table(
            "year sex mother_age value",
            [
                (y, s, x, scale * fertility_rate(x) * people["female", x] * births[s] / 10000)
                for y, s, x in product(years, SEXES, range(15, 50))
            ],
        ),
    )


def younger_share(year):
    """Of the deaths of the cohort aged 60 on 31 December, the share at age 59."""
    return 0.4 + 0.03 * math.log(year - FIRST_YEAR + 1)


def differential(area, year):
    return {"A": 1, "B": 0.8 + 0.05 * math.log(year - FIRST_YEAR + 1), "C": 1.3}[area]


SIZES = {"A": 1000, "B": 1, "C": 0.5}
TOY_SCENARIOS = """scenario,hypothesis,sex,birthplace,year,change,value
target,tfr,,,2030,target,2.5
shift,life_expectancy_at_birth,male,,2030,shift,2
factor,immigration,,foreign,2025-2027,factor,0.5
series,emigration,,native,2022,series,12345
{{ it's }},internal_migration_level,,,,factor,2
shock,immigration,,,2022,factor,0.5
shock,immigration,,,2026,fade,0
"""
TOY_SETTINGS = """setting,applies_to,value
horizon_years,,12
regional_horizon_years,,5
regional_scenarios,,central target
first_year_flows,,half_year
one_off_quarter,immigration,2
emigration_by,,flow
internal_intensity_years,,last 3 except 2018
regional_trajectories,,6
trajectories,,40
"""


def toy_tables():
    """Three regions and two birthplaces, with Lexis triangles for deaths and months for migration."""
    shares = {"native": 0.8, "foreign": 0.2}
    people = {
        (a, s, b, x): SIZES[a] * shares[b] * n
        for a, s, b in product(SIZES, SEXES, shares)
        for x, n in enumerate(pyramid(s))
    }
    cells = [(year, *cell, count) for year in YEARS for cell, count in people.items()]
    deaths = []
    for year, area, sex in product(YEARS, SIZES, SEXES):
        alive = survivors(sex, year)
        whole = [SIZES[area] * n * death_rate(alive, age) for age, n in enumerate(pyramid(sex))]
        older = [count / 2 for count in whole]
        older[59] = whole[60] / 2 * younger_share(year) / (1 - younger_share(year))
        for age in AGES:
            deaths += [
                (year, area, sex, label(age), year - age, whole[age] - older[age]),
                (year, area, sex, label(age), year - age - 1, older[age]),
            ]
    flow = "year area sex birthplace age value"
    # Second halves are 1.2 times the first. In 2020 the quarters are 30,000 and, by a one-off, 90,000.
    months = [(year, month, 1000 if month <= 6 else 1200) for year in YEARS for month in range(1, 13)]
    months += [(BASE_YEAR, month, 10000 if month <= 3 else 30000) for month in range(1, 7)]
    return {
        "areas": areas(ODD_NAMES),
        "population": table(
            flow,
            [(y, a, s, b, label(x), n) for y in [*YEARS, BASE_YEAR] for (a, s, b, x), n in people.items()],
        ),
        "births": table(
            "year area mother_birthplace mother_age value",
            [
                (y, a, b, x, n * fertility_rate(x) * differential(a, y))
                for y, a, s, b, x, n in cells
                if s == "female" and 15 <= x < 50
            ],
        ),
        "deaths": table("year area sex age birth_year value", deaths),
        "immigration": table(
            flow,
            [
                (y, a, s, b, label(x), n * moving_rate(x) * (2 if b == "foreign" else 0.1))
                for y, a, s, b, x, n in cells
            ],
        ),
        "emigration": table(
            flow, [(y, a, s, b, label(x), n * moving_rate(x) * 0.1) for y, a, s, b, x, n in cells]
        ),
        "immigration_by_month": table("year month value", months),
        "emigration_by_month": table("year month value", months),
        "internal_migration": table(
            "year origin destination value",
            [
                (y, o, d, 300 * (10 if y == 2018 else 1))
                for y, o, d in product(YEARS[-3:], SIZES, SIZES)
                if o != d
            ],
        ),
    }


def write_toy(folder):
    """The toy, with its own scenarios and with villages under B and C. One has no deaths, and one nobody."""
    villages = {"B1": ("B", 60000), "B2": ("B", 30), "B3": ("B", 0), "C1": ("C", 20000), "C2": ("C", 10000)}
    write(
        folder / "villages",
        areas=table(
            "area name level parent",
            [(code, f"@{code}</script>", "village", parent) for code, (parent, _) in villages.items()],
        ),
        groups="level,group,area\nvalley,Both,B1\nvalley,Both,C1\n",
        population=table(
            "year area value",
            [(year, code, n) for year in (2018, 2019, 2020) for code, (_, n) in villages.items()],
        ),
        deaths=table("year area value", [(2019, "B1", 700), (2019, "C1", 300), (2019, "C2", 75)]),
        births=table(
            "year area value", [(2019, "B1", 500), (2019, "B2", 1), (2019, "C1", 100), (2019, "C2", 100)]
        ),
        immigration=table(
            "year area counterpart value",
            [(2019, "C1", "abroad", 10), (2019, "C2", "abroad", 30), (2019, "B1", "abroad", 5)],
        ),
        emigration=table(
            "year area counterpart value",
            [(2019, "C1", "abroad", 10), (2019, "C2", "abroad", 10), (2019, "B1", "abroad", 5)],
        ),
        internal_migration="year,origin,destination,value\n2019,C1,C2,200\n2019,B1,C1,30\n2019,B1,C2,10\n",
    )
    return write(
        folder,
        **toy_tables(),
        scenarios=TOY_SCENARIOS,
        settings=TOY_SETTINGS,
        projection_other="year,value\n2030,123456\n",
    )


def write_net_toy(folder):
    """The toy with no birthplace or flows with abroad, but with households and a level above its regions.

    Its central scenario has hypotheses of its own, for the nation and for an area.
    """
    tables = toy_tables()
    return write(
        folder,
        **{name: tables[name] for name in ("population", "births", "deaths", "internal_migration")},
        areas="area,level,parent\nX,country,\nN,zone,X\nS,zone,X\nA,region,N\nB,region,S\nC,region,S\n",
        derived_households="year,age,rate\n2019,20-64,0.5\n2019,65+,0.6\n",
        hypotheses="hypothesis,area,year,kind,value\ntfr,,2026,target,1.9\nlife_expectancy_at_birth,B,2023,shift,1\n",
        settings="setting,value\nby_birthplace,no\nhorizon_years,10\nregional_horizon_years,6\ntrajectories,0\n",
    )
