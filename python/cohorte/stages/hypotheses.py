"""Yearly paths of every hypothesis, in every scenario."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, CENTRAL, Array
from cohorte.base.errors import InputError
from cohorte.base.frames import birthplaces_in
from cohorte.demography import forecast
from cohorte.demography.arithmetic import ratio
from cohorte.demography.fertility import beta_parameters
from cohorte.editions.hypotheses import HYPOTHESES, LIFE_EXPECTANCY, NET, Row, groups
from cohorte.editions.paths import Path, central_path, scenario_values, shock_values, trend_path
from cohorte.editions.settings import FLOWS, Settings

Group = tuple[str, str, str]  # Hypothesis, sex, birthplace.
Values = dict[Group, Array]
NET_GROUP: Group = (NET, ALL, ALL)
# Given one scenario's paths, a net migration and a net rate, the paths of migration that meet their sum.
MeetNet = Callable[[pl.DataFrame, Array, Array], Values]
TOTALS: Group = ("population", ALL, ALL)
START: Group = ("", ALL, ALL)
MIGRATION = (*FLOWS, "emigration_intensity")
FERTILITY_RULES = {"tfr": forecast.transition, "mean_age_at_childbearing": forecast.damped_mean_age}


def projection_years(settings: Settings) -> np.ndarray:
    base_year = settings.integer("base_year")
    return np.arange(base_year, base_year + settings.integer("horizon_years"))


def rows_by_group(rows: pl.DataFrame) -> dict[str, dict[Group, list[Row]]]:
    by_scenario: dict[str, dict[Group, list[Row]]] = {CENTRAL: defaultdict(list)}
    for row in (Row(**cells) for cells in rows.to_dicts()):
        by_scenario.setdefault(row.scenario, defaultdict(list))[row.group].append(row)
    return by_scenario


def series_by_group(starts: pl.DataFrame, kind: str) -> dict[Group, dict[int, float]]:
    """One kind of the rows of `hypothesis_starts`, by year. Recent values have the year None."""
    series: dict[Group, dict[int, float]] = defaultdict(dict)
    rows = starts.filter(kind=kind).drop_nulls("value").sort("year")
    for hypothesis, sex, birthplace, year, value in rows.select(
        "hypothesis", "sex", "birthplace", "year", "value"
    ).rows():
        series[hypothesis, sex, birthplace][year] = value
    return series


def _share(values: Values, group: Group) -> Array:
    """A birthplace's part of both."""
    siblings = [value for (name, sex, _), value in values.items() if (name, sex) == group[:2]]
    return ratio(values[group], sum(siblings), 1 / len(siblings))


def _keeping_lead(row: Row, lead: float, settings: Settings) -> list[Row]:
    """A TFR for all women, as that of a birthplace whose recent `lead` over them fades."""
    if not row.is_for_both or row.kind not in ("target", "series"):
        return [row]
    years = projection_years(settings)
    fading = [years[0], years[0] + settings.integer("tfr_convergence_years")]
    return [
        replace(
            row, first_year=year, last_year=year, value=row.value * float(np.interp(year, fading, [lead, 1]))
        )
        for year in range(row.first_year, max(row.first_year, min(row.last_year, years[-1])) + 1)
    ]


