"""Special populations, such as prisoners, as arrays; and their sizes under a scenario's rows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, ALL, CENTRAL, SEXES, SPECIAL, Array
from cohorte.base.errors import InputError
from cohorte.base.numbers import readable
from cohorte.editions.changes import changed_from_the_base
from cohorte.editions.hypotheses import Row

SCHEMA: dict[str, Any] = {
    **dict.fromkeys(("name", "area", "member", "method", "sex"), pl.String),
    **dict.fromkeys(("first_year", "last_year"), pl.Int32),
    "people": pl.List(pl.Float64),
}
# What the projection of the regions already has of one: nothing, its size at the base, or all of it.
APART, COUNTED, STATED = "apart", "counted", "stated"


@dataclass
class Special:
    """The source `special_people`. `paths` are the rows of `area_paths` that change its sizes."""

    rows: pl.DataFrame
    paths: Sequence[pl.DataFrame] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._factors = pl.concat(self.paths) if self.paths else None

    def __bool__(self) -> bool:
        return not self.rows.is_empty()

    @property
    def areas(self) -> dict[str, list[str]]:
        """By the hypothesis of each one's size, the areas that its table names."""
        named = self.rows.group_by(SPECIAL + pl.col("name")).agg(pl.col("area").unique().sort())
        return dict(sorted(named.rows()))

    def at(self, members: Sequence[str], year: int, *methods: str) -> Array:
        """Those of these regions or finest areas, of all methods or of some. Axes (member, sex, age)."""
        found = np.zeros((len(members), len(SEXES), len(AGES)))
        if not self:
            return found
        rows = self.rows.filter(
            pl.col("first_year") <= max(year, self.rows["first_year"].to_numpy().min()),
            pl.col("last_year") >= year,
            pl.col("member").is_in(list(members)),
            pl.col("method").is_in(methods) if methods else pl.lit(True),
        )
        people = rows["people"].list.to_array(len(AGES)).to_numpy().reshape(len(rows), len(AGES))
        if self._factors is not None:
            paths = rows.select("area", hypothesis=SPECIAL + pl.col("name")).join(
                self._factors.filter(year=year), ["area", "hypothesis"], "left", maintain_order="left"
            )
            people = people * (paths["value"] / paths["reference"]).fill_null(1).to_numpy()[:, None]
        position = {code: at for at, code in enumerate(members)}
        cells = [position[code] for code in rows["member"]], [SEXES.index(sex) for sex in rows["sex"]]
        np.add.at(found, tuple(np.array(each, int) for each in cells), people)
        return found

    def over(self, members: Sequence[str], dates: Sequence[int]) -> Array:
        return np.stack([self.at(members, year) for year in dates])

    def apart(self, regions: Sequence[str], dates: Sequence[int]) -> Array:
        """What the regions' own projection lacks on each date. The first is the base."""
        counted = self.at(regions, dates[0], COUNTED)
        return np.stack([self.at(regions, year, APART, COUNTED) - counted for year in dates])

    def under(self, rows: Sequence[Row], scenario: str, regions: Sequence[str], dates: Array) -> "Special":
        """With the central rows for its sizes, and then the scenario's. `dates` are those after the base."""
        by_series = defaultdict(list)
        for row in rows:
            if row.scenario in (CENTRAL, scenario):
                by_series[row.hypothesis, row.area].append(row)
        paths = []
        for (hypothesis, area), own in by_series.items():
            series = Special(self.rows.filter(name=hypothesis.removeprefix(SPECIAL), area=area))
            sizes = reference = series.over(regions, dates.tolist()).sum(axis=(1, 2, 3))
            for name in dict.fromkeys((CENTRAL, scenario)):
                sizes = _with_rows(sizes, [row for row in own if row.scenario == name], dates)
            labels = {"scenario": scenario, "area": area, "hypothesis": hypothesis, "sex": ALL}
            numbers = {"year": dates.astype(np.int32), "value": sizes, "reference": reference}
            paths.append(pl.DataFrame(labels | {"unit": "persons"} | numbers))
        return Special(self.rows, paths)


def _with_rows(sizes: Array, rows: Sequence[Row], dates: Array) -> Array:
    """A change for one year is reached gradually, and then stays."""
    if not rows:
        return sizes
    as_population = [replace(row, hypothesis="population") for row in rows]
    values = changed_from_the_base(sizes, as_population, dates).values
    for at in np.flatnonzero(values < -1e-6):
        raise InputError(
            f"{rows[-1].source}: {rows[-1].hypothesis} of {rows[-1].area} in {dates[at]} comes to "
            f"{readable(values[at])}, which is impossible. Change the row."
        )
    return np.maximum(values, 0)
