"""Small areas' rates of a derived quantity over their parent's, fitted so that their own rows are met.

The finest areas share their parent's value of each category, sex and age, by their people times these rates.
Arrays have axes (area, category, sex, age).
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, HOUSEHOLDS, SEXES, Array
from cohorte.base.errors import InputError
from cohorte.base.frames import Axes, labels, to_array, to_frame
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio
from cohorte.editions.hypotheses import EVERY_YEAR
from cohorte.stages.special import Special

_TEXTS = pl.List(pl.String)
ROWS: dict[str, Any] = {
    **dict.fromkeys(("quantity", "parent", "area", "source"), pl.String),
    **dict.fromkeys(("year", "counted_year", "first_age", "last_age"), pl.Int32),
    **dict.fromkeys(("regions", "categories", "sexes"), _TEXTS),
    "amount": pl.Float64,
    "is_rate": pl.Boolean,
}
SCHEMA: dict[str, Any] = {
    **dict.fromkeys(("quantity", "area", "category", "sex"), pl.String),
    **dict.fromkeys(("first_year", "last_year"), pl.Int32),
    "relative": pl.List(pl.Float64),
}
MOST_SWEEPS, CONVERGED = 500, 1e-9
LEAST_RELATIVE = 1e-9  # So that a parent's value always has somewhere to go.


class Fitted(NamedTuple):
    """For one quantity, parent and year."""

    rows: (
        pl.DataFrame
    )  # With what each is to have, `wanted`; has, `reached`; and at the parent's rates, `usual`.
    others: float  # The value of the cells that no row covers, over what the parent's rates give them.


def _layers(
    rows: Sequence[dict[str, Any]], cells: Sequence[tuple], people: Array
) -> tuple[list[np.ndarray], Array]:
    """Each layer numbers the cells of rows that do not overlap; with the count that each row asks for.

    A rate is for the cells that no narrower row has.
    """
    layers, is_taken, wanted = list[np.ndarray](), np.zeros(people.shape, bool), np.zeros(len(rows))
    for at in sorted(range(len(rows)), key=lambda at: is_taken[cells[at]].size):
        own = ~is_taken[cells[at]] | (not rows[at]["is_rate"])
        wanted[at] = rows[at]["amount"] * ((people[cells[at]] * own).sum() if rows[at]["is_rate"] else 1)
        layer = next((each for each in layers if (each[cells[at]][own] == len(rows)).all()), None)
        if layer is None:
            layers.append(layer := np.full(people.shape, len(rows)))
        layer[cells[at]] = np.where(own, at, layer[cells[at]])
        is_taken[cells[at]] = True
    return layers, wanted


def _fit(
    rows: pl.DataFrame, cells: Sequence[tuple], people: Array, rates: Array, relative: Array
) -> tuple[Array, Fitted]:
    """By iterative proportional fitting, from the `relative` rates of an earlier year."""
    plain, relative = people * rates, relative.copy()
    layers, wanted = _layers(rows.to_dicts(), cells, np.broadcast_to(people, plain.shape))

    def sums(layer: np.ndarray, values: Array) -> Array:
        return np.bincount(layer.ravel(), values.ravel(), len(rows) + 1)[:-1].astype(float)

    for _ in range(MOST_SWEEPS):
        for layer in layers:
            relative *= np.append(ratio(wanted, sums(layer, plain * relative), 1), 1)[layer]
        relative = np.maximum(relative, LEAST_RELATIVE)
        relative *= ratio(people.sum(axis=0), (people * relative).sum(axis=0), 1)
        reached = np.sum([sums(layer, plain * relative) for layer in layers], axis=0)
        if (np.abs(reached - wanted) <= CONVERGED * wanted + 1e-4).all():
            break
    for row, count in zip(rows.filter(reached == 0).to_dicts(), wanted[reached == 0], strict=True):
        if count:
            raise InputError(
                f"{row['source']}: {row['area']} cannot have {readable(count)}, as nobody there is of an "
                f"age at which {row['parent']} has a rate. Add rates for those ages with no area, or "
                "correct the row."
            )
    is_other = np.min(layers, axis=0) == len(rows)
    others = float(ratio((plain * relative)[is_other].sum(), plain[is_other].sum(), 1))
    return relative, Fitted(
        rows.with_columns(
            wanted=wanted, reached=reached, usual=np.sum([sums(layer, plain) for layer in layers], axis=0)
        ),
        others,
    )


class RelativeRates:
    """From `derived_rates`, `small_areas`, `small_area_stocks`, the population and `special_people`."""

    def __init__(
        self,
        rates: pl.DataFrame,
        small_areas: pl.DataFrame,
        stocks: pl.DataFrame,
        population: pl.DataFrame,
        special: pl.DataFrame,
    ) -> None:
        self.rates, self.stocks, self.population = rates, stocks, population
        self.small_areas = small_areas.filter(~pl.col("is_group"))
        self.special, self.fitted = Special(special), list[Fitted]()

    def _covered(self, quantity: str, people: Array, areas: Sequence[str], year: int) -> Array:
        return np.maximum(people - self.special.at(areas, year), 0) if quantity == HOUSEHOLDS else people

    def _of_regions(self, quantity: str, regions: Sequence[str], year: int) -> Array:
        counts = self.population.filter(year=year).group_by("area", "sex", "age").agg(pl.sum("population"))
        people = to_array(counts, "population", {"area": regions, "sex": SEXES, "age": AGES})
        return self._covered(quantity, people, regions, year)

    def of_parent(self, quantity: str, regions: Sequence[str], year: int, counted_year: int) -> Array:
        """That year's rates, or the nearest. Axes (category, sex, age)."""
        rates = self.rates.filter(pl.col("area").is_in(list(regions)), quantity=quantity)
        known = rates.filter(pl.col("is_observed") | (pl.col("year") == year))
        nearest = min(labels(known, "year"), key=lambda each: abs(each - year))
        rows = known.filter(year=nearest).unique(
            ["category", "area", "sex"], keep="last", maintain_order=True
        )
        axes: Axes = {"area": regions, "sex": SEXES}
        weights = self._of_regions(quantity, regions, counted_year) + 1e-9
        by_region = to_array(rows, "rates", {"category": labels(rows, "category"), **axes})
        return (by_region * weights).sum(axis=1) / weights.sum(axis=0)

    def _years(self, quantity: str, parent: str, rows: pl.DataFrame) -> list[pl.DataFrame]:
        members = dict(self.small_areas.filter(projected_parent=parent).group_by("area").agg("member").rows())
        finest = sorted(area for area, own in members.items() if own == [area])
        categories, years = labels(self.rates.filter(quantity=quantity), "category"), labels(rows, "year")
        position = {code: at for at, code in enumerate(finest)}
        relative, frames = np.ones((len(finest), len(categories), len(SEXES), len(AGES))), []
        for year, following in zip(years, [*years[1:], EVERY_YEAR + 1], strict=True):
            own = rows.filter(year=year)
            counted = own["counted_year"][0]
            people = to_array(self.stocks.filter(year=counted), "people", {"area": finest, "sex": SEXES})
            people = self._covered(quantity, people, finest, counted)[:, None]
            cells = [
                np.ix_(
                    [position[code] for code in members[row["area"]]],
                    [categories.index(name) for name in row["categories"]],
                    [SEXES.index(sex) for sex in row["sexes"]],
                    range(row["first_age"], row["last_age"] + 1),
                )
                for row in own.to_dicts()
            ]
            rates = self.of_parent(quantity, regions := own["regions"][0].to_list(), year, counted)
            rates *= ratio(self._of_regions(quantity, regions, counted).sum(axis=0), people.sum(axis=0), 1)
            relative, fitted = _fit(own, cells, people, rates, relative)
            self.fitted.append(fitted)
            span: Axes = {"first_year": [year * (year > years[0])], "last_year": [following - 1]}
            axes: Axes = {
                "quantity": [quantity],
                **span,
                "area": finest,
                "category": categories,
                "sex": SEXES,
            }
            frames.append(to_frame(axes, relative=relative[None, None, None]).select(*SCHEMA))
        return frames

    def frame(self, rows: pl.DataFrame) -> pl.DataFrame:
        """`rows` are those of the source `small_area_derived`."""
        parts = sorted(
            rows.partition_by("quantity", "parent", as_dict=True).items(), key=lambda item: item[0]
        )
        frames = [frame for (quantity, parent), own in parts for frame in self._years(quantity, parent, own)]
        return pl.concat([pl.DataFrame(schema=SCHEMA), *frames])


def relative_rates(rows: pl.DataFrame, *relations: Any) -> pl.DataFrame:
    """The `relations` are the tables of RelativeRates, which are read only if there are rows."""
    if rows.is_empty():
        return pl.DataFrame(schema=SCHEMA)
    return RelativeRates(*(relation.pl() for relation in relations)).frame(rows)
