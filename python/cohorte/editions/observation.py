"""Which observed years each window uses, given those that the register has."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import polars as pl

from cohorte.base.axes import ALL, FLOWS
from cohorte.base.errors import InputError
from cohorte.base.notes import Note, WarningRow, year_spans
from cohorte.editions.settings import Settings
from cohorte.editions.windows import Window
from cohorte.reading.assumed_names import COMPONENT_OF
from cohorte.register.internal_balance import add_moves_from_balance, years_with_balance
from cohorte.register.register import Detail, Register

INTERNAL_WINDOWS = ("internal_intensity_years", "internal_pattern_years")
LEVEL_WINDOWS = ("fertility_base_years", "life_expectancy_years")
STALE_YEARS = 2  # One year's delay is usual.


def _years_with_rates(register: Register, measure: str, is_enough: Callable[[Detail], bool]) -> list[int]:
    """Years that have the events and the population on both 1 Januaries."""
    stocks = register.detail["population"]
    return [
        year
        for year, detail in register.detail[measure].items()
        if is_enough(detail) and all(end in stocks and is_enough(stocks[end]) for end in (year, year + 1))
    ]


def _existing_years(
    register: Register, settings: Settings, part_years: pl.DataFrame
) -> dict[str, tuple[str, list[int]]]:
    """For each window that this build needs, its measure and the years that it may use."""

    def in_full(detail: Detail) -> bool:
        return detail.by_region and detail.by_birthplace

    births = ("births", _years_with_rates(register, "births", in_full))
    deaths = ("deaths", _years_with_rates(register, "deaths", lambda _: True))
    regional_deaths = ("deaths", _years_with_rates(register, "deaths", lambda detail: detail.by_region))
    has_regions = register.areas.has_regions
    found = {"fertility_base_years": births, "sex_ratio_years": ("births", list(register.detail["births"]))}
    found |= {"life_expectancy_years": deaths, "mortality_base_year": deaths}
    if settings.text("first_year_mortality_base_year"):
        found["first_year_mortality_base_year"] = deaths
        found |= {"first_year_mortality_trend_years": regional_deaths} if has_regions else {}
    if has_regions or settings.text("fertility_method") == "age_trends":
        found["fertility_trend_years"] = births
    if has_regions:
        found["mortality_trend_years"] = regional_deaths
    if triangles := [year for year, detail in register.detail["deaths"].items() if detail.by_triangle]:
        found["death_factor_years"] = ("deaths", triangles)
    if settings.text("international_migration") != "closed":
        arrivals = [year for year, detail in register.detail["immigration"].items() if in_full(detail)]
        found["immigration_years"] = ("immigration", arrivals)
        found["emigration_years"] = ("emigration", _years_with_rates(register, "emigration", in_full))
        if settings.text("flow_level_years"):
            found["flow_level_years"] = (
                "migration",
                sorted(set(arrivals) & set(found["emigration_years"][1])),
            )
    if any(year < register.base_year for year in register.detail["internal_migration"]):
        moves = ("internal_migration", _years_with_rates(register, "internal_migration", in_full))
        found |= dict.fromkeys(INTERNAL_WINDOWS, moves)
    if settings.text("first_year_flows") == "half_year":
        found["half_year_years"] = (
            "migration by month",
            _half_years(register.base_year, settings, part_years),
        )
    return found


def _half_years(base_year: int, settings: Settings, part_years: pl.DataFrame) -> list[int]:
    """Years with both halves of both flows. The base year must have its first half."""
    have = set(part_years.select("flow", "year", "part").rows())
    for flow in FLOWS:
        parts = [
            "first_half",
            *(["first_quarter", "second_quarter"] if settings.text("one_off_quarter", flow) else []),
        ]
        for part in parts:
            if (flow, base_year, part) not in have:
                raise InputError(
                    f"first_year_flows is half_year, but no table has {flow} for the "
                    f"{part.replace('_', ' ')} of {base_year}. "
                    "Add a table with a `month` column, or set first_year_flows to given."
                )
    years = {year for _, year, _ in have}
    return [
        y
        for y in years
        if all((flow, y, half) in have for flow in FLOWS for half in ("first_half", "second_half"))
    ]


def _window(settings: Settings, name: str) -> Window:
    window = Window.parse(settings.text(name))
    assert window is not None
    return window


def fill_internal_windows(register: Register, settings: Settings) -> None:
    """Estimate the years that the windows of internal migration would use, and that have no table of it."""
    known = [year for year in register.detail["internal_migration"] if year < register.base_year]
    flows = FLOWS if settings.text("international_migration") == "open" else ()
    possible = years_with_balance(register, flows) if known else []
    wanted = {
        year for name in INTERNAL_WINDOWS for year in _window(settings, name).among([*known, *possible])
    }
    add_moves_from_balance(register, sorted(wanted.intersection(possible)), flows)


def _stale_windows(
    register: Register, settings: Settings, ends: dict[str, tuple[str, int]]
) -> list[WarningRow]:
    """A warning for each measure whose windows end too early. `ends` has their measures and last years."""
    stale = defaultdict(list)
    for name, (measure, last) in ends.items():
        # An edition may end a window early on purpose, as before a pandemic.
        is_own = not settings.values[name, ALL][1].startswith("seed ")
        meant = replace(_window(settings, name), last=1) if is_own else _window(settings, name)
        if meant.among(range(1800, register.base_year))[-1] >= last + STALE_YEARS:
            stale[measure, last].append(name)
    return [
        WarningRow(
            "stale window",
            None,
            last,
            f"For {measure.replace('_', ' ')}, the last year that can be used is {last}, and the projection "
            f"starts in {register.base_year} ({', '.join(names)}). "
            "What has changed since is not in the results. Add later tables, or widen the window.",
        )
        for (measure, last), names in stale.items()
    ]


def choose_windows(
    register: Register,
    settings: Settings,
    part_years: pl.DataFrame,
    left_out: Mapping[str, set[int]],
    spared: Collection[str] = (),
) -> tuple[dict[str, list[int]], list[Note], list[WarningRow]]:
    """`left_out` has unusual years by window. A window that has no others keeps them.

    The `spared` measures need no years.
    """
    windows, notes, problems, ends = {}, [], {}, {}
    for name, (measure, existing) in _existing_years(register, settings, part_years).items():
        asked = settings.text(name)
        window = _window(settings, name)
        existing = [year for year in existing if year < register.base_year]
        last = slice(-1 if name.endswith("base_year") else 0, None)
        usual = window.among(set(existing) - left_out.get(name, set()))[last]
        with_unusual = window.among(existing)[last]
        years = windows[name] = usual or with_unusual
        if not years and measure in spared:
            continue
        if not years:
            problems[measure] = (
                f"No year of {measure} can be used for {name} ({asked}). It needs a year before "
                f"{register.base_year} with {measure} and with the population at that year's start and end, "
                "in the base year's detail. Add the tables"
                + (
                    f", or state its future in assumed_{COMPONENT_OF[measure]}."
                    if measure in COMPONENT_OF
                    else "."
                )
            )
        elif name in LEVEL_WINDOWS and sum(register.cube(measure, year).sum() for year in years) < 0.5:
            problems[measure] = (
                f"The tables show no {measure} in {year_spans(years)}, so their rates have no level. Add the "
                f"{measure}, or their totals if the cells are suppressed, or set {name} to other years."
            )
        elif name != "death_factor_years":
            ends[name] = (measure, with_unusual[-1])
        is_substituted = bool(window.named) and not window.named.intersection(years)
        detail = f"Asked for {asked}" + (
            "; none of those exists, so the nearest stand in." if is_substituted else "."
        )
        if unusual := year_spans(left_out.get(name, set()).intersection(with_unusual)):
            detail += f" Left out as unusual: {unusual}." if usual else " It has no years but unusual ones."
        notes.append(
            Note("window", name, "substituted" if is_substituted else "observed", year_spans(years), detail)
        )
    if problems:
        raise InputError(*problems.values())
    return windows, notes, _stale_windows(register, settings, ends)
