"""Every scenario's paths: the user's hypotheses change the edition's, and a scenario's rows the central ones.

Some hypotheses are direct inputs of the yearly step. Others are its results, such as net migration or all
women's TFR. A result's path is measured in a trial projection, changed by its rows, and then solved for.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, CENTRAL, FLOWS, SEXES, Array
from cohorte.base.errors import InputError, some_of
from cohorte.base.frames import birthplaces_in
from cohorte.editions.changes import EXACT, FREE, ON_THE_WAY, Changed, changed, shocked
from cohorte.editions.combining import PARAMETERS
from cohorte.editions.hypotheses import INTENSITY, LIFE_EXPECTANCY, MEAN_AGE, NET, Row
from cohorte.editions.paths import Path
from cohorte.editions.settings import Settings
from cohorte.engine.national_goals import NationalGoal
from cohorte.stages.assumed import Assumed
from cohorte.stages.assumed_paths import with_assumed
from cohorte.stages.hypotheses import (
    NET_GROUP,
    Group,
    Rows,
    Values,
    check_paths,
    edition_net,
    edition_paths,
    name_of,
    projection_years,
    rows_by_group,
    rows_for_the_rules,
    series_by_group,
    share_of,
)
from cohorte.stages.path_table import Scenario, paths_frame
from cohorte.stages.trial import Outcome, Trial, cells_of

START: Group = ("", ALL, ALL)
LEAVING = ("emigration", INTENSITY)
# For a hypothesis that is solved for, those changed to meet it: (arrivals, departures). By default itself.
MET_BY = {
    NET: (("immigration",), LEAVING),
    "immigration": (("immigration",), ()),
    "emigration": ((), LEAVING),
    INTENSITY: ((), ("emigration", "male_share_of_emigrants")),
    "male_share_of_emigrants": ((), (INTENSITY,)),
}


def _sources(rows: Iterable[Row], year: int) -> str:
    """The sources of the rows for that year, or else of the nearest rows."""
    distances = {row: max(row.first_year - year, year - row.last_year, 0) for row in rows}
    nearest = min(distances.values(), default=0)
    return " and ".join(
        dict.fromkeys(row.source for row, distance in distances.items() if distance == nearest)
    )


class _Paths:
    def __init__(
        self,
        settings: Settings,
        rows: dict[str, Rows],
        starts: pl.DataFrame,
        lay_out: Callable[[pl.DataFrame], Trial],
        schedules: pl.DataFrame,
    ) -> None:
        self.settings, self.rows, self.lay_out, self.schedules = settings, rows, lay_out, schedules
        self.years, self.birthplaces = projection_years(settings), birthplaces_in(starts["birthplace"])
        self.observed = series_by_group(starts, "observed") | series_by_group(starts, "observed_together")
        for year, arrivals in self.observed["immigration", ALL, ALL].items():
            if year in (departures := self.observed["emigration", ALL, ALL]):
                self.observed[NET_GROUP][year] = arrivals - departures[year]
        self.paths: dict[Group, Path] = {}  # The edition's, and once it is made the central scenario's.
        self.net_knots = frozenset([int(self.years[0]) - 1])
        self.made: dict[str, Scenario] = {}

    def _goal(self, group: Group, values: Array | None = None) -> NationalGoal:
        """A goal for `group`. With no `values` it is only measured."""
        cells, size = cells_of(group, self.birthplaces), len(self.years)
        return NationalGoal(
            hypothesis=group[0],
            cells=cells,
            values=np.full(size, np.nan) if values is None else values,
            movable=np.broadcast_to(cells, (size, 2, *cells.shape)),
            reserve=np.zeros((size, 2, *cells.shape), bool),
            is_exact=np.ones(size, bool),
            describe=lambda at: (f"The edition's {name_of(group)} in {self.years[at]}", ""),
        )

    def _trial(self, scenario: Scenario) -> Callable[[dict[Group, NationalGoal]], Outcome]:
        """A function that meets goals in `scenario`. Years before its start keep their present values."""
        check_paths(scenario.name, scenario.values, scenario.rows, self.settings)
        trial = self.lay_out(paths_frame([replace(scenario, reached={}, changes={})], self.years))
        skipped, values = scenario.start - int(self.years[0]), dict(scenario.values)

        sources = {
            row.source: None
            for group, rows in scenario.rows.items()
            if "migra" in group[0]
            for row in rows
            if row.is_own
        }

        def late(goal: NationalGoal) -> NationalGoal:
            yearly = {
                name: getattr(goal, name)[skipped:] for name in ("values", "movable", "reserve", "is_exact")
            }
            return goal._replace(**yearly, describe=lambda at: goal.describe(at + skipped))

        def meet(goals: dict[Group, NationalGoal]) -> Outcome:
            found = trial.meet({group: late(goal) for group, goal in goals.items()}, some_of(list(sources)))
            paths = {group: np.append(values[group][:skipped], path) for group, path in found.paths.items()}
            earlier = self.measured(self.made[CENTRAL], goals) if skipped else found.reached
            reached = {
                group: np.nan_to_num(
                    np.append(earlier[group][:skipped], path),
                    nan=float(np.mean(self._parts(group, values) or 0.5)),
                )
                for group, path in found.reached.items()
            }
            return Outcome(paths, reached)

        return meet

    def _parts(self, group: Group, of: dict) -> list:
        return [value for other, value in of.items() if other[0] == group[0]]

    def measured(self, scenario: Scenario, groups: Iterable[Group]) -> Values:
        return self._trial(scenario)({group: self._goal(group) for group in groups}).reached

    def _own_knots(self, group: Group) -> frozenset[int]:
        return frozenset(
            row.first_year
            for other, rows in self.rows[CENTRAL].items()
            if other[0] == group[0]
            and (cells_of(other, self.birthplaces) & cells_of(group, self.birthplaces)).any()
            for row in rows
            if row.is_own and row.kind in ("target", "hold")
        )

    def _path_of_result(self, group: Group, values: Array, is_central: bool) -> Path:
        """The path of a result, with its parts' target years. With no parts, it stays at its last target."""
        own_knots = frozenset() if is_central else self._own_knots(group)
        if not (parts := self._parts(group, self.paths)):
            knots = self.net_knots if group == NET_GROUP else frozenset([int(self.years[0]) - 1])
            return Path(self.years, values, knots, stays_from=0, own_knots=own_knots)
        knots = frozenset().union(*(part.knots for part in parts))
        stays_from = max(max(knots) if part.unsmoothed else part.stays_from for part in parts)
        return Path(self.years, values, knots, stays_from=max([stays_from, *own_knots]), own_knots=own_knots)

    def _towards(self, scenario: Scenario, rows: list[Row], chain: tuple[str, ...]) -> Scenario | None:
        named = {row.towards: row for row in rows if row.towards}
        for towards, row in named.items():
            if len(named) > 1 or towards not in self.rows or towards in (*chain, scenario.name):
                raise InputError(
                    f"{row.source}: {scenario.name} cannot fade towards {towards!r}. "
                    "Name one other scenario, and one that does not fade towards it."
                )
            return self.scenario(towards, (*chain, scenario.name))
        return None

    def _change(
        self, scenario: Scenario, group: Group, path: Path, share: Array, chain: tuple[str, ...]
    ) -> Changed:
        rows = scenario.rows.get(group, [])
        if any(row.kind in ("fade", "observed") for row in rows):
            if other := self._towards(scenario, rows, chain):
                values = (
                    other.values[group] if group in other.values else self.measured(other, [group])[group]
                )
                path = replace(path, values=values)
            found = shocked(path, rows, scenario.start, self.observed[group], share)
        else:
            deviations = {
                row.first_year: row.value * (share.mean() if row.is_total else 1)
                for row in self.rows[CENTRAL].get(group, [])
                if row.kind == "standard_deviation"
            }
            has_trend = group[0] == LIFE_EXPECTANCY or (
                group[0] in ("tfr", MEAN_AGE, "variance_of_age_at_childbearing")
                and self.settings.text("fertility_method") == "age_trends"
            )
            found = changed(path, rows, deviations, share, scenario.name == CENTRAL and not has_trend)
        # A path brought exactly to zero may land a rounding error below it.
        return found._replace(values=np.where(np.abs(found.values) < 1e-9, 0, found.values))

    def _goal_of(self, scenario: Scenario, group: Group, change: Changed) -> NationalGoal:
        """The goal for a change. Each year its least firm parts are moved, unless it is less firm still."""
        cells = cells_of(group, self.birthplaces)
        met_by = MET_BY.get(group[0], ((group[0],), ()))
        firmness = np.full((len(self.years), 2, *cells.shape), EXACT + 1)
        rivals: dict[Group, np.ndarray] = {}
        is_solved = np.zeros(firmness.shape[1:], bool)
        for flow, names in enumerate(met_by):
            firmness[:, flow, cells] = FREE if names else EXACT + 1
            for other, its in scenario.changes.items():
                if other[0] in names and (shared := cells & cells_of(other, self.birthplaces)).any():
                    rivals[other] = its.firmness
                    is_solved[flow, shared] |= other not in scenario.values
                    firmness[:, flow, shared] = np.maximum(firmness[:, flow, shared], its.firmness[:, None])
        least = firmness.min(axis=(1, 2, 3))

        def describe(at: int) -> tuple[str, str]:
            year = int(self.years[at])
            others = [
                _sources(scenario.rows.get(other, []), year) for other, its in rivals.items() if its[at]
            ]
            return (
                f"{_sources(scenario.rows[group], year)}: in scenario {scenario.name}, "
                f"{name_of(group)} in {year}",
                " and ".join(dict.fromkeys(filter(None, others))),
            )

        return self._goal(group, np.where(least > change.firmness, np.nan, change.values))._replace(
            movable=(firmness == least[:, None, None, None]) & (firmness < EXACT),
            reserve=(firmness <= np.minimum(change.firmness, ON_THE_WAY)[:, None, None, None]) & ~is_solved,
            is_exact=change.firmness == EXACT,
            describe=describe,
        )

    def _holds_emigrants(self, scenario: Scenario) -> bool:
        """Whether emigrants are held: where flows are net, added immigrants must all add to the net."""
        own = {group[0] for group, rows in scenario.rows.items() if any(row.is_own for row in rows)}
        return (
            self.settings.flows_are_net
            and self.settings.text("emigration_by") == "intensity"
            and "immigration" in own
            and INTENSITY not in own
        )

    def _solve(self, scenario: Scenario, chain: tuple[str, ...]) -> None:
        """Solves for the stated results, narrowest first, as each changes the path the next starts from."""
        stated = [group for group in scenario.rows if group not in scenario.values]
        narrow = [group for group in stated if group[0] in (*LEAVING, "male_share_of_emigrants")]
        narrow = [group for group in narrow if group[2] in self.birthplaces]
        leaving = [("emigration", ALL, each) for each in self.birthplaces]
        held = leaving if self._holds_emigrants(scenario) else []
        wide = [group for group in stated if group not in (*narrow, NET_GROUP)]
        goals: dict[Group, NationalGoal] = {}
        for groups in (list(dict.fromkeys(narrow + held)), wide, [NET_GROUP] * (NET_GROUP in stated)):
            if not groups:
                continue
            trial = self._trial(scenario)
            now = trial({group: self._goal(group) for group in (*groups, *leaving)}).reached
            if held and held[0] in groups:
                arriving = {
                    group: path for group, path in scenario.before.items() if group[0] == "immigration"
                }
                now |= self.measured(replace(scenario, values=scenario.values | arriving), held)
            for group in groups:
                path = self._path_of_result(group, now[group], scenario.name == CENTRAL)
                change = self._change(scenario, group, path, share_of(now, group), chain)
                check_paths(scenario.name, {group: change.values}, scenario.rows, self.settings)
                goal = self._goal_of(scenario, group, change)
                goals = {other: _making_way(its, goal) for other, its in goals.items()} | {group: goal}
                scenario.changes[group] = change
            outcome = trial(goals)
            scenario.values |= outcome.paths
            scenario.reached = {group: outcome.reached[group] for group in goals if group in stated}

    def _as_assumed(self, assumed: Assumed) -> dict[Group, Path]:
        return with_assumed(self.paths, assumed, self.birthplaces)

    def _apply(self, name: str, rows: Rows, chain: tuple[str, ...]) -> Scenario:
        start = max((row.first_year for row in rows.get(START, [])), default=int(self.years[0]))
        rows = {group: stated for group, stated in rows.items() if stated and group != START}
        assumed = Assumed.of(self.schedules, name)
        paths = self.paths if assumed.basis == CENTRAL else self._as_assumed(assumed.own())
        before = {group: path.values for group, path in paths.items()}
        scenario = Scenario(name, start, rows, dict(before), basis=assumed.basis, before=before)
        for group in (group for group in paths if group in rows):
            scenario.changes[group] = self._change(
                scenario, group, paths[group], share_of(before, group), chain
            )
            scenario.values[group] = scenario.changes[group].values
        return scenario

    def scenario(self, name: str, chain: tuple[str, ...] = ()) -> Scenario:
        """The solved scenario. `chain` has the scenarios that fade towards it, to detect a cycle."""
        if name not in self.made:
            scenario = self._apply(name, self.rows[name], chain)
            self._solve(scenario, chain)
            check_paths(name, scenario.values, scenario.rows, self.settings)
            self.made[name] = scenario
        return self.made[name]

    def _meet_edition_net(self, net: Array, rate: Array) -> Outcome:
        edition = Scenario(
            CENTRAL,
            int(self.years[0]),
            {},
            {group: path.values for group, path in self.paths.items()},
            basis="",
        )
        return self._trial(edition)({NET_GROUP: self._goal(NET_GROUP, net)._replace(rate=rate)})

    def make_central(self, starts: pl.DataFrame, mortality: pl.DataFrame, known: Values) -> None:
        rules = rows_for_the_rules(self.rows[CENTRAL], self.settings, self.birthplaces)
        self.paths = edition_paths(self.settings, rules, starts, mortality)
        solved: Values = {}
        reached: Values = {}
        if net := edition_net(self.settings, rules, starts):
            self.net_knots = net[0].knots
            if not known:
                solved, reached = self._meet_edition_net(net[0].values, net[1])
            self.paths |= {
                group: replace(path, values=solved.get(group, path.values), unsmoothed=None, stays_from=0)
                for group, path in self.paths.items()
                if group[0] in (*FLOWS, INTENSITY)
            }
        assumed = Assumed.of(self.schedules, CENTRAL)
        self.paths = self._as_assumed(assumed)
        if any(assumed.is_marked(flow, "replaces_forecast") for flow in FLOWS):
            self.net_knots = frozenset([int(self.years[0]) - 1])
        if any(flow in assumed for flow in FLOWS):
            reached = {}
        own = {
            group: [row for row in rows if row.is_own and row.kind not in PARAMETERS]
            for group, rows in self.rows[CENTRAL].items()
        }
        central = self._apply(CENTRAL, {} if known else own, ())
        # Mortality has met the rows for each sex already, those beyond the horizon too.
        central.values |= {
            (LIFE_EXPECTANCY, sex, ALL): mortality.filter(sex=sex).sort("year")["life_expectancy"].to_numpy()
            for sex in SEXES
            if "death_probability" not in assumed
        }
        central.values |= {group: path for group, path in known.items() if group in central.values}
        self._solve(central, ())
        if reached and NET_GROUP not in central.reached:
            central.reached |= (
                self.measured(central, [NET_GROUP]) if central.rows or len(self.schedules) else reached
            )
        check_paths(CENTRAL, central.values, central.rows, self.settings)
        self.made[CENTRAL] = central
        for group, path in self.paths.items():
            knots = self._own_knots(group)
            self.paths[group] = replace(
                path.with_own(central.values[group]),
                own_knots=knots,
                stays_from=max([path.stays_from, *knots]),
            )


