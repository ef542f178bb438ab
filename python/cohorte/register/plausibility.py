"""Plausibility checks on the inputs: impossible values are refused, and doubtful ones give a warning."""

from collections.abc import Iterator, Sequence

import numpy as np

from cohorte.base.axes import FLOWS, OPEN_AGE, Array
from cohorte.base.errors import InputError
from cohorte.base.notes import WarningRow, year_spans
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio
from cohorte.register.findings import IMPOSSIBLE, Finding, recent_years, sources_of
from cohorte.register.register import Register
from cohorte.register.residual import net_migration
from cohorte.register.sexes import sex_warnings

# Per 1,000 people: impossible below the first and above the last, and doubtful outside the two between.
CRUDE_RATES = {
    "births": (0.1, 3, 60, 200),
    "deaths": (0.05, 0.8, 35, 500),
    "immigration": (0, 0, 150, 2000),
    "emigration": (0, 0, 150, 2000),
}
WRONG_SCALE = (
    "A table may be in thousands, cover another area or period, or count its totals twice. Compare the "
    "totals that `cohorte check` prints."
)
ROUGH_WHIPPLE = 125


def _crude_rates(register: Register, explained: set[tuple[str, int]]) -> Iterator[WarningRow]:
    """Warnings for crude rates that are outside CRUDE_RATES by more than Poisson variation explains."""
    codes = [register.areas.root, *register.areas.leaves]
    for measure, (lowest, low, high, highest) in CRUDE_RATES.items():
        found: dict[str, tuple[int, float, bool]] = {}
        for year in recent_years(register, measure):
            if not register.measures[measure].years[year].sources and measure in FLOWS:
                continue  # A residual, which has its own check.
            events, people = (
                cube.sum(axis=(1, 2, 3))
                for cube in (register.cube(measure, year), register.mean_population(year))
            )
            is_regional = "area" in register.measures[measure].years[year].stated
            events, people = (
                np.array([values.sum(), *(values if is_regional else ())])
                for values in (events, people / 1000)
            )
            chance = 4 * np.sqrt(events + 4)
            for at in np.flatnonzero((events + chance < low * people) | (events - chance > high * people)):
                is_impossible = (
                    at == 0
                    and not lowest * people[0] - chance[0] <= events[0] <= highest * people[0] + chance[0]
                )
                if is_impossible or (codes[at], year) not in explained:
                    found[codes[at]] = (year, float(ratio(events[at], people[at])), bool(is_impossible))
        for code, (year, rate, is_impossible) in [
            item for item in found.items() if item[0] == codes[0] or codes[0] not in found
        ]:
            sources = sources_of(register, measure, year)
            name = register.areas.by_code[code].name
            message = (
                f"{name} has {readable(rate, 1)} {measure} per 1,000 people in {year} ({sources}), where "
                f"{readable(low)} to {readable(high)} is usual. {WRONG_SCALE}"
            )
            yield WarningRow(IMPOSSIBLE if is_impossible else "crude rate", code, year, message)


def _ages(register: Register, measure: str) -> Iterator[WarningRow]:
    if not (
        years := [
            year
            for year in recent_years(register, measure)
            if "age" in register.measures[measure].years[year].stated
        ]
    ):
        return
    year, root = years[-1], register.areas.root
    by_age: Array = register.cube(measure, year).sum(axis=(0, 1, 2))
    where = f"The {measure} of {year} ({sources_of(register, measure, year)})"
    last = int(np.flatnonzero(by_age > 1e-3).max(initial=0))
    usual = np.median(by_age[: last + 1][by_age[: last + 1] > 0]) if last else 0
    if (
        measure == "population"
        and usual > 25
        and (empty := np.flatnonzero(by_age[: min(last, 80)] < 1e-3).tolist())
    ):
        message = (
            f"{where} has nobody aged {year_spans(empty)}, beside {readable(usual, 0)} at a usual age. Add "
            "those rows, or write the ages as groups such as 0-4."
        )
        yield WarningRow(IMPOSSIBLE if len(empty) >= 5 else "missing ages", root, year, message)
    if (
        measure == "deaths"
        and year in register.detail["births"]
        and register.cube("births", year).sum() > 5000
        and by_age[0] < 1e-3
    ):
        yield WarningRow(
            "missing ages",
            root,
            year,
            f"{where} has no infants, beside {readable(register.cube('births', year).sum(), 0)} births. "
            "Their row may be missing.",
        )
    if 0 < last < OPEN_AGE and by_age[last] > 1.5 * by_age[last - 1] + 4 * np.sqrt(by_age[last]):
        message = (
            f"{where} ends with {readable(by_age[last], 0)} aged {last}, after "
            f"{readable(by_age[last - 1], 0)} aged {last - 1}. That is likely an open group: add the row "
            f"`age,{last},{last}+` to labels.csv, under the header `column,label,means`."
        )
        yield WarningRow("open age group", root, year, message)
    elif last < OPEN_AGE and by_age[last] > 30:
        yield WarningRow(
            "missing ages",
            root,
            year,
            f"{where} has {readable(by_age[last], 0)} aged {last} and nobody older. The last, open age "
            "group may be missing.",
        )
    adults = by_age[23:63]
    whipple = float(500 * ratio(adults[2::5].sum(), adults.sum()))
    if measure == "population" and whipple > ROUGH_WHIPPLE + 600 / np.sqrt(adults.sum() + 1):
        message = (
            f"{where} heaps on ages that end in 0 and 5: Whipple's index is {readable(whipple, 0)}, where "
            "100 is none. Heaps move on with their cohorts and show as migration. "
            "Give the table in five-year groups."
        )
        yield WarningRow("age heaping", root, year, message)


