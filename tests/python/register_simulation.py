"""A population simulated person by person from 1971 to 2022, with its censuses and its monthly events."""

import datetime as dt
import random
from collections import Counter
from dataclasses import dataclass, field
from functools import cache

from countries import table
from support import write

CENSUSES = [
    dt.date(*date, 1) for date in ((1971, 1), (1981, 3), (1991, 3), (2001, 11), (2011, 11), (2021, 1))
]
ISLANDS = ("i1", "i2", "mainland")
AREAS = (
    "area,name,level,parent\nES,Spain,country,\nP,Islands,province,ES\nmainland,Mainland,province,ES\n"
    "i1,One,island,P\ni2,Two,island,P\n"
)
PERSON = "area sex birthplace nationality birth_year"
# Each census after the first counts this many men too many on island 1 in two cohorts, and the next one keeps
# them.
PLANTED = 24
OLD_COHORT = 1960
END = dt.date(2022, 1, 1)


@dataclass
class Simulation:
    stocks: dict = field(default_factory=dict)
    events: dict = field(
        default_factory=lambda: {
            name: Counter()
            for name in (
                "births",
                "deaths",
                "immigration",
                "emigration",
                "internal_migration",
                "naturalisations",
            )
        }
    )

    def census(self, date):
        counted = Counter(self.stocks[date])
        for earlier in CENSUSES[1 : CENSUSES.index(date) + 1]:
            for born in (OLD_COHORT, earlier.year - 4):
                counted["i1", "male", "native", "national", born] += PLANTED
        return counted

    def write(self, folder):
        def rows(name):
            return [(*key, count) for key, count in self.events[name].items()]

        write(
            folder,
            areas=AREAS,
            census=table(
                f"date {PERSON} value",
                [(date, *person, n) for date in CENSUSES for person, n in self.census(date).items()],
            ),
            births=table("year month area sex nationality value", rows("births")),
            internal_migration=table(
                f"year month destination {PERSON.replace('area', 'origin')} value", rows("internal_migration")
            ),
            naturalisations=table("year month area sex birthplace birth_year value", rows("naturalisations")),
            **{
                name: table(f"year month {PERSON} value", rows(name))
                for name in ("deaths", "immigration", "emigration")
            },
        )


@cache
def simulation():
    generator, result = random.Random(1971), Simulation()

    def someone(birthplace, nationality, born):
        return generator.choice(ISLANDS), generator.choice(("female", "male")), birthplace, nationality, born

    people = [someone("native", "national", generator.randint(1868, 1970)) for _ in range(1500)]
    for year in range(1971, END.year):
        for month in range(1, 13):
            result.stocks[dt.date(year, month, 1)] = Counter(people)
            for _ in range(2):
                people.append(
                    baby := someone("native", generator.choice(("national", "national", "foreign")), year)
                )
                result.events["births"][year, month, baby[0], baby[1], baby[3]] += 1
            people.append(newcomer := someone("foreign", "foreign", year - generator.randint(0, 50)))
            result.events["immigration"][year, month, *newcomer] += 1
            staying = []
            for person in people:
                area, sex, birthplace, nationality, born = person
                chance = generator.random()
                if chance > 1 - (0.0002 if year - born < 75 else 0.008 if year - born < 112 else 1):
                    result.events["deaths"][year, month, *person] += 1
                elif chance < 0.0003:
                    result.events["emigration"][year, month, *person] += 1
                elif chance < 0.002:
                    destination = generator.choice([other for other in ISLANDS if other != area])
                    result.events["internal_migration"][year, month, destination, *person] += 1
                    staying.append((destination, *person[1:]))
                elif chance < 0.006 and nationality == "foreign":
                    result.events["naturalisations"][year, month, area, sex, birthplace, born] += 1
                    staying.append((area, sex, birthplace, "national", born))
                else:
                    staying.append(person)
            people = staying
    result.stocks[END] = Counter(people)
    return result
