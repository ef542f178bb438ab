"""What a place's page draws, from the stored marts or a what-if's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, SEXES
from cohorte.results.database import Results
from cohorte.results.model_sql import Models
from cohorte.results.tables import literal

INDICATORS = (
    *("population", "births", "deaths", "immigration", "emigration"),
    *("net_migration", "net_internal_migration", "tfr", "life_expectancy_at_birth"),
    *("share_old", "old_age_dependency", "ageing_index", "double_ageing_ratio", "total_dependency"),
)
WANTED = f"indicator in {INDICATORS} and (sex = 'all') <> (indicator = 'life_expectancy_at_birth')"
KEY = "if(sex = 'all', indicator, indicator || ':' || sex)"
ROUNDED = "round(value, if(unit = 'persons', 2, 4))"
_COLUMNS = "scenario, year, area, sex, indicator, value, unit"
# Up to version 0.2.0, small areas were in a mart of their own alone.
STORED_INDICATORS = f"""(
    select {_COLUMNS} from cohorte.marts.indicators union all
    select {_COLUMNS} from cohorte.marts.small_area_indicators anti join cohorte.marts.areas using (area)
)"""
PARTS_OF_A_PERSON = 100  # Single ages travel as whole numbers of these.
MOST_PARTNERS = 8
View = dict[str, Any]


def by_year(*values: str) -> str:
    return ", ".join(f"list({value} order by year)" for value in ("year", *values))


def nested(frame: pl.DataFrame, depth: int) -> View:
    """Dicts of dicts by the first `depth` columns. The other columns are a list in the innermost."""
    tree: View = {}
    for row in frame.rows():
        branch = tree
        for key in row[: depth - 1]:
            branch = branch.setdefault(str(key), {})
        branch[str(row[depth - 1])] = list(row[depth:])
    return tree


@dataclass
class Places:
    """Each method gives one part of the pages, by area. `marts` are those that the `models` offer."""

    models: Models
    marts: Sequence[str]
    areas: Sequence[str]

    @cached_property
    def _codes(self) -> str:
        return f"({', '.join(map(literal, self.areas))})"

    def _rows(self, mart: str) -> str:
        return f"(from {self.models.relation(mart)} where area in {self._codes})"

    def _nested(self, depth: int, query: str, *needed: str) -> View:
        """`query` has a `{}` for the rows of each mart."""
        if not set(needed) <= set(self.marts):
            return {}
        parts = query.split("{}")
        filled = "".join(
            part + rows for part, rows in zip(parts, [*map(self._rows, needed), ""], strict=True)
        )
        return nested(self.models.select(f"{filled} order by all"), depth)

    def series(self, relation: str | None = None) -> View:
        rows = f"(from {relation} where area in {self._codes})" if relation else self._rows("indicators")
        query = f"select area, scenario, {KEY}, {by_year(ROUNDED)} from {rows} where {WANTED} group by all"
        return nested(self.models.select(query), 3)

    def counts(self) -> View:
        """The `series` that are plain sums, which a what-if has much sooner than its indicators."""
        query = f"""
            with
                people as (select area, scenario, year, sum(population) as population from {{}} group by all),
                events as (
                    select area, scenario, year,
                        sum(columns(['births', 'deaths', 'immigration', 'emigration'])),
                        sum(immigration - emigration) as net_migration,
                        sum(internal_in - internal_out) as net_internal_migration
                    from {{}} group by area, scenario, year
                )
            select area, scenario, name, {by_year("round(value, 2)")}
            from (unpivot (from people left join events using (area, scenario, year))
                on columns(* exclude (area, scenario, year)))
            group by all
        """
        return self._nested(3, query, "population", "components")

    def ends(self) -> dict[str, float]:
        """The last population of one scenario."""
        totals = f"select area, year, sum(population) as people from {self._rows('population')} group by all"
        return dict(
            self.models.select(f"select area, arg_max(people, year) from ({totals}) group by all").rows()
        )

    def ages(self) -> View:
        """Years, each one's first estimated age, its people by sex and age, and its foreign-born by group.

        Running sums are rounded, not cells, so that any range of ages is as exact as one cell.
        """
        population = self._rows("population")
        columns = self.models.select(f"from {population} limit 0").columns
        marked = "is_estimated" if "is_estimated" in columns else "false"  # Marked since version 0.3.0.
        rows = self.models.select(
            f"""
            with cells as (
                select area, scenario, year, sex, age, bool_or({marked}) as marked,
                    sum(population) as people, sum(if(birthplace = 'foreign', population, 0)) as born_abroad
                from {population} group by all
            )
            select area, scenario, year, min(age) filter (marked) as estimated_from,
                list(people order by sex, age) as people, list(born_abroad order by sex, age) as born_abroad
            from cells group by all order by area, scenario, year
            """
        )
        people, born_abroad = (
            rows[name].explode().to_numpy().reshape(len(rows), len(SEXES), len(AGES))
            for name in ("people", "born_abroad")
        )
        parts = np.diff(np.rint(PARTS_OF_A_PERSON * people.cumsum(axis=-1)), prepend=0).astype(int)
        groups = np.rint(np.add.reduceat(born_abroad, AGES[::5], axis=-1)).astype(int)
        found: View = {}
        for area, scenario, at, years, estimated_from in (
            rows.with_row_index().group_by("area", "scenario").agg("index", "year", "estimated_from").rows()
        ):
            found.setdefault(area, {})[scenario] = {
                "years": years,
                "estimated_from": estimated_from,
                "people": parts[at].reshape(len(at), -1).tolist(),
                "born_abroad": groups[at].tolist() if groups[at].any() else None,
            }
        return found

    def derived(self) -> View:
        """The category of a quantity's total is empty."""
        query = f"""
            select area, scenario, quantity, category, {by_year("round(value, 2)")}
            from (select area, scenario, quantity, coalesce(cells.category, '') as category, year,
                    sum(value) as value
                from {{}} as cells group by area, scenario, quantity, year, rollup (cells.category))
            group by all
        """
        return self._nested(4, query, "derived")

    def effects(self) -> View:
        query = (
            f"select area, scenario, quantity, category, {by_year('round(value, 2)')} from {{}} group by all"
        )
        return self._nested(4, query, "scenario_effects")

    def bands(self) -> View:
        query = f"""
            select area, {KEY}, quantile, {by_year(ROUNDED)} from {{}}
            where {WANTED} and quantile <> 0.5 group by all
        """
        return self._nested(3, query, "indicator_intervals")

    def age_bands(self) -> View:
        query = f"""
            select area, age_group, quantile, {by_year("round(population, 1)")} from {{}}
            where sex = 'all' and age_group <> 'all' and quantile in (0.1, 0.9) group by all
        """
        return self._nested(3, query, "population_intervals")

    def derived_bands(self) -> View:
        query = f"""
            select area, quantity, quantile, {by_year("round(value, 1)")} from {{}}
            where quantile <> 0.5 group by all
        """
        return self._nested(3, query, "derived_intervals")

    def derived_change(self) -> View:
        query = """
            select area, quantity, category, year, round(columns('value|change|by_')) from {}
            where scenario = 'central' qualify year = max(year) over (partition by area)
        """
        return self._nested(3, query, "derived_change")

    def planned(self) -> View:
        """The dwellings that the central scenario has beyond the usual building."""
        query = """
            select area, round(sum(value - greatest(reference, if(abs(value) < 1e-9, 0, null)))) from {}
            where scenario = 'central' and hypothesis = 'dwellings' group by all
        """
        return self._nested(1, query, "area_hypotheses")

    def partners(self) -> View:
        """Arrivals from, and departures to, the areas with the most moves in the first projected year."""
        moves = """(
            select origin, destination, sum(moves) as moves from cohorte.marts.internal_migration
            where scenario = 'central' and year = (select min(year) from cohorte.marts.hypotheses)
            group by all
        )"""
        query = f"""
            select a.origin, a.destination, round(b.moves), round(a.moves)
            from {moves} as a join {moves} as b on (a.origin, a.destination) = (b.destination, b.origin)
            where a.origin in {self._codes}
            qualify row_number() over (partition by a.origin order by a.moves + b.moves desc, a.destination)
                <= {MOST_PARTNERS}
        """
        return nested(self.models.select(query), 2)


def stored_views(results: Results, models: Models, areas: Sequence[str]) -> Iterator[tuple[str, View]]:
    """Every stored scenario, with the past."""
    places = Places(models, results.marts, areas)
    parts = {"series": places.series(STORED_INDICATORS)}
    for part in (
        *(places.ages, places.derived, places.effects, places.bands, places.age_bands),
        *(places.derived_bands, places.derived_change, places.planned, places.partners),
    ):
        parts[part.__name__] = part()
    for area in areas:
        yield area, {name: part[area] for name, part in parts.items() if area in part}
