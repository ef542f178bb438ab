"""Ask backwards: which level of a hypothesis gives a wanted result?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from cohorte.base.axes import Array
from cohorte.base.errors import CohorteError
from cohorte.base.numbers import readable
from cohorte.results.projector import Change, Projector

# The lowest level, the highest, the first guess and the step to the next. Migration's are per person.
LEVERS = {
    "tfr": (0, 10, 1.5, 0.5),
    "immigration": (0, 0.5, 0.01, 0.01),
    "net_migration": (-0.1, 0.5, 0, 0.01),
}
TOLERANCES = {"population": 0.5, "old_age_dependency": 1e-4}
MOST_TRIALS = 16


class OutOfReach(CohorteError):
    """No level gives the wanted result. `level` gives the `nearest`."""

    nearest: float
    level: float


def _reached(projector: Projector, changes: Sequence[Change], indicator: str, area: str) -> dict[int, float]:
    """The indicator in each year after the base."""
    models = projector.project(projector.rows(changes), area != projector.root, [area]).models
    rows = f"{models.relation('structure_indicators')} where area = ? and sex = 'all'"
    return dict(models.select(f"select year, {indicator} from {rows} order by year offset 1", area).rows())


def solve(
    projector: Projector,
    hypothesis: str,
    indicator: str,
    value: float,
    year: int,
    area: str | None,
    changes: Sequence[Change],
) -> Change:
    """A bounded trust-region search, which backs away from levels that cannot be projected."""
    if hypothesis not in LEVERS or indicator not in TOLERANCES:
        raise CohorteError(f"Solve for one of {', '.join(LEVERS)}, to meet {' or '.join(TOLERANCES)}.")
    if not np.isfinite(value):
        raise CohorteError(f"{value} is not a number. Give the {indicator} to meet.")
    code = projector.code_of(area)
    lever = Change(hypothesis, "series", 0, area=None if code == projector.root else code)
    others = [
        change
        for change in changes
        if (change.hypothesis, projector.code_of(change.area)) != (hypothesis, code)
    ]
    base = projector.results.sql(
        "select arg_min(value, year) from marts.indicators where (scenario, area, indicator, sex) = "
        "('central', ?, 'population', 'all')",
        code,
    ).item()
    low, high, guess, step = (
        level * (1 if hypothesis == "tfr" else base or 1) for level in LEVERS[hypothesis]
    )
    gaps: dict[float, float] = {}
    errors: list[CohorteError] = []

    def gap(level: float) -> float:
        """Zero within the tolerance, and NaN if the level cannot be projected."""
        if level not in gaps:
            try:
                reached = _reached(projector, [*others, replace(lever, value=level)], indicator, code)
            except CohorteError as error:
                errors.append(error)
                return np.nan
            if year not in reached:
                span = (
                    f"from {min(reached)} to {max(reached)}. Ask for one of those years"
                    if reached
                    else "in no year"
                )
                raise CohorteError(f"{code} is projected {span}.")
            gaps[level] = reached[year] - value
        return gaps[level] * (abs(gaps[level]) > TOLERANCES[indicator])

    def secant(_: Array) -> Array:
        levels, found = np.diff(list(gaps.items())[-2:], axis=0)[0]
        return np.array([[found / levels]])

    for level in np.arange(guess, high / 2, step).tolist():
        if not np.isnan(gap(level)) and len(gaps) == 2:
            break
    else:
        raise errors[0]
    start = level  # The search is in steps from it, so that its first trust region is the whole range.
    least_squares(
        lambda x: gap(float(np.clip(start + x[0], low, high))),
        0,
        secant,
        (low - start, high - start),
        "dogbox",
        x_scale=high - low,
        ftol=None,
        xtol=1e-14,
        gtol=1e-14,
        max_nfev=MOST_TRIALS,
    )
    level = min(gaps, key=lambda level: abs(gaps[level]))
    if gap(level):
        error = OutOfReach(
            f"No {hypothesis} brings {indicator} to {readable(value)} in {year}. The nearest is "
            f"{readable(value + gaps[level])}, with {readable(level)}."
        )
        error.nearest, error.level = value + gaps[level], level
        raise error
    return replace(lever, value=level)
