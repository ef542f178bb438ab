"""Project changes to a database's central scenario, through the functions that the dbt models call."""

import math
import weakref
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import lru_cache, partial
from typing import NamedTuple

import polars as pl

from cohorte.base.axes import CENTRAL
from cohorte.base.errors import CohorteError, InputError
from cohorte.base.file_rows import FileRow
from cohorte.base.frames import birthplaces_in, labels
from cohorte.base.notes import Note
from cohorte.editions.area_rows import AreaRows, is_for_an_area, with_their_scenarios, years_of_areas
from cohorte.editions.combining import for_emigration_by, make_rows
from cohorte.editions.dwelling_rows import with_inner_plans
from cohorte.editions.hypotheses import Row, rows_frame
from cohorte.editions.settings import Settings
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.areas import AREA_COLUMNS, Area, Areas
from cohorte.reading.numbers import exact
from cohorte.results.model_sql import Models
from cohorte.results.stored import open_stored
from cohorte.results.tables import Tables
from cohorte.stages.area_layout import AreaTables
from cohorte.stages.areas import EMPTY, AreaProjection, area_tables
from cohorte.stages.national_models import regional_tables
from cohorte.stages.projection import national_accounts, regional_accounts
from cohorte.stages.small_areas import small_area_accounts
from cohorte.stages.special import Special

NAME = "what_if"


@dataclass(frozen=True)
class Change:
    """A row of scenarios.csv: `change` is `target`, `shift`, `factor`, `series`, `fade` and so on.

    `year` is one year, a span such as "2030-2040", or None for every year. `area` is a code or a name.
    `type` and `site` are for dwellings.
    """

    hypothesis: str
    change: str
    value: float
    year: int | str | None = None
    sex: str | None = None
    birthplace: str | None = None
    towards: str | None = None
    area: str | None = None
    type: str | None = None
    site: str | None = None


class Rows(NamedTuple):
    national: tuple[Row, ...]
    of_areas: list[Row]
    notes: list[Note]


class Scope(NamedTuple):
    """The areas whose accounts some areas' marts rest on."""

    large: list[str]
    small: list[str]


class Projection(NamedTuple):
    models: Models
    paths: pl.DataFrame  # The nation's, from the scenario's start.
    has_area_rows: bool


def _records(changes: Sequence[Change]) -> list[FileRow]:
    for number, change in enumerate(changes, 1):
        if not math.isfinite(float(change.value)):
            raise InputError(f"change {number}: {change.value} is not a number. Give one.")
    return [
        FileRow(
            f"change {number}",
            {name: "" if value is None else str(value) for name, value in asdict(change).items()}
            | {"scenario": NAME, "value": exact(float(change.value))},
        )
        for number, change in enumerate(changes, 1)
    ]


