"""One known cube, laid out at random in the ways that publishers lay out their tables."""

import csv
import io
import random
from itertools import product

import xlsxwriter

YEARS = (2019, 2020, 2021)
AREAS = {"Northmarch": 9, "Eastfold": 5, "Lakeshore": 2.6, "Dunmoor": 1.1}
AREAS_CSV = "area,level,parent\nOV,country,\n" + "".join(f"{area},region,OV\n" for area in AREAS)
AGES = [*(f"{age}-{age + 4}" for age in range(0, 85, 5)), "85+"]
KINDS = {"Tenants": 0.3, "Owners": 0.58, "Lodgers": 0.12}
ALL = "all"
NAMES = {
    "year": ["Year", "Jahr", "Kiam"],
    "area": ["Region", "Provincia", "Loko"],
    "sex": ["Sex", "Kön", "Speco"],
    "age": ["Age group", "Edad", "Aĝo"],
    "kind": ["Tenure", "Loĝo"],
}
SEXES = [
    ("Male", "Female"),
    ("Men", "Women"),
    ("männlich", "weiblich"),
    ("Mężczyźni", "Kobiety"),
    ("男", "女"),
]
AGE_WORDS = [
    ("{}-{}", "{}+"),
    ("{} to {} years", "{} years and over"),
    ("de {} ĝis {} jaroj", "{} jaroj kaj pli"),
    ("{}~{} лет", "{} и выше"),
]
TITLES = [["Table 4"], ["Residents by district"], ["Office of Counts", "release 7"], ["Code", "31"], []]
FOOTERS = [["Source: Office of Counts"], ["1", "Figures are revised each spring."], []]


def _cube(rng):
    """People by year, area, sex, age and kind."""
    size = rng.choice([30, 250, 20_000])
    return {
        (year, area, sex, age, kind): round(size * weight * share * (1 - at / 22) * rng.uniform(0.8, 1.2))
        for year, (area, weight), sex, (at, age), (kind, share) in product(
            YEARS, AREAS.items(), ("male", "female"), enumerate(AGES), KINDS.items()
        )
    }


def _labels(rng, has_kinds):
    """For each dimension, its members in the table's order, each with its text."""
    closed, open_ = rng.choice(AGE_WORDS)
    year = rng.choice(["{}", "{}", "01.01.{}"])
    members = {
        "year": {each: year.format(each) for each in rng.choice([YEARS, YEARS[::-1]])},
        "area": {area: area for area in AREAS},
        "sex": dict(zip(("male", "female"), rng.choice(SEXES), strict=True)),
        "age": {age: closed.format(*age.split("-")) if "-" in age else open_.format(85) for age in AGES},
        "kind": {kind: kind for kind in KINDS} if has_kinds else None,
    }
    for name, unknown in (("area", "Tutlando"), ("sex", "Ambaŭ"), ("age", "Ĉiuj"), ("kind", "Sume")):
        if members[name] and (name == "kind" or rng.random() < 0.6):
            total = {ALL: rng.choice(["Total", unknown])}
            members[name] = total | members[name] if rng.random() < 0.6 else members[name] | total
    return {name: own for name, own in members.items() if own}


class Layout:
    def __init__(self, seed):
        self.lists_areas = seed % 3 > 0
        self.rng = rng = random.Random(seed)
        cube = _cube(rng)
        self.labels = _labels(rng, self.lists_areas and rng.random() < 0.4)
        self.sums = {}
        for key, count in cube.items():
            for cell in product(key[:1], *((member, ALL) for member in key[1:])):
                self.sums[cell] = self.sums.get(cell, 0) + count
        self.truth = {cell[:4]: n for cell, n in self.sums.items() if ALL not in cell[:4] and cell[4] == ALL}
        order = rng.sample(list(self.labels), len(self.labels))
        self.down, rest = [order[0]], order[1:]
        self.across, self.sections, self.blocks, self.sheets = [], [], [], []
        self.is_workbook = rng.random() < 0.25
        for name in rest:
            places = [self.down] * 3 + [self.across] * 4
            places += [each for each in (self.sections, self.blocks) if not each and name != "age"]
            places += [self.sheets] * 2 * (self.is_workbook and not self.sheets and name != "age")
            rng.choice(places).insert(0, name)
        self.names = {name: rng.choice(NAMES[name]) for name in self.labels}
        self.is_named, self.is_merged, self.is_sparse, self.is_keyed = (
            rng.random() < p for p in (0.7, 0.5, 0.4, 0.5)
        )
        self.joiner = rng.choice([None, None, " ", "; ", "_"])
        self.marks = rng.choice(["{}", "{}", "{:,}"])

    def _members(self, names):
        return [
            dict(zip(names, each, strict=True)) for each in product(*(self.labels[name] for name in names))
        ]

    def _texts(self, members, are_sparse):
        """One list of texts for each member. If they are sparse, a label is written only where it changes."""
        texts = [[self.labels[name][own] for name, own in member.items()] for member in members]
        return [
            [
                "" if are_sparse and at and own[: i + 1] == texts[at - 1][: i + 1] else text
                for i, text in enumerate(own)
            ]
            for at, own in enumerate(texts)
        ]

    def _block(self, fixed):
        columns, lines = self._members(self.across), self._members(self.down)
        header = [
            list(row) for row in zip(*self._texts(columns, self.is_merged and not self.joiner), strict=True)
        ]
        header = (
            [[self.joiner.join(cells) for cells in zip(*header, strict=True)]]
            if self.joiner and header
            else header
        )
        header = header or [["Persons"]]
        stubs = [self.names[name] * self.is_named for name in self.down]
        rows = [[*(stubs if row is header[-1] else [""] * len(stubs)), *row] for row in header]
        for section in self._members(self.sections):
            rows += self._texts([section], False) if section else []
            for line, texts in zip(lines, self._texts(lines, self.is_sparse), strict=True):
                cells = [{"kind": ALL} | fixed | section | line | column for column in columns]
                rows.append(
                    texts
                    + [self.marks.format(self.sums[tuple(cell[name] for name in NAMES)]) for cell in cells]
                )
        return rows

    def _sheet(self, fixed):
        rows = self.rng.sample(TITLES, self.rng.randrange(4))
        gap = [[]] * self.rng.randrange(3)
        for block in self._members(self.blocks):
            for name, member in block.items():
                text = self.labels[name][member]
                rows += [*gap, [self.names[name], text] if self.is_keyed else [text]]
            rows += gap[:1] + self._block(fixed | block)
        rows += gap + self.rng.sample(FOOTERS, self.rng.randrange(3))
        rows += [[], ["Printed", "17"]] * (self.rng.random() < 0.2)
        margin = [""] * (self.rng.random() < 0.2)
        return [margin + row for row in rows]

    def content(self):
        if not self.is_workbook:
            csv.writer(text := io.StringIO(), delimiter=self.rng.choice(",;\t")).writerows(self._sheet({}))
            return text.getvalue().encode()
        with xlsxwriter.Workbook(content := io.BytesIO(), {"strings_to_numbers": True}) as book:
            for member in self._members(self.sheets):
                sheet = book.add_worksheet("".join(self._texts([member], False)[0]) or "Data")
                for number, row in enumerate(self._sheet(member)):
                    sheet.write_row(number, 0, row)
        return content.getvalue()
