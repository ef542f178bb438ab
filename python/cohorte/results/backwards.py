"""Ask backwards: which level of a hypothesis gives a wanted result?"""

from collections.abc import Sequence
from dataclasses import replace

from cohorte.base.errors import CohorteError
from cohorte.base.numbers import readable
from cohorte.results.area_view import area_view
from cohorte.results.what_if import Change, Projector

# The lowest and the highest level, and the two first tried. Those of migration are for each person at the
# base.
LEVERS = {"tfr": (0, 10, 1.5, 2), "immigration": (0, 0.5, 0.01, 0.02), "net_migration": (-0.1, 0.5, 0, 0.01)}
TOLERANCES = {"population": 0.5, "old_age_dependency": 1e-4}
MOST_TRIALS = 16


def solve(
    projector: Projector,
    hypothesis: str,
    indicator: str,
    value: float,
    year: int,
    area: str | None,
    changes: Sequence[Change],
) -> Change:
    """By secants. A level that cannot be projected becomes the bound on its side."""
    if hypothesis not in LEVERS or indicator not in TOLERANCES:
        raise CohorteError(f"Solve for one of {', '.join(LEVERS)}, to meet {' or '.join(TOLERANCES)}.")
    code = projector.code_of(area)
    lever = Change(hypothesis, "series", 0, area=None if code == projector.root else code)
    others = [
        change
        for change in changes
        if (change.hypothesis, projector.code_of(change.area)) != (hypothesis, code)
    ]
    base = projector.stored.results.sql(
        "select arg_min(value, year) from marts.indicators where (scenario, area, indicator, sex) = "
        "('central', ?, 'population', 'all')",
        code,
    ).item()
    low, high, *guesses = (level * (1 if hypothesis == "tfr" else base or 1) for level in LEVERS[hypothesis])
    tried: list[tuple[float, float]] = []
    for _ in range(MOST_TRIALS):
        if len(tried) < 2:
            level = guesses[len(tried)]
        else:
            (before, gap_before), (last, gap) = tried[-2:]
            level = min(max(last - gap * (last - before) / ((gap - gap_before) or 1e-300), low), high)
        if any(level == earlier for earlier, _ in tried):
            break
        try:
            _, found = projector.accounts(
                [*others, replace(lever, value=level)], code != projector.root, in_full=False
            )
        except CohorteError:
            if len(tried) < 2:
                if level > high / 2:
                    raise
                guesses = [guess + guesses[1] for guess in guesses]
                continue
            middle = (level + tried[-1][0]) / 2
            low, high = (middle, high) if level < middle else (low, middle)
            continue
        view = area_view(projector, found.accounts, code)
        if year not in view.years[1:]:
            raise CohorteError(
                f"{code} is projected from {view.years[1]} to {view.years[-1]}. Ask for one of those years."
            )
        tried.append((level, float(view.indicator(indicator, projector)[view.years.index(year)]) - value))
        if abs(tried[-1][1]) <= TOLERANCES[indicator]:
            return replace(lever, value=level)
    level, gap = min(tried, key=lambda trial: abs(trial[1]), default=(0, float("nan")))
    raise CohorteError(
        f"No {hypothesis} brings {indicator} to {readable(value)} in {year}. The nearest is "
        f"{readable(value + gap)}, with {readable(level)}."
    )
