"""A country of boroughs in two counties, simulated person by person, of which only the population is given.

Students live on the campus from 19 to 22. The young of the farms leave, and one village has 80 people.
"""

from functools import cache

import numpy as np

from countries import SEXES, death_probability, table
from support import write

SIZES = {"city": 60000, "campus": 4000, "suburb": 9000, "farms": 5000, "village": 80}
COUNTIES = {"city": "east", "campus": "east", "suburb": "east", "farms": "west", "village": "west"}
AREAS = list(SIZES)
CITY, CAMPUS, SUBURB, FARMS, VILLAGE = range(5)
FIRST, BASE, LAST = 2010, 2020, 2035
TFR = np.array([1.7, 1.7, 2.0, 2.3, 2.0])
DYING = np.array([[death_probability(sex, age) for age in range(101)] for sex in SEXES])
MOTHERS = np.exp(-(((np.arange(101) - 30) / 5) ** 2) / 2) / (5 * np.sqrt(2 * np.pi))
# Origin, destination, ages, and the share who go each year.
MOVES = [
    (CITY, CAMPUS, [19], 0.4),
    (CAMPUS, CITY, [23], 0.85),
    (FARMS, CITY, range(19, 25), 0.04),
    (CITY, SUBURB, [*range(5), *range(28, 36)], 0.005),
    (SUBURB, CITY, range(19, 25), 0.06),
]


@cache
def simulate():
    """By year: the people (area, sex, age), and each area's births and deaths."""
    random, living = np.random.default_rng(1), np.cumprod(1 - DYING, axis=1)
    people = random.poisson(np.array(list(SIZES.values()))[:, None, None] * living / living.sum())
    stocks, births, deaths = {}, {}, {}
    for year in range(FIRST - 12, LAST + 1):
        stocks[year], dead = people, random.binomial(people, DYING)
        born = random.poisson(np.outer(TFR * (people[:, 0] @ MOTHERS) / 2, [1, 1]))
        births[year], deaths[year] = born.sum(axis=1), dead.sum(axis=(1, 2))
        left = people - dead
        people = np.concatenate([born[..., None], left[..., :-1]], axis=-1)
        people[..., -1] += left[..., -1]
        for origin, destination, ages, share in MOVES:
            going = random.binomial(people[origin] * np.isin(range(101), ages), share)
            people[origin] -= going
            people[destination] += going
    return stocks, births, deaths


def population(years=range(FIRST, BASE + 1), width=1, by_sex=True, areas=AREAS):
    starts, rows = [*range(0, 100 if width == 1 else 85, width), 100 if width == 1 else 85], []
    ages = [str(age) if width == 1 else f"{age}-{age + width - 1}" for age in starts[:-1]] + [
        f"{starts[-1]}+"
    ]
    for year in years:
        for area in areas:
            groups = np.add.reduceat(simulate()[0][year][AREAS.index(area)], starts, axis=-1)
            for sex, counts in zip(SEXES, groups, strict=True) if by_sex else [("total", groups.sum(axis=0))]:
                rows += [(year, area, sex, age, count) for age, count in zip(ages, counts, strict=True)]
    return table("year area sex age value", rows)


def events(name, areas=AREAS):
    counts = simulate()[1 if name == "births" else 2]
    rows = [(year, area, counts[year][AREAS.index(area)]) for year in range(FIRST, BASE) for area in areas]
    return table("year area value", rows)


def write_boroughs(folder, **files):
    areas = [("X", "country", ""), ("east", "county", "X"), ("west", "county", "X")]
    areas += [(area, "borough", county) for area, county in COUNTIES.items()]
    return write(folder, **{"areas": table("area level parent", areas), "population": population()} | files)


def write_study(folder):
    """With all that a planner adds."""
    return write_boroughs(
        folder,
        groups="level,group,area,share\nschool,Hill,suburb,0.4\nschool,Hill,west,\nschool,Vale,suburb,0.6\n",
        derived_households="year,age,rate\n2020,20-64,0.5\n2020,65+,0.6\n",
        derived_pupils="year,age,rate\n2020,6-11,1\n",
        settings="setting,value\nhorizon_years,15\ntrajectories,200\n",
        scenarios="scenario,hypothesis,area,year,change,value\nbabies,tfr,,,factor,1.2\n"
        "plan,population,farms,2030,target,5500\nplan,population,west,2030,target,5800\n",
    )


def write_plans(folder):
    """With a stock of dwellings, a school roll, and a catchment of whole areas."""
    return write(
        write_study(folder),
        groups="level,group,area\nschool,Edge,suburb\nschool,Edge,farms\n",
        dwellings="year,area,value,vacancy_rate\n2010,suburb,3500,\n2020,suburb,4000,0.05\n",
        derived_pupils="year,area,age,rate,value\n2020,,6-11,1,\n2020,suburb,,,600\n",
        settings="setting,value\nhorizon_years,15\ntrajectories,0\n",
        scenarios="scenario,hypothesis,area,year,change,value\ncatchment,dwellings,Edge,2021-2023,shift,100\n"
        "more,dwellings,suburb,2020-2024,shift,100\nfreeze,dwellings,suburb,,series,0\n",
    )