def _central_paths(
    settings: Settings, rows: dict[Group, list[Row]], starts: pl.DataFrame, life_expectancy: pl.DataFrame
) -> dict[Group, Path]:
    years = projection_years(settings)
    known, estimates, trends = (series_by_group(starts, kind) for kind in ("recent", "first_year", "trend"))
    for sex, year, value in life_expectancy.select("sex", "year", "life_expectancy").sort("year").rows():
        trends[LIFE_EXPECTANCY, sex, ALL][year] = value
    observed = series_by_group(starts.filter(pl.col("year") < years[0]), "observed")
    is_flow = settings.text("emigration_by") == "flow"
    unused = ["emigration_intensity"] if is_flow else ["emigration", "male_share_of_emigrants"]
    birthplaces = birthplaces_in(starts["birthplace"])
    wanted = [
        (name, *group)
        for name in HYPOTHESES
        if name not in (*unused, NET)
        for group in groups(name, birthplaces)
    ]
    recent = {group: np.array(sum(known[group].values())) for group in wanted}
    paths = {}
    for group in wanted:
        stated = rows[group]
        if group in trends:
            # The trend of life expectancy has met its targets already, in each run of mortality.
            paths[group] = trend_path(
                years, np.array(list(trends[group].values())), stated, group[0] != LIFE_EXPECTANCY
            )
            continue
        for estimated, is_total in (((group[0], ALL, ALL), True), (group, False)):
            for year, value in estimates[estimated].items():
                stated = [*stated, Row(CENTRAL, *group, year, year, "target", value, is_total)]
        if group[0] == "tfr" and group[2] != ALL and settings.integer("tfr_convergence_years"):
            lead = float(ratio(recent[group], sum(known["tfr", ALL, ALL].values()), 1))
            stated = [
                each
                for row in sorted(stated, key=lambda row: row.first_year - row.last_year)
                for each in _keeping_lead(row, lead, settings)
            ]
        is_free = not any(row.kind in ("target", "series") for row in stated)
        if is_free and group[0] in FERTILITY_RULES and settings.text("fertility_trend") == "transition":
            history, births = observed[group], observed["births", ALL, ALL]
            start = (
                forecast.latest_level(history, float(recent[group]), births[max(births)])
                if history
                else float(recent[group])
            )
            trend = FERTILITY_RULES[group[0]](
                start, forecast.recent_slope(history) if history else 0, len(years)
            )
            paths[group] = replace(trend_path(years, trend, [], meets_targets=False), is_forecast=True)
            continue
        paths[group] = central_path(
            years,
            float(recent[group]),
            stated,
            share=float(_share(recent, group)),
            trend_years=settings.integer("flow_trend_years"),
            smoothing_passes=settings.integer("flow_smoothing_passes") if group[0] in FLOWS else 0,
            is_parabolic=group[0] == "male_share_of_immigrants"
            and settings.text("sex_share_path") == "parabolic",
        )
    return paths


@dataclass
class _Scenarios:
    central: dict[Group, Path]
    rows: dict[str, dict[Group, list[Row]]]
    observed: dict[Group, dict[int, float]]
    base_year: int

    def start(self, scenario: str) -> int:
        return max((row.first_year for row in self.rows[scenario].get(START, [])), default=self.base_year)

    def values(self, scenario: str, group: Group, chain: tuple[str, ...] = ()) -> Array:
        path, changes = self.central[group], self.rows[scenario].get(group, [])
        if scenario == CENTRAL or not changes:
            return path.values
        share = _share({group: path.values for group, path in self.central.items()}, group)
        if not any(row.kind in ("fade", "observed") for row in changes):
            deviations = {
                row.first_year: row.value * (share.mean() if row.is_total else 1)
                for row in self.rows[CENTRAL][group]
                if row.kind == "standard_deviation"
            }
            return scenario_values(path, changes, deviations, share)
        named = {row.towards: row for row in changes if row.towards}
        for towards, row in named.items():
            if len(named) > 1 or towards not in self.rows or towards in (*chain, scenario):
                raise InputError(
                    f"{row.source}: {scenario} cannot fade towards {towards!r}. "
                    "Name one other scenario, and one that does not fade towards it."
                )
        reference = self.values(next(iter(named), CENTRAL), group, (*chain, scenario))
        return shock_values(
            replace(path, values=reference), changes, self.start(scenario), self.observed[group], share
        )


def check_paths(scenario: str, values: Values, years: Array, settings: Settings) -> None:
    def fail(group: Group, failed: np.ndarray, why: str) -> None:
        if failed.any():
            name, at = ", ".join(label for label in group if label != ALL), int(failed.argmax())
            raise InputError(
                f"Impossible hypothesis in scenario {scenario}: {name} comes to {values[group][at]:,.6g} in "
                f"{years[at]}, {why}. Change its rows in the hypotheses or the scenarios."
            )

    is_closed = settings.text("international_migration") == "closed"
    for group, path in values.items():
        lowest, highest = HYPOTHESES[group[0]].lowest, HYPOTHESES[group[0]].highest
        fail(group, ~((path >= lowest) & (path <= highest)), f"outside {lowest:g} to {highest:g}")
        if is_closed and group[0].startswith(FLOWS):
            fail(group, path > 0, "and international_migration is closed")
        if group[0] == "mean_age_at_childbearing":
            a, _ = beta_parameters(path, values["variance_of_age_at_childbearing", *group[1:]])
            fail(group, a <= 0, "too near an end of ages 15 to 49 for the variance of the schedule")