def _making_way(earlier: NationalGoal, goal: NationalGoal) -> NationalGoal:
    """The `earlier` migration goal, dropped in the years in which the wider `goal` must change its cells."""
    if earlier.hypothesis not in (*FLOWS, INTENSITY) or goal.hypothesis not in (*FLOWS, NET):
        return earlier
    is_moved = goal.movable[:, int(earlier.hypothesis != "immigration"), earlier.cells].any(axis=1)
    return earlier._replace(values=np.where(is_moved & ~np.isnan(goal.values), np.nan, earlier.values))


def hypothesis_paths(
    settings: pl.DataFrame,
    rows: pl.DataFrame,
    starts: pl.DataFrame,
    mortality: pl.DataFrame,
    lay_out: Callable[[pl.DataFrame], Trial],
    known: pl.DataFrame,
    schedules: pl.DataFrame,
) -> pl.DataFrame:
    """`starts` has what is observed of the hypotheses, and `mortality` the central life expectancy.

    Every scenario has every year, even before its `start_year`.
    `known` has the central paths, if a build has made them. The scenarios then list all that it lists.
    """
    paths = _Paths(Settings.from_frame(settings), rows_by_group(rows), starts, lay_out, schedules)
    central = known.filter(scenario=CENTRAL).sort("year") if len(known) else known
    parts = central.partition_by("hypothesis", "sex", "birthplace", as_dict=True) if len(known) else {}
    paths.make_central(starts, mortality, {group: part["value"].to_numpy() for group, part in parts.items()})
    scenarios = [paths.scenario(name) for name in paths.rows]
    for each in scenarios:
        results = [group for group in parts if group not in each.values | each.reached]
        if results and each.name != CENTRAL:
            each.reached |= paths.measured(each, results)
    return paths_frame(scenarios, paths.years)
