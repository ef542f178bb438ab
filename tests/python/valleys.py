"""A closed country of three small areas, simulated by single ages, whose young move to the town."""

from collections import Counter
from itertools import product
from statistics import NormalDist

from countries import SEXES, death_probability, table
from support import write

YEARS = range(2012, 2020)
LEAVING = {"hills": 0.04, "coast": 0.01}  # A year, at ages 20 to 29.
MOTHERS = {"hills": 28, "coast": 31, "town": 32}  # Their mean age.
SCENARIOS = "scenario,hypothesis,area,year,change,value\nhomes,dwellings,hills,2030,target,4000\n"


def simulate():
    """Yearly stocks by area, sex and age; births by area and mother's age; deaths; and moves to the town."""
    people = {(area, sex, age): 1000.0 * (age < 85) for area, sex, age in product(MOTHERS, SEXES, range(101))}
    stocks, births, deaths, moves = {}, Counter(), Counter(), Counter()
    for year in range(1960, YEARS.stop):
        stocks[year], following = people, Counter(dict.fromkeys(people, 0.0))
        for (area, sex, age), count in people.items():
            dying = count * death_probability(sex, age)
            leaving = (count - dying) * LEAVING.get(area, 0) * (20 <= age < 30)
            deaths[year, area, sex, age] += dying
            moves[year, area, sex, age] += leaving
            following[area, sex, min(age + 1, 100)] += count - dying - leaving
            following["town", sex, min(age + 1, 100)] += leaving
            if sex == "female" and 15 <= age < 50:
                born = count * 2.1 * NormalDist(MOTHERS[area], 5).pdf(age + 0.5)
                births[year, area, age] += born
                following.update({(area, child, 0): born / 2 for child in SEXES})
        people = following
    return stocks | {YEARS.stop: people}, births, deaths, moves


def write_valleys(folder):
    """The small areas get no table of migration."""
    stocks, births, deaths, _ = simulate()
    people = {(year, *cell): count for year in (*YEARS, YEARS.stop) for cell, count in stocks[year].items()}

    def text(header, counts, by_area):
        sums = Counter()
        for (year, area, *rest, age), count in counts.items():
            first = age // 5 * 5
            label = "100+" if age == 100 else f"{first}-{first + 4}" if by_area else age
            if year >= YEARS.start:
                sums[year, area if by_area else "X", *rest, label] += count
        return table(f"year area {header} value", [(*cell, round(count, 4)) for cell, count in sums.items()])

    tables = {
        "population": ("sex age", people),
        "births": ("mother_age", births),
        "deaths": ("sex age", deaths),
    }
    settings = "setting,value\ninternational_migration,closed\nhorizon_years,15\ntrajectories,0\n"
    settings += "small_area_method,ige\n"
    write(
        folder,
        areas="area,level\nX,country\n",
        settings=settings,
        **{name: text(*given, False) for name, given in tables.items()},
    )
    areas = table("area level parent", [(area, "valley", "X") for area in MOTHERS])
    write(folder, derived_households="year,age,rate\n2019,20-64,0.5\n2019,65+,0.6\n", scenarios=SCENARIOS)
    write(folder / "valleys", areas=areas, **{name: text(*given, True) for name, given in tables.items()})
    return folder
