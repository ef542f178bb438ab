"""A town simulated household by household, and a new estate in it. It uses none of the product's formulas.

Every dwelling holds one household. One that leaves or dies out is replaced by another from outside, drawn as
the estate's first are. Grown children leave the town.
"""

from collections import Counter
from functools import cache

import numpy as np

from countries import SEXES, death_probability, label, table
from support import write

FIRST, BASE, YEARS = 2014, 2024, 15
DWELLINGS, BUILT, BUILDING_YEARS = 40_000, 500, 4  # The estate gets BUILT in each of its first years.
SCHOOL_AGES = {"primary": range(6, 12), "secondary": range(12, 16)}
DYING = np.array([[min(death_probability(sex, age), 1) for age in range(101)] for sex in SEXES])
MOTHERS = 1.9 * np.exp(-(((np.arange(101) - 31) / 5.5) ** 2) / 2) / (5.5 * np.sqrt(2 * np.pi))
LEAVING = 0.02 + 0.10 * np.exp(-np.maximum(np.arange(101) - 25, 0) / 12)  # A household, by its head's age.
HOME, SEX, AGE, ROLE = range(4)
HEAD, PARTNER, CHILD = range(3)
TYPES = """type,age,persons
flat,,1.8
flat,0-5,0.12
flat,6-11,0.09
flat,12-17,0.03
house,,3.2
house,0-5,0.36
house,6-11,0.48
house,12-17,0.24
"""


def _newcomers(homes, random):
    """Singles and couples, whose women have had children at the town's rates."""
    ages = np.minimum(22 + random.gamma(2, 6.5, len(homes)), 85).astype(int)
    heads = np.stack([homes, random.integers(2, size=len(homes)), ages, 0 * homes + HEAD], axis=1)
    partners = heads[random.random(len(homes)) < 0.7]
    partners[:, SEX], partners[:, ROLE] = 1 - partners[:, SEX], PARTNER
    people = [heads, partners]
    women = np.concatenate([each[each[:, SEX] == 0] for each in people])
    for age in range(18):
        mothers = women[random.random(len(women)) < MOTHERS[np.maximum(women[:, AGE] - age, 0)]]
        people.append(_children(mothers, age, random))
    return np.concatenate(people)


def _children(mothers, age, random):
    children = mothers.copy()
    children[:, SEX], children[:, AGE], children[:, ROLE] = random.integers(2, size=len(mothers)), age, CHILD
    return children


def _live(people, dwellings, random):
    """The people a year later, and the year's events: each as people, by their age at its end."""
    people[:, AGE] = np.minimum(people[:, AGE] + 1, 100)
    is_woman = (people[:, SEX] == 0) & (people[:, ROLE] != CHILD)
    mothers = people[is_woman & (random.random(len(people)) < MOTHERS[people[:, AGE]])]
    people = np.concatenate([people, _children(mothers, 0, random)])
    dies = random.random(len(people)) < DYING[people[:, SEX], people[:, AGE]]
    dead, people = people[dies], people[~dies]
    is_widowed = (people[:, ROLE] == PARTNER) & np.isin(people[:, HOME], dead[dead[:, ROLE] == HEAD, HOME])
    people[is_widowed, ROLE] = HEAD
    heads = people[people[:, ROLE] == HEAD]
    staying = heads[random.random(len(heads)) > LEAVING[heads[:, AGE]], HOME]
    is_grown = (people[:, ROLE] == CHILD) & (people[:, AGE] >= 18) & (random.random(len(people)) < 0.2)
    leaves = is_grown | ~np.isin(people[:, HOME], staying)
    arrivals = _newcomers(np.setdiff1d(np.arange(dwellings), staying), random)
    events = {"births": mothers, "deaths": dead, "emigration": people[leaves], "immigration": arrivals}
    return np.concatenate([people[~leaves], arrivals]), events


@cache
def estate(times=20):
    """The truth: by year, the estate's children at each stage of school. It is the mean of so many."""
    random, people, found = np.random.default_rng(2), np.zeros((0, 4), int), {}
    for year in range(1, YEARS + 1):
        people, _ = _live(people, times * BUILT * min(year, BUILDING_YEARS), random)
        found[BASE + year] = {
            stage: np.isin(people[:, AGE], ages).sum() / times for stage, ages in SCHOOL_AGES.items()
        }
    return found


def _counts(people, younger=0):
    return Counter(
        zip(people[:, SEX].tolist(), np.maximum(people[:, AGE] - younger, 0).tolist(), strict=True)
    )


def write_town(folder):
    random, people = np.random.default_rng(1), np.zeros((0, 4), int)
    rows = {name: [] for name in ("population", "births", "deaths", "immigration", "emigration")}
    for year in range(FIRST - 90, BASE):
        people, events = _live(people, DWELLINGS, random)
        if year >= FIRST - 1:
            rows["population"] += [(year + 1, SEXES[s], label(x), n) for (s, x), n in _counts(people).items()]
        for name, own in events.items() if year >= FIRST else ():
            # Half of a cohort's events come before its birthday.
            halves = _counts(own) + _counts(own, younger=1)
            rows[name] += [(year, SEXES[s], label(x), n / 2) for (s, x), n in halves.items()]
    heads = np.bincount(np.minimum(people[people[:, ROLE] == HEAD, AGE] // 5, 17))
    groups = [f"{age}-{age + 4}" for age in range(0, 85, 5)] + ["85+"]
    pupils = [(BASE, stage, f"{ages[0]}-{ages[-1]}", 1) for stage, ages in SCHOOL_AGES.items()]
    plan = f"estate,dwellings,,{BASE}-{BASE + BUILDING_YEARS - 1},shift,{BUILT}"
    return write(
        folder,
        areas="area,level\nX,town\n",
        births=table("year mother_age value", [(year, age, n) for year, _, age, n in rows.pop("births")]),
        **{name: table("year sex age value", own) for name, own in rows.items()},
        derived_households=table(
            "year age value", [(BASE, *each) for each in zip(groups, heads, strict=True)]
        ),
        derived_pupils=table("year category age rate", pupils),
        derived_labour_force=f"year,age,rate\n{BASE},20-64,0.75\n",
        dwelling_types=TYPES,
        settings=f"setting,value\nhorizon_years,{YEARS}\ntrajectories,0\n",
        scenarios=f"scenario,hypothesis,area,year,change,value\n{plan}\n",
    )