def _balance(register: Register, is_net: bool, explained: set[int]) -> Iterator[WarningRow]:
    """The nation's change that its events do not explain: in all, and cohort by cohort."""
    flows = [] if is_net else [flow for flow in FLOWS if register.detail[flow]]
    stocks, found = register.detail["population"], []
    for year in recent_years(register, "births"):
        if (
            year in stocks
            and year not in explained
            and year + 1 in stocks
            and all(year in register.detail[measure] for measure in ("deaths", *flows))
        ):
            net = net_migration(register, year) - sum(
                register.cube(flow, year) * (1 if flow == FLOWS[0] else -1) for flow in flows
            )
            people, by_age = register.mean_population(year).sum(), net.sum(axis=(0, 1, 2))
            size = max(abs(by_age.sum()), np.abs(np.add.reduceat(by_age, np.arange(0, 81, 10))).sum() / 2)
            if size > (0.035 if is_net else 0.015) * people + 4 * np.sqrt(people / 20):
                found.append((size / people, year, by_age.sum()))
    if found:
        share, year, total = max(found)
        events = "Births and deaths" if is_net or not flows else "Births, deaths and migration"
        fate = "It is taken for migration." if is_net else "The projection leaves it out."
        message = (
            f"{events} leave a change of {readable(100 * share, 1)}% of the population unexplained in "
            f"{year} ({readable(total, 0, signed=True)} net), and much in "
            f"{year_spans(year for _, year, _ in found)}. {fate} If so many did not move, a census, a new "
            "boundary or incomplete registration may be the cause."
        )
        yield WarningRow("residual migration", register.areas.root, year, message)


def _jumps(register: Register, explained: set[tuple[str, int]]) -> Iterator[WarningRow]:
    years = [
        year for year in recent_years(register, "population") if register.detail["population"][year].by_region
    ]
    sizes = np.array([register.cube("population", year).sum(axis=(1, 2, 3)) for year in years])
    if len(years) < 2:
        return
    growth = np.diff(np.log(sizes + 1), axis=0) / np.diff(years)[:, None]
    usual = np.median(growth, axis=0) if len(growth) > 2 else 0
    spread = np.median(np.abs(growth - usual), axis=0) if len(growth) > 4 else 0
    is_jump = np.abs(growth - usual) > np.maximum(
        0.04 if len(growth) > 2 else 0.08, 8 * spread
    ) + 2 / np.sqrt(sizes.min(axis=0) + 1)
    leaves, root = register.areas.leaves, register.areas.root
    is_jump &= [
        [explained.isdisjoint({(code, year), (root, year)}) for code in leaves] for year in years[:-1]
    ]
    for region in np.flatnonzero(is_jump.any(axis=0)):
        at, code = int(np.argmax((is_jump * np.abs(growth - usual))[:, region])), leaves[region]
        message = (
            f"{register.areas.by_code[code].name} goes from {readable(sizes[at, region], 0)} people in "
            f"{years[at]} to {readable(sizes[at + 1, region], 0)} in {years[at + 1]}, far from its usual "
            "growth. Its boundary or its source may have changed; if so, set left_out_years to "
            f"{year_spans(range(years[at], years[at + 1]))}."
        )
        yield WarningRow("jump in stock", code, years[at + 1], message)


def _disagreements(register: Register) -> Iterator[WarningRow]:
    for measure, completed in register.measures.items():
        for source, gaps in completed.gaps.items():
            if wide := {years: gap for years, gap in gaps.items() if gap.share > 0.02}:
                years = max(wide, key=lambda years: wide[years].share)
                message = (
                    f"{source} disagrees by {readable(100 * wide[years].share, 0)}% with its own totals or "
                    f"with other tables of {measure} in {year_spans(years)} (most at {wide[years].cell}), "
                    "and the last in tables.csv wins. They may count different people, or each a part: "
                    "give a table its `constants`, or make it `shares`."
                )
                yield WarningRow("tables disagree", None, years.start, message)


def _filled(register: Register) -> Iterator[WarningRow]:
    for measure, completed in register.measures.items():
        filled = {year: completed.years[year].filled for year in recent_years(register, measure)}
        if years := [year for year, persons in filled.items() if persons >= 0.5]:
            year = max(years, key=filled.__getitem__)
            message = (
                f"The {measure.replace('_', ' ')} of {year_spans(years)} "
                f"({sources_of(register, measure, year)}) has missing values under no total. They are filled "
                f"like the cells around them, with {readable(filled[year], 0)} in {year}. Add them or their "
                "totals, or write 0 if they are zero."
            )
            yield WarningRow("filled values", register.areas.root, year, message)


def input_warnings(register: Register, is_net: bool, findings: Sequence[Finding]) -> list[WarningRow]:
    """`is_net` says that migration is a residual, or comes from net counts. `findings` are not repeated."""
    findings = [found for found in findings if found.lasted != 1]  # Two years cannot say which is to blame.
    warnings = [
        *_crude_rates(register, {(found.area, found.year) for found in findings if found.components}),
        *sex_warnings(register),
        *_ages(register, "population"),
        *_ages(register, "deaths"),
        *_disagreements(register),
        *_filled(register),
    ]
    if refused := [warning.message for warning in warnings if warning.topic == IMPOSSIBLE]:
        raise InputError(*refused)
    explained = {(found.area, found.year) for found in findings if "migration" in found.components}
    years = {year for area, year in explained if area == register.areas.root}
    unexplained = list(_balance(register, is_net, years))
    # With no regions, a jump in the stock is the same news.
    is_repeated = unexplained and len(register.areas.leaves) == 1
    return [*warnings, *unexplained, *(() if is_repeated else _jumps(register, explained))]