class Projector:
    """It keeps the last national and regional projections, which a change to an area leaves as they are."""

    def __init__(self, results: Tables) -> None:
        self.results, self.stored = results, open_stored(results)
        self.table, self.models = self.stored.table, self.stored.models()
        self.settings = Settings.from_frame(self.models.settings)
        self.root = self.table("areas").filter("is_nation")["area"].item()
        large, small, groups = (
            [Area(*row) for row in rows.select(AREA_COLUMNS).unique(maintain_order=True).rows()]
            for rows in (
                self.table("areas"),
                *(self.table("small_areas").filter(is_group=each) for each in (False, True)),
            )
        )
        shares: dict[str, dict[str, float]] = defaultdict(dict)
        for group, member, share in (
            self.table("small_areas").filter("is_group").select("area", "member", "share").rows()
        ):
            shares[group][member] = share
        self._tree = AreaTree(Areas(large), small, {group: shares[group.code] for group in groups})
        self._areas, self.area_years = self._tree.large, years_of_areas(self._tree, self.settings)
        self._nation, self._regions = lru_cache(1)(self._project_nation), lru_cache(1)(self._project_regions)

    def code_of(self, area: str | None) -> str:
        """Of any area or group, from a code or a name. None is the nation."""
        text = area or self.root
        if text in self._tree.whole.by_code or text in {group.code for group in self._tree.groups}:
            return text
        place = self._areas.resolve(text) or self._tree.whole.resolve(text)
        codes = [place.area] if place and place.area else self._tree.groups_named(text)
        if not codes:
            raise InputError(f"Unknown area {area!r}. Give a code or a name from the mart areas.")
        return codes[0]  # `rows` refuses a name that several groups have.

    def _scope(self, areas: Sequence[str], has_area_rows: bool) -> Scope:
        """A derived quantity is a sum over regions or finest areas, whose own rates are scaled together."""
        tree, is_wanted = self.table("small_areas"), pl.col("area").is_in(areas)
        members, small = tree.filter(is_wanted), set(areas)
        if len(self.table("derived_rates")):
            small |= set(members["member"])
        if len(self.table("relative_rates")):
            small |= set(tree.join(members, "projected_parent", "semi")["member"])
        # Without areas' rows, the small areas are projected from the accounts of all their parents.
        parents = (members if has_area_rows or members.is_empty() else tree)["projected_parent"]
        large = self.table("area_members").filter(pl.col("area").is_in([*areas, *parents.unique()]))
        return Scope(sorted({self.root, *large["member"]}), sorted(small & set(tree["area"])))

    def _size_of(self, area: str) -> float:
        cell = {"area": area, "year": self.settings.integer("base_year")}
        if area in self._areas.by_code:
            return float(self.results.mart("population", scenario="observed", **cell)["population"].sum())
        return float(self.table("small_area_stocks").filter(**cell)["people"].list.sum().sum())

    def rows(self, changes: Sequence[Change]) -> Rows:
        if not changes:
            raise CohorteError("A what-if needs at least one Change.")
        records, base_year = _records(changes), self.settings.integer("base_year")
        quantities, types = (
            labels(self.table("derived_rates"), "quantity"),
            labels(self.table("dwelling_types"), "type"),
        )
        special = Special(self.table("special_people")).areas
        own = [record for record in records if is_for_an_area(record, self._areas, [*quantities, *special])]
        maker = AreaRows(self._tree, self.settings, quantities, types, self._size_of, special)
        of_areas, notes = maker.make(own, True)
        central = [
            Row(**cells) for cells in self.table("area_hypotheses").filter(scenario=CENTRAL).to_dicts()
        ]
        of_areas, inner_notes = with_inner_plans([*central, *of_areas], self._tree.whole.lineage)
        of_areas = [row for row in of_areas if row.scenario == NAME]
        notes += [note for note in inner_notes if note.subject in {row.source for row in of_areas}]
        birthplaces = birthplaces_in(self.models.hypothesis_paths["birthplace"].unique())
        others = [record for record in records if record not in own]
        national = make_rows([], others, base_year, birthplaces, is_scenario=True)
        national = for_emigration_by(national, self.settings.text("emigration_by"))
        return Rows(tuple(with_their_scenarios(national, of_areas, base_year)), of_areas, notes)

    def _project_nation(self, rows: tuple[Row, ...]) -> dict[str, pl.DataFrame]:
        """The national models' tables, by their names."""
        others = self.table("hypotheses").filter(pl.col("scenario") != NAME)
        others = others if any(row.towards for row in rows) else others.filter(scenario=CENTRAL)
        paths = self.stored.paths_for(pl.concat([others, rows_frame(rows)])).filter(scenario=NAME)
        if (start := paths["start_year"][0]) not in self.models.base_population["year"]:
            raise CohorteError(
                f"The database has no population for {start}. Build it with observed_until set."
            )
        national = self.stored.national_tables(paths)
        return {
            "hypothesis_paths": paths,
            "national_fertility": national.fertility_rates,
            "national_life_tables": national.life_tables,
            "national_accounts": national_accounts(national),
        }

    def _project_regions(self, rows: tuple[Row, ...]) -> AreaTables:
        own = dict(self._nation(rows))

        def table(name: str) -> pl.DataFrame:
            return own[name] if name in own else self.table(name)

        own["regional_accounts"] = regional_accounts(regional_tables(table), own["national_accounts"], [NAME])
        return area_tables(table)

    def project(self, rows: Rows, regions: bool, areas: Sequence[str] = ()) -> Projection:
        """With `areas`, the models are right for those alone, and quicker."""
        key = tuple(replace(row, source="") if row.kind == "start" else row for row in rows.national)
        frames = dict(self._nation(key))
        start = frames["hypothesis_paths"]["start_year"][0]
        area_rows = pl.concat(
            [self.table("area_hypotheses").filter(scenario=CENTRAL), rows_frame(rows.of_areas)]
        )
        has_area_rows = len(area_rows) + len(self.table("special_people")) > 0
        has_area_rows &= start == self.settings.integer("base_year")
        frames["scenario_starts"] = pl.DataFrame(
            {
                "scenario": NAME,
                "start_year": pl.Series([start], dtype=pl.Int32),
                "is_regional": regions or has_area_rows,
                "has_area_rows": has_area_rows,
            }
        )
        frames["regional_accounts"] = (
            self._regions(key).regions if regions and not has_area_rows else EMPTY["constrained_accounts"]
        )
        tables: dict[str, Callable[[], pl.DataFrame]] = {
            name: frame.clone for name, frame in (frames | EMPTY).items()
        }
        large, small = self._scope(areas, has_area_rows) if areas else (None, None)
        if has_area_rows:
            central = self.table("area_paths").filter(scenario=CENTRAL)
            solved = AreaProjection(NAME, self._regions(key)._replace(rows=area_rows), central)
            tables |= {name: getattr(solved, name) for name in EMPTY}
            tables["constrained_accounts"] = partial(solved.constrained_accounts, large)
            tables["constrained_small_areas"] = partial(solved.constrained_small_areas, small)
            tables["inputs.area_hypotheses"] = area_rows.clone

        def shared_out() -> pl.DataFrame:
            parts = [EMPTY["constrained_small_areas"]]
            if regions and len(self.table("small_areas")) and not has_area_rows and small != []:
                parts += small_area_accounts(
                    self._regions(key).small,
                    made.frame("parent_accounts"),
                    made.frame("parent_moves"),
                    frames["national_life_tables"],
                    frames["national_fertility"],
                    small,
                )
            return pl.concat(parts)

        models = self.stored.sql_models(tables | {"small_area_accounts": shared_out}, NAME, large or ())
        made: Models = weakref.proxy(models)  # A cycle would keep its temporary tables in memory.
        return Projection(models, frames["hypothesis_paths"].filter(pl.col("year") >= start), has_area_rows)
