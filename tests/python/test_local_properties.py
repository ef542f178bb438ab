"""The four properties of docs/scenarios.md, for the hypotheses that a study's own tables define.

These are derived quantities, special populations, and dwellings of a type or for a catchment.
"""

from functools import cache

import polars as pl
import pytest

from cohorte import Change

# The build, the hypothesis, its area, what else its rows say, and a change that is large but possible.
SUBJECTS = [
    ("estate", "labour_force", "X", {}, 1500),
    ("estate", "dwellings", "X", {"type": "house"}, 200),
    ("plan", "labour_force", "north", {}, 8000),
    ("plan", "households", "country", {}, 20_000),
    ("planned_boroughs", "pupils", "suburb", {}, 60),
    ("planned_boroughs", "households", "east", {}, 400),
    ("planned_boroughs", "dwellings", "suburb", {}, 40),
    ("planned_boroughs", "dwellings", "school:edge", {}, 60),
    ("prison_borough", "special_prison", "suburb", {}, 300),
    ("prison_borough", "households", "suburb", {}, 200),
    ("prison_region", "special_prison", "B", {}, 300),
    ("prison_region", "households", "B", {}, 500),
    ("prison_town", "special_prison", "A", {}, 300),
]
KINDS = ("target", "hold", "series", "shift", "factor")
AHEAD = 4


@cache
def central_value(results, hypothesis, area, year):
    cell = {"scenario": "central", "area": area, "year": year}
    if hypothesis == "special_prison":
        return results.mart("special_populations", **cell)["population"].sum()
    return results.mart("derived", quantity=hypothesis, **cell)["value"].sum()


@pytest.mark.parametrize(
    ("build", "hypothesis", "area", "more", "step", "kind"),
    [(*each, kind) for each in SUBJECTS for kind in (KINDS if each[1] != "dwellings" else ["shift"])],
)
def test_nil_continuous_faithful_and_monotone(results, hypothesis, area, more, step, kind):
    year = results.mart("indicators", scenario="central")["year"].min() + AHEAD
    usual = central_value(results, hypothesis, area, year)
    is_built = hypothesis == "dwellings"

    def run(size):
        value = {"shift": size * step, "factor": 1 + size * step / (usual or 1)}.get(
            kind, usual + size * step
        )
        return results.what_if(Change(hypothesis, kind, value, year - is_built, area=area, **more))

    def people(answer):
        rows = answer.mart("scenario_effects", quantity="population").sort("area", "year")
        # Even at the path's own value, a level changes the other years.
        return rows.filter(area=area, year=year) if kind in ("target", "hold") else rows

    def reached(answer):
        if hypothesis == "special_prison":
            return answer.mart("special_populations", area=area, year=year)["population"].sum() - usual
        quantity = "households" if is_built else hypothesis
        return answer.mart("scenario_effects", area=area, year=year, quantity=quantity)["value"].sum()

    fewer, nil, tiny, added = answers = [run(size) for size in (-0.5, 0, 1e-4, 1)]
    assert reached(nil) == pytest.approx(0, abs=0.01)
    if kind not in ("target", "hold"):
        assert people(nil)["value"].abs().max() < 1e-5 * step + 0.01
    assert (people(tiny)["value"] - people(nil)["value"]).abs().max() < 2e-3 * step
    if is_built and "type" not in more:
        # With a stock, some of the dwellings are empty, and so were more of those that a cut takes away.
        assert 0.95 * step - 0.01 < reached(added) < step and -0.5 * step < reached(fewer) < 0
    else:
        assert (reached(fewer), reached(added)) == pytest.approx((-0.5 * step, step), abs=0.01)
    counts = [people(each).filter(pl.col("area") == area, year=year)["value"].item() for each in answers]
    assert counts[0] < counts[1] < counts[2] < counts[3]
