"""Complete one measure, year by year, and say what was estimated and how far each table was met."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.limits import CUBE_CELLS
from cohorte.base.notes import Note, year_spans
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio
from cohorte.reading.table import Table
from cohorte.register.constraint import Constraint, Gap, largest_gap, make_constraint
from cohorte.register.crosstab import Crosstab, make_crosstab, yearly_rows
from cohorte.register.cube_layout import CubeLayout
from cohorte.register.fitting import Fit
from cohorte.register.margin import Margin
from cohorte.register.suppressed import estimate_suppressed

# The part of the standard shape that is mixed into one borrowed from another year, to fill its zeros.
STANDARD_PART = 1e-3


@dataclass
class Year:
    """One year's cube, and what its tables gave."""

    cube: Array
    stated: set[str]  # Dimensions that the year's counts, shares or rates break down.
    shaped: set[str]  # The same, with patterns.
    is_exact: set[str]  # Dimensions that one table of counts gives together, cell by cell.
    unstated: np.ndarray  # Cells under no count or rate.
    sources: list[str]
    borrowed_from: int | None = None
    # The ages at which a group starts in the year's own counts, and in those that are by region too.
    age_starts: set[int] = field(default_factory=set)
    regional_age_starts: set[int] = field(default_factory=set)
    filled: float = 0  # The sum of the missing values that are under no total and have no bounds.


@dataclass
class Completed:
    layout: CubeLayout
    years: dict[int, Year] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    # Gaps of the tables of counts, by source and years.
    gaps: dict[str, dict[range, Gap]] = field(default_factory=dict)


def nearest(years: Iterable[int], year: int) -> int:
    return min(years, key=lambda other: (abs(other - year), other))


def crosstabs_of(table: Table, layout: CubeLayout, last_year: int | None = None) -> list[Crosstab]:
    rows = (
        (period, rows)
        for period, rows in yearly_rows(table)
        if last_year is None or period.last_year <= last_year
    )
    return sorted(
        filter(None, (make_crosstab(table, *pair, layout) for pair in rows)),
        key=lambda crosstab: crosstab.period,
    )


def fit_period(
    layout: CubeLayout,
    crosstabs: Sequence[Crosstab],
    start: Array,
    use: str | None = None,
    last: Sequence[Margin] = (),
    fills_missing: bool = True,
) -> Array:
    """The cube of one period, from the shape `start`. With `use`, all tables but patterns count that way."""
    constraints = [
        make_constraint(crosstab, layout, [other for other in crosstabs if other is not crosstab])
        for crosstab in crosstabs
    ]
    estimate_suppressed(constraints, lambda _: start, len(layout.places))

    def as_used(margin: Margin) -> Margin:
        return replace(margin, use=use if use and margin.use != "pattern" else margin.use, years=range(1))

    incomplete = [as_used(each.finest) for each in constraints if _has_missing(each, layout)]
    margins = [margin for each in constraints for margin in each.margins]
    fit = Fit(start[None].copy(), 0, layout.ages)
    fit.run(
        [*map(as_used, margins), *last],
        [margin for margin in incomplete if margin.use == "counts"],
    )
    return fit.cubes[0] if fills_missing else fit.cubes[0] * _stated(margins, layout)


def _stated(margins: Sequence[Margin], layout: CubeLayout) -> np.ndarray:
    return np.any(
        [np.broadcast_to(margin.stated | margin.suppressed, layout.shape) for margin in margins], axis=0
    )


def fitted_alone(crosstab: Crosstab, layout: CubeLayout) -> Array:
    """A cube that meets this crosstab, with zeros in the cells that it does not cover."""
    constraint = make_constraint(crosstab, layout)
    estimate_suppressed([constraint], lambda _: np.ones(layout.shape), len(layout.places))
    margins = [replace(m, use="counts", years=range(1)) for m in constraint.margins]
    fit = Fit((_stated(margins, layout) & layout.possible)[None].astype(float), 0, layout.ages)
    fit.run(margins)
    return fit.cubes[0]


def _broken_down(constraint: Constraint, layout: CubeLayout) -> set[str]:
    groupings = zip(layout.dimensions, constraint.finest.groupings, strict=True)
    found = {name for name, grouping in groupings if not grouping.is_sum}
    labels = constraint.crosstab.table.labels
    return found | (
        {"birth_year"} if layout.has_triangles and {"age", "birth_year"} <= labels.keys() else set()
    )


