"""Yearly paths of every hypothesis, in every scenario."""

from collections import defaultdict

import numpy as np
import polars as pl

from cohorte.axes import ALL, CENTRAL, Array
from cohorte.demography.arithmetic import ratio
from cohorte.demography.fertility import beta_parameters
from cohorte.editions.hypotheses import HYPOTHESES, Row, groups
from cohorte.editions.paths import Path, central_path, scenario_values, with_series
from cohorte.editions.settings import FLOWS, Settings
from cohorte.errors import InputError
from cohorte.frames import birthplaces_in, to_frame

Group = tuple[str, str, str]  # Hypothesis, sex, birthplace.
LIFE_EXPECTANCY = "life_expectancy_at_birth"


def projection_years(settings: Settings) -> Array:
    base_year = settings.integer("base_year")
    return np.arange(base_year, base_year + settings.integer("horizon_years"))


def rows_by_group(rows: pl.DataFrame) -> dict[str, dict[Group, list[Row]]]:
    by_scenario: dict[str, dict[Group, list[Row]]] = {CENTRAL: defaultdict(list)}
    for row in (Row(**cells) for cells in rows.to_dicts()):
        by_scenario.setdefault(row.scenario, defaultdict(list))[row.group].append(row)
    return by_scenario


def _share(values: dict[Group, Array], group: Group) -> Array:
    """A birthplace's part of both."""
    siblings = [value for (name, sex, _), value in values.items() if (name, sex) == group[:2]]
    return ratio(values[group], sum(siblings), 1 / len(siblings))


def _central_paths(
    settings: Settings, rows: dict[Group, list[Row]], starts: pl.DataFrame, trends: pl.DataFrame
) -> dict[Group, Path]:
    years = projection_years(settings)
    birthplaces = birthplaces_in(starts["birthplace"])
    known = {
        tuple(key): value
        for *key, value in starts.select("kind", "hypothesis", "sex", "birthplace", "value").rows()
    }
    unused = "emigration_intensity" if settings.text("emigration_by") == "flow" else "emigration"
    wanted = [
        (name, *group)
        for name in HYPOTHESES
        if name not in (unused, LIFE_EXPECTANCY)
        for group in groups(name, birthplaces)
    ]
    recent = {group: np.array(known.get(("recent", *group), 0.0)) for group in wanted}
    paths = {}
    for group in wanted:
        stated, options = rows[group], {}
        if group[0] in FLOWS:
            options = {
                "trend_years": settings.integer("flow_trend_years"),
                "smoothing_passes": settings.integer("flow_smoothing_passes"),
            }
        for estimate, is_total in (
            (("first_year", group[0], ALL, ALL), True),
            (("first_year", *group), False),
        ):
            if estimate in known:
                first = int(years[0])
                stated = [
                    *stated,
                    Row(CENTRAL, *group, first, first, "target", known[estimate], is_total, "", "", ""),
                ]
        paths[group] = central_path(
            years, float(recent[group]), stated, float(_share(recent, group)), **options
        )
    for (sex,), trend in trends.sort("year").group_by("sex", maintain_order=True):
        group = (LIFE_EXPECTANCY, str(sex), ALL)
        knots = frozenset(
            [int(years[0]) - 1, *(row.first_year for row in rows[group] if row.kind == "target")]
        )
        paths[group] = Path(
            years, with_series(trend["life_expectancy"].to_numpy(), rows[group], years), knots
        )
    return paths


def _check(scenario: str, values: dict[Group, Array], years: Array, settings: Settings) -> None:
    def fail(group: Group, failed: np.ndarray, why: str) -> None:
        if failed.any():
            name, at = ", ".join(label for label in group if label != ALL), int(failed.argmax())
            raise InputError(
                f"Impossible hypothesis in scenario {scenario}: {name} comes to {values[group][at]:,.6g} in "
                f"{years[at]}, {why}. Change its rows in the hypotheses or the scenarios."
            )

    for group, path in values.items():
        quantity = HYPOTHESES[group[0]]
        fail(
            group,
            ~((path >= quantity.lowest) & (path <= quantity.highest)),
            f"outside {quantity.lowest:g} to {quantity.highest:g}",
        )
        if settings.text("international_migration") == "closed" and group[0] in (
            *FLOWS,
            "emigration_intensity",
        ):
            fail(group, path > 0, "and international_migration is closed")
        if group[0] == "mean_age_at_childbearing":
            a, _ = beta_parameters(path, values["variance_of_age_at_childbearing", *group[1:]])
            fail(group, a <= 0, "too near an end of ages 15 to 49 for the variance of the schedule")


def hypothesis_paths(
    settings_: pl.DataFrame, rows_: pl.DataFrame, starts: pl.DataFrame, trends: pl.DataFrame
) -> pl.DataFrame:
    """`starts` has the recent and first-year values, and `trends` the central life expectancy."""
    settings, rows = Settings.from_frame(settings_), rows_by_group(rows_)
    years = projection_years(settings)
    central = _central_paths(settings, rows[CENTRAL], starts, trends)
    central_values = {group: path.values for group, path in central.items()}
    frames = []
    for scenario, changes in rows.items():
        values = dict(central_values)
        for group in [] if scenario == CENTRAL else list(changes):
            share = _share(central_values, group)
            deviations = {
                row.first_year: row.value * (share.mean() if row.is_total else 1)
                for row in rows[CENTRAL][group]
                if row.kind == "standard_deviation"
            }
            values[group] = scenario_values(central[group], changes[group], deviations, share)
        # A path brought exactly to zero may land a rounding error below it.
        values = {group: np.where(np.abs(path) < 1e-9, 0, path) for group, path in values.items()}
        _check(scenario, values, years, settings)
        for (name, sex, birthplace), path in values.items():
            axes = {
                "scenario": [scenario],
                "hypothesis": [name],
                "sex": [sex],
                "birthplace": [birthplace],
                "unit": [HYPOTHESES[name].unit],
            }
            frames.append(to_frame({**axes, "year": years.tolist()}, value=path))
    return pl.concat(frames)
