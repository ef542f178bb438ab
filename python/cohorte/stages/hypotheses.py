"""Yearly paths of every hypothesis, as the edition gives them."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, CENTRAL, FLOWS, Array
from cohorte.base.errors import InputError, some_of
from cohorte.base.frames import birthplaces_in
from cohorte.base.numbers import readable
from cohorte.demography import forecast
from cohorte.demography.arithmetic import ratio
from cohorte.demography.fertility import beta_parameters
from cohorte.editions.hypotheses import HYPOTHESES, INTENSITY, LIFE_EXPECTANCY, MEAN_AGE, NET, Row, groups
from cohorte.editions.paths import Path, central_path, trend_path
from cohorte.editions.settings import Settings

Group = tuple[str, str, str]  # Hypothesis, sex, birthplace.
Values = dict[Group, Array]
Rows = dict[Group, list[Row]]
NET_GROUP: Group = (NET, ALL, ALL)
MIGRATION = (*FLOWS, INTENSITY)
FERTILITY_RULES = {"tfr": forecast.transition, MEAN_AGE: forecast.damped_mean_age}


def projection_years(settings: Settings) -> np.ndarray:
    base_year = settings.integer("base_year")
    return np.arange(base_year, base_year + settings.integer("horizon_years"))


def rows_by_group(rows: pl.DataFrame) -> dict[str, Rows]:
    by_scenario: dict[str, Rows] = {CENTRAL: defaultdict(list)}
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


COMPONENT_OF = {
    **dict.fromkeys(("tfr", MEAN_AGE, "variance_of_age_at_childbearing", "births"), "fertility"),
    LIFE_EXPECTANCY: "mortality",
    **dict.fromkeys((*FLOWS, INTENSITY, "net_migration_rate"), "migration"),
}


def usual_series(starts: pl.DataFrame) -> dict[Group, dict[int, float]]:
    """The observed series without the years that are left out."""
    left_out, series = (series_by_group(starts, kind) for kind in ("left_out", "observed"))
    for group, values in series.items():
        unusual = left_out[COMPONENT_OF.get(group[0], ""), ALL, ALL]
        series[group] = {year: values[year] for year in values if year not in unusual}
    return series


def name_of(group: Group) -> str:
    return ", ".join(label for label in group if label not in (ALL, ""))


def share_of(values: Values, group: Group) -> Array:
    """A birthplace's share of the sum over birthplaces."""
    siblings = [value for other, value in values.items() if other[:2] == group[:2] and other[2] != ALL]
    siblings = [values[group]] if group[2] == ALL else siblings
    return ratio(values[group], sum(siblings), 1 / len(siblings))


def _keeping_lead(row: Row, lead: float, settings: Settings) -> list[Row]:
    """A row for all women's TFR as yearly rows for one birthplace, whose ratio `lead` fades to one."""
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


def rows_for_the_rules(rows: Rows, settings: Settings, birthplaces: tuple[str, ...]) -> Rows:
    """The rows that build the edition's paths: its own, and any of the user's that ask for a rule.

    Those rules are the curve through an anchor, and the convergence of the birthplaces' fertility.
    """
    found: Rows = defaultdict(list)
    for group, stated in rows.items():
        is_anchored = any(row.is_own and row.kind == "anchor" for row in stated)
        found[group] = sorted(
            (row for row in stated if is_anchored or not row.is_own), key=lambda row: row.is_own
        )
    for group in (("tfr", ALL, birthplace) for birthplace in birthplaces if birthplace != ALL):
        if settings.integer("tfr_convergence_years") and not _has_levels(found[group]):
            stated = rows.get(("tfr", ALL, ALL), [])
            found[group] += [replace(row, kind="target") if row.kind == "hold" else row for row in stated]
    return found


def _has_levels(rows: list[Row]) -> bool:
    return any(row.kind in ("target", "series") for row in rows)