def _exact(constraint: Constraint, layout: CubeLayout) -> set[str]:
    """The dimensions that a crosstab of counts for one year gives cell by cell, with none missing."""
    margin = constraint.finest
    is_complete = not _has_missing(constraint, layout) and len(constraint.margins) == 1
    if margin.use != "counts" or len(margin.years) > 1 or not is_complete or _was_shared_out(constraint):
        return set()
    final = np.clip(layout.ages, layout.final_ages[0], layout.final_ages[-1])
    found = set()
    for name, grouping in zip(layout.dimensions, margin.groupings, strict=True):
        positions = final if name == "age" else np.arange(len(grouping.index))
        if all(len(set(positions[grouping.index == label])) <= 1 for label in range(len(grouping.names))):
            found.add(name)
    return found


def _age_starts(constraints: Sequence[Constraint], layout: CubeLayout) -> set[int]:
    indices = (each.finest.groupings[-1].index for each in constraints)
    return {int(age) for index in indices for age in layout.ages[np.diff(index, prepend=-1) != 0]}


def _with_detail(year: Year, own: Sequence[Constraint], layout: CubeLayout) -> Year:
    counts = [each for each in own if each.finest.use == "counts" and len(each.finest.years) == 1]
    is_filled = year.unstated
    for each in own:
        is_filled = is_filled & ~each.finest.suppressed
    return replace(
        year,
        age_starts=_age_starts(counts, layout),
        regional_age_starts=_age_starts(
            [each for each in counts if "area" in _broken_down(each, layout)], layout
        ),
        filled=float((year.cube * is_filled).sum()),
    )


def _was_shared_out(constraint: Constraint) -> bool:
    return any("shared out" in what for what in constraint.crosstab.set_aside)


def _covered(margin: Margin) -> np.ndarray:
    return margin.stated if margin.empty is None else margin.stated | margin.empty


def _has_missing(constraint: Constraint, layout: CubeLayout) -> bool:
    return bool((~_covered(constraint.finest) & layout.possible).any())


def _joined_years(constraints: Sequence[Constraint]) -> list[range]:
    """The years that have counts or rates, in runs that sums over years tie together."""
    counted = {year for s in constraints if s.finest.use in ("counts", "rates") for year in s.finest.years}
    runs: list[range] = []
    spans = {
        s.finest.years
        for s in constraints
        if s.finest.use != "pattern" and counted.issuperset(s.finest.years)
    }
    for span in sorted(spans, key=lambda span: span.start):
        if runs and span.start < runs[-1].stop:
            runs[-1] = range(runs[-1].start, max(runs[-1].stop, span.stop))
        else:
            runs.append(span)
    return runs


def _patterns_for(year: int, constraints: Sequence[Constraint]) -> list[Constraint]:
    """From each table that is a pattern, the period nearest to the year."""
    by_table = defaultdict(list)
    for constraint in constraints:
        if constraint.finest.use == "pattern":
            by_table[constraint.finest.source].append(constraint)
    return [
        min(periods, key=lambda s: (abs(nearest(s.finest.years, year) - year), len(s.finest.years)))
        for periods in by_table.values()
    ]


def _table_notes(source: str, constraints: Sequence[Constraint], gaps: dict[range, Gap]) -> list[Note]:
    notes = []
    totals = {s.finest.years: s.totals_gap for s in constraints if s.totals_gap}
    for found, what in ((gaps, "the completed cube"), (totals, "the sum of their own parts")):
        agreeing = {years: gap for years, gap in found.items() if not gap.is_beyond_rounding}
        for status, chosen in (
            ("met", agreeing),
            ("disagrees", {y: g for y, g in found.items() if y not in agreeing}),
        ):
            if chosen:
                is_lent = found is gaps and constraints[0].finest.use != "counts"
                worst = max(chosen, key=lambda years: chosen[years].size)
                subject = "Its totals" if found is totals else "Its values"
                detail = (
                    f"{subject} for {year_spans(year for years in chosen for year in years)} differ "
                    f"from {what} by at most {readable(chosen[worst].size, 1)}"
                )
                if status == "disagrees":
                    detail += f" ({year_spans(worst)}: {chosen[worst].cell})"
                if is_lent:
                    status = "approximated"
                    detail = f"{detail}, once brought to its level: the counts come first"
                notes.append(Note("table", source, status, format(chosen[worst].size, ".2f"), f"{detail}."))
    set_aside: dict[str, float] = defaultdict(float)
    for constraint in constraints:
        for what, amount in constraint.crosstab.set_aside.items():
            set_aside[what] += amount
    for what, amount in set_aside.items():
        if amount:
            notes.append(
                Note(
                    "table",
                    source,
                    "adjusted",
                    format(amount, ".0f"),
                    f"Over all years, {readable(amount, 0)} {what}.",
                )
            )
    return notes


