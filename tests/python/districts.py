"""A made-up country of districts, simulated with plain loops, and flaws and shocks for its tables."""

import math
from collections import Counter
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from countries import AGES, SEXES, areas, death_probability, label, moving_rate, survivors, table
from support import write

FIRST_YEAR, BASE_YEAR = 2012, 2024
NET_RATE = 0.004
STUDENT_AGES = (19, 23)  # On 31 December, as they arrive and as they leave.


@dataclass
class Districts:
    """`waves` are more net migrants per person, by area and year. `students` enter A each year."""

    sizes: dict = field(default_factory=lambda: {"A": 40_000, "B": 400_000})
    waves: dict = field(default_factory=dict)
    students: int = 0
    seed: int = 0
    last_year: int = BASE_YEAR

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)
        self.population, self.births, self.deaths = Counter(), Counter(), Counter()
        alive = {sex: survivors(sex) for sex in SEXES}
        for (area, size), sex, age in product(self.sizes.items(), SEXES, AGES):
            boys = 1.05 if sex == "male" else 1
            people = size * boys * alive[sex][age] / sum(map(sum, alive.values()))
            at_college = area == "A" and STUDENT_AGES[0] <= age < STUDENT_AGES[1]
            self.population[FIRST_YEAR, area, sex, age] = round(people + at_college * self.students / 2)
        for year, area in product(range(FIRST_YEAR, self.last_year), self.sizes):
            self._live(year, area)

    def _live(self, year, area):
        people = {cell: self.population[year, area, *cell] for cell in product(SEXES, AGES)}
        at_college = {cell: self.students / 2 * (area == "A" and 19 <= cell[1] < 23) for cell in people}
        moving = {cell: (count - at_college[cell]) * moving_rate(cell[1]) for cell, count in people.items()}
        per_mover = (NET_RATE + self.waves.get((area, year), 0)) * sum(people.values()) / sum(moving.values())
        for sex, age in product(SEXES, range(15, 50)):
            rate = 0.135 * math.exp(-(((age - 30) / 7) ** 2)) * (0.512 if sex == "male" else 0.488)
            born = self.random.poisson(rate * max(people["female", age] - at_college["female", age], 0))
            self.births[year, area, sex, age] = born
            self.population[year + 1, area, sex, 0] += born
        for (sex, age), count in people.items():
            died = self.random.binomial(count, 0.45 if age == 100 else death_probability(sex, age))
            older = self.random.binomial(died, 0.5)
            self.deaths[year, area, sex, age] += died - older
            self.deaths[year, area, sex, min(age + 1, 100)] += older
            net = math.floor(per_mover * moving[sex, age] + self.random.random())
            if area == "A":
                net += self.students // 2 * ((age + 1 == STUDENT_AGES[0]) - (age + 1 == STUDENT_AGES[1]))
            self.population[year + 1, area, sex, min(age + 1, 100)] += max(count - died + net, 0)

    def total(self, year, area=None, ages=AGES):
        cells = product([area] if area else self.sizes, SEXES, ages)
        return sum(self.population[year, *cell] for cell in cells)

    def scale(self, measure, factor, years=None, area=None):
        counts = getattr(self, measure)
        for cell in counts:
            if (years is None or cell[0] in years) and area in (None, cell[1]):
                counts[cell] = (
                    self.random.binomial(counts[cell], factor) if factor < 1 else round(counts[cell] * factor)
                )
        return self

    def swap_sexes(self, measure, area=None):
        counts, other = getattr(self, measure), dict(zip(SEXES, reversed(SEXES), strict=True))
        for (year, place, sex, age), count in list(counts.items()):
            if area in (None, place):
                counts[year, place, other[sex], age] = count
        return self

    def forget_before(self, year):
        for counts in (self.population, self.births, self.deaths):
            for cell in [cell for cell in counts if cell[0] < year]:
                del counts[cell]

    def copy_year(self, measure, year, area=None):
        counts = getattr(self, measure)
        for cell in counts:
            if cell[0] == year and area in (None, cell[1]):
                counts[cell] = counts[year - 1, *cell[1:]]
        return self

    def write(self, folder, width=1, shown=lambda measure, count: count, **files):
        """Up to BASE_YEAR, in age groups of `width`. `shown` gives a cell's text."""
        for measure in ("population", "births", "deaths"):
            grouped = Counter()
            for (year, area, sex, age), count in getattr(self, measure).items():
                first = age // width * width
                name = label(age) if width == 1 else "85+" if age >= 85 else f"{first}-{first + width - 1}"
                if year < BASE_YEAR + (measure == "population"):
                    grouped[year, area, sex, name] += count
            header = f"year area sex {'mother_' * (measure == 'births')}age value"
            files[measure] = table(
                header, [(*cell, shown(measure, count)) for cell, count in grouped.items()]
            )
        return write(folder, areas=areas({code: f"District {code}" for code in self.sizes}), **files)


def moves_of_students(students):
    """A table of their moves, by their age as they move, which puts half of them in each of two ages."""
    arriving, leaving = STUDENT_AGES
    rows = [
        (year, *ends, sex, age - younger, students / 4)
        for year, sex, younger in product(range(FIRST_YEAR, BASE_YEAR), SEXES, (0, 1))
        for ends, age in ((("B", "A"), arriving), (("A", "B"), leaving))
    ]
    return table("year origin destination sex age value", rows)


def college(last_year=BASE_YEAR):
    """Nine in ten of A's people aged 22 leave each year, and a wave reaches B in the last."""
    return Districts({"A": 20_000, "B": 400_000}, {("B", BASE_YEAR - 1): 0.05}, 2400, last_year=last_year)