def edition_paths(
    settings: Settings, rows: Rows, starts: pl.DataFrame, life_expectancy: pl.DataFrame
) -> dict[Group, Path]:
    """The edition's path for each hypothesis that is a direct input of the yearly step."""
    years = projection_years(settings)
    known, estimates, trends = (series_by_group(starts, kind) for kind in ("recent", "first_year", "trend"))
    for sex, year, value in life_expectancy.select("sex", "year", "of_edition").sort("year").rows():
        trends[LIFE_EXPECTANCY, sex, ALL][year] = value
    observed = usual_series(starts.filter(pl.col("year") < years[0]))
    is_flow = settings.text("emigration_by") == "flow"
    unused = [INTENSITY] if is_flow else ["emigration", "male_share_of_emigrants"]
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
            paths[group] = trend_path(years, np.array(list(trends[group].values())), stated, True)
            if group[0] == LIFE_EXPECTANCY:  # `central_mortality` has already applied its rows.
                paths[group] = replace(paths[group], values=np.array(list(trends[group].values())))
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
        if (
            not _has_levels(stated)
            and group[0] in FERTILITY_RULES
            and settings.text("fertility_trend") == "transition"
        ):
            history, births = observed[group], observed["births", ALL, ALL]
            start = (
                forecast.latest_level(history, float(recent[group]), births[max(births)])
                if history
                else float(recent[group])
            )
            trend = FERTILITY_RULES[group[0]](
                start, forecast.recent_slope(history) if history else 0, len(years)
            )
            paths[group] = replace(trend_path(years, trend, [], meets_targets=False), stays_from=0)
            continue
        paths[group] = central_path(
            years,
            float(recent[group]),
            stated,
            share=float(share_of(recent, group)),
            trend_years=settings.integer("flow_trend_years"),
            smoothing_passes=settings.integer("flow_smoothing_passes") if group[0] in FLOWS else 0,
            is_parabolic=group[0] == "male_share_of_immigrants"
            and settings.text("sex_share_path") == "parabolic",
        )
    return paths


def edition_net(settings: Settings, rows: Rows, starts: pl.DataFrame) -> tuple[Path, Array] | None:
    """The edition's net migration, in persons and as a rate. None if it does not set the flows."""
    years, recent = projection_years(settings), starts.filter(kind="recent")
    if not _has_levels(rows[NET_GROUP]):
        if (
            any(_has_levels(rows[group]) for group in rows if group[0] in MIGRATION)
            or settings.text("migration_trend") == "held"
            or settings.text("international_migration") == "closed"
        ):
            return None
        history = usual_series(starts)["net_migration_rate", ALL, ALL]
        kept, regional = (
            series_by_group(starts, kind)["migration", ALL, ALL] for kind in ("kept", "regional_shock")
        )
        rates = forecast.net_migration_rates(history, years, max(history, default=0) in kept, regional)
        return central_path(years, 0, []), rates
    arrivals, departures = (float(recent.filter(hypothesis=flow)["value"].sum()) for flow in FLOWS)
    return central_path(years, arrivals - departures, rows[NET_GROUP]), np.zeros(len(years))


def check_paths(scenario: str, values: Values, rows: Rows, settings: Settings) -> None:
    def fail(group: Group, failed: np.ndarray, why: str) -> None:
        if failed.any():
            at, sources = int(failed.argmax()), [row.source for row in rows.get(group, []) if row.is_own]
            raise InputError(
                f"Impossible hypothesis in scenario {scenario}: {name_of(group)} comes to "
                f"{readable(values[group][at])} in {projection_years(settings)[at]}, {why}. Correct "
                f"{some_of(sources) or 'its rows in the hypotheses or the scenarios'}."
            )

    is_closed = settings.text("international_migration") == "closed"
    for group, path in values.items():
        lowest, highest = HYPOTHESES[group[0]].lowest, HYPOTHESES[group[0]].highest
        fail(
            group,
            ~((path >= lowest) & (path <= highest)),
            f"outside {readable(lowest)} to {readable(highest)}",
        )
        if is_closed and group[0].startswith((*FLOWS, NET)):
            fail(group, np.abs(path) > 0, "and international_migration is closed")
        if group[0] == MEAN_AGE and (spread := ("variance_of_age_at_childbearing", *group[1:])) in values:
            a, _ = beta_parameters(path, values[spread])
            fail(group, a <= 0, "too near an end of ages 15 to 49 for the variance of the schedule")