def _gap(constraint: Constraint, fit: Fit) -> Gap:
    """A table's largest gap from the fit. Shares and rates are first scaled to the cube's level."""
    gaps = []
    for margin in constraint.margins:
        sums = fit.sums(margin)
        if margin.use == "counts":
            gaps.append(largest_gap(margin, sums))
            if margin.empty is not None:
                years = slice(margin.years.start - fit.first_year, margin.years.stop - fit.first_year)
                stray = float((fit.cubes[years] * margin.empty).sum())
                gaps.append(
                    Gap(
                        stray,
                        "cells for which it has no row",
                        stray > 3,
                        float(ratio(stray, np.nansum(margin.target))),
                    )
                )
        else:
            level = ratio(sums[~np.isnan(margin.target)].sum(), np.nansum(margin.target))
            gaps.append(largest_gap(replace(margin, target=margin.target * level), sums, np.inf))
    return max(gaps, key=lambda gap: (gap.is_beyond_rounding, gap.size))


def complete(
    layout: CubeLayout,
    crosstabs: Sequence[Crosstab],
    standard: Callable[[int], Array],
    exposure: Callable[[int], Array] | None = None,
) -> Completed:
    """Fit the crosstabs, later ones winning. `standard` gives a year's starting cube.

    A year whose tables lack a dimension starts instead from the nearest year that has it.
    """
    all_years = {year for crosstab in crosstabs for year in crosstab.period.years}
    CUBE_CELLS.enforce(
        len(all_years) * int(np.prod(layout.shape)),
        f"The cube of {layout.measure}",
        "Use fewer years or larger areas",
    )
    constraints = []
    for crosstab in crosstabs:
        others = [
            s
            for s in crosstabs
            if s is not crosstab and s.period == crosstab.period and s.table.use == "counts"
        ]
        at_risk = (
            sum(map(exposure, crosstab.period.years)) if exposure and crosstab.table.use == "rates" else None
        )
        constraints.append(make_constraint(crosstab, layout, others, at_risk))  # type: ignore[arg-type]
    estimate_suppressed(constraints, standard, len(layout.places))
    runs = _joined_years(constraints)
    binding = [
        s
        for s in constraints
        if s.finest.use != "pattern" and any(set(s.finest.years) <= set(run) for run in runs)
    ]
    own = {year: [s for s in binding if year in s.finest.years] for run in runs for year in run}
    patterns = {year: _patterns_for(year, constraints) for year in own}
    stated = {year: set().union(*(_broken_down(s, layout) for s in own[year])) for year in own}
    shaped = {year: stated[year].union(*(_broken_down(s, layout) for s in patterns[year])) for year in own}
    result = Completed(layout)
    gaps: dict[str, dict[range, Gap]] = defaultdict(dict)
    for run in sorted(runs, key=lambda run: -min(len(shaped[year]) for year in run)):
        starts, lenders = [], {}
        for year in run:
            start = standard(year)
            if richer := [
                y
                for y, done in result.years.items()
                if done.shaped - {"birth_year"} > shaped[year] - {"birth_year"}
            ]:
                lenders[year] = nearest(richer, year)
                lent = result.years[lenders[year]].cube
                start = lent + STANDARD_PART * start * max(lent.sum(), 1) / start.sum()
            starts.append(start)
        fit = Fit(np.stack(starts), run.start, layout.ages)
        inside = [s for s in binding if s.finest.years.start in run]
        margins = [
            replace(m, years=range(year, year + 1)) for year in run for s in patterns[year] for m in s.margins
        ]
        margins += [margin for s in inside for margin in s.margins]
        fit.run(margins, [s.finest for s in inside if s.finest.use != "shares" and _has_missing(s, layout)])
        for constraint in inside:
            gaps[constraint.finest.source][constraint.finest.years] = _gap(constraint, fit)
        for year, cube in zip(run, fit.cubes, strict=True):
            unstated = layout.possible
            for margin in (m for s in own[year] for m in s.margins if m.use != "shares"):
                unstated = unstated & ~_covered(margin)
            exact = max((_exact(s, layout) for s in reversed(own[year])), key=len)
            sources = list(dict.fromkeys(s.finest.source for s in patterns[year] + own[year]))
            found_year = Year(cube, stated[year], shaped[year], exact, unstated, sources, lenders.get(year))
            result.years[year] = _with_detail(found_year, own[year], layout)
    for constraint in (constraint for constraint in binding if constraint.finest.use == "counts"):
        source, span = constraint.finest.source, constraint.finest.years
        found = [gap for gap in (gaps[source][span], constraint.totals_gap) if gap and gap.is_beyond_rounding]
        if found:
            result.gaps.setdefault(source, {})[span] = max(found, key=lambda gap: gap.share)
    result.years = dict(sorted(result.years.items()))
    for source in dict.fromkeys(s.finest.source for s in constraints):
        result.notes += _table_notes(
            source, [s for s in constraints if s.finest.source == source], gaps[source]
        )
    return result