def _frame(by_scenario: dict[str, Values], starts: dict[str, int], years: Array) -> pl.DataFrame:
    names = ["scenario", "start_year", "hypothesis", "sex", "birthplace", "unit"]
    rows = [
        (name, starts[name], *group, HYPOTHESES[group[0]].unit)
        for name, values in by_scenario.items()
        for group in values
    ]
    frame = pl.DataFrame(rows, schema=names, orient="row").join(
        pl.DataFrame({"year": years}), how="cross", maintain_order="left_right"
    )
    paths = [path for values in by_scenario.values() for path in values.values()]
    return frame.with_columns(pl.col("year", "start_year").cast(pl.Int32), value=np.concatenate(paths))


def _central_net(
    settings: Settings, rows: dict[Group, list[Row]], starts: pl.DataFrame
) -> tuple[Path, Array] | None:
    """Net migration in persons and as a rate, if it is what sets the central flows."""
    years, recent = projection_years(settings), starts.filter(kind="recent")
    if not any(row.kind in ("target", "series") for row in rows[NET_GROUP]):
        is_stated = any(
            row.kind in ("target", "series") for group in rows if group[0] in MIGRATION for row in rows[group]
        )
        if (
            is_stated
            or settings.text("migration_trend") == "held"
            or settings.text("international_migration") == "closed"
        ):
            return None
        history = series_by_group(starts, "observed")["net_migration_rate", ALL, ALL]
        return central_path(years, 0, []), forecast.reverting(history, years, forecast.NATION)
    arrivals, departures = (float(recent.filter(hypothesis=flow)["value"].sum()) for flow in FLOWS)
    return central_path(years, arrivals - departures, rows[NET_GROUP]), np.zeros(len(years))


def hypothesis_paths(
    settings_: pl.DataFrame,
    rows: pl.DataFrame,
    starts: pl.DataFrame,
    trends: pl.DataFrame,
    meet_net: MeetNet,
    known: pl.DataFrame,
) -> pl.DataFrame:
    """`starts` has what is observed of the hypotheses, and `trends` the central life expectancy.

    Every scenario has every year, even before its `start_year`. `known` has the central paths, if a build
    solved them.
    """
    settings, by_scenario = Settings.from_frame(settings_), rows_by_group(rows)
    years = projection_years(settings)
    central = _central_paths(settings, by_scenario[CENTRAL], starts, trends)
    scenarios = _Scenarios(central, by_scenario, series_by_group(starts, "observed"), int(years[0]))
    first_years = {scenario: scenarios.start(scenario) for scenario in by_scenario}

    def met(scenario: str, values: Values, net: Array, rate: Array) -> Values:
        check_paths(scenario, values, years, settings)
        found = meet_net(_frame({scenario: values}, first_years, years), net, rate)
        before = {
            group: values.get(group, np.zeros(len(years)))[: len(years) - len(path)]
            for group, path in found.items()
        }
        return {group: np.concatenate([before[group], path]) for group, path in found.items()}

    solved: Values = {}
    if (goal := _central_net(settings, by_scenario[CENTRAL], starts)) and len(known):
        flows = known.filter(
            pl.col("hypothesis").str.contains("^(im|e|net_)migration"), scenario=CENTRAL
        ).sort("year")
        solved = {
            group: part["value"].to_numpy()
            for group, part in flows.partition_by("hypothesis", "sex", "birthplace", as_dict=True).items()
        }
    elif goal:
        held = {group: path.values for group, path in central.items()}
        solved = met(CENTRAL, held, goal[0].values, goal[1])
        if goal[1].any():
            added = forecast.migrants_towards_line(solved[TOTALS], scenarios.observed[TOTALS], goal[1][0])
            solved = met(CENTRAL, held, added, goal[1])
    central |= {
        group: replace(central[group], values=path, unsmoothed=None, is_forecast=True)
        for group, path in solved.items()
        if group in central
    }
    knots = goal[0].knots if goal else frozenset([int(years[0]) - 1])
    found = {}
    for scenario, changes in by_scenario.items():
        values = {group: scenarios.values(scenario, group) for group in central}
        # A path brought exactly to zero may land a rounding error below it.
        values = {group: np.where(np.abs(path) < 1e-9, 0, path) for group, path in values.items()}
        if scenario == CENTRAL:
            values |= solved
        elif changes.get(NET_GROUP):
            unchanged = met(scenario, values, np.full(len(years), np.nan), np.zeros(len(years)))[NET_GROUP]
            net = replace(
                scenarios, central={NET_GROUP: Path(years, unchanged, knots, is_forecast=True)}
            ).values(scenario, NET_GROUP)
            values |= met(scenario, values, net, np.zeros(len(years)))
        values.pop(TOTALS, None)
        check_paths(scenario, values, years, settings)
        found[scenario] = values
    return _frame(found, first_years, years)
