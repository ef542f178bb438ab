"""The projection of a large area, as its small areas need it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, SEXES, Array
from cohorte.base.frames import Axes, labels, to_array
from cohorte.demography.life_table import LifeTable
from cohorte.engine import Accounts
from cohorte.engine.cohort_shares import AreaYear
from cohorte.stages.mortality import read_life_tables
from cohorte.stages.projection import COHORT, read_accounts


class ParentPath(NamedTuple):
    """Axes (year, sex, cohort). Moves have an axis of all the parents of small areas after the year's."""

    scenario: str
    code: str
    years: list[int]
    accounts: Accounts
    end: Array
    life_tables: LifeTable
    leaving: Array
    coming: Array

    def moves(self, at: int) -> Array:
        """A year's arrivals and departures: with the rest of the country, and then with the other parents."""
        others = np.stack([self.coming[at].sum(axis=0), self.leaving[at].sum(axis=0)])
        moves = np.stack([self.accounts.internal_in[at], self.accounts.internal_out[at]])
        return np.concatenate([np.maximum(moves - others, 0), others])

    def year(self, at: int, start: Array) -> AreaYear:
        """`start` is its population by age."""
        own = Accounts(*(column[at] for column in self.accounts))
        return AreaYear(
            start,
            own.opening[..., :1],
            own.children,
            own.deaths,
            own.immigration,
            own.emigration,
            self.end[at],
        )


def read_parents(
    scenario: str, accounts: pl.DataFrame, moves: pl.DataFrame, parents: Sequence[str]
) -> Iterator[ParentPath]:
    """From one scenario's `parent_accounts` and `parent_moves`, in the order of the codes."""
    years = labels(accounts, "year")
    yearly: Axes = {"year": years, "sex": SEXES}
    for (code,), rows in accounts.sort("area").group_by("area", maintain_order=True):
        leaving, coming = (
            to_array(own, "moves", {"year": years, other: parents, "sex": SEXES}, fill=0)
            if len(own := moves.filter(pl.col(end) == code))
            else np.zeros((len(years), len(parents), len(SEXES), len(AGES)))
            for end, other in (("origin", "destination"), ("destination", "origin"))
        )
        end = to_array(rows, "population_end", {**yearly, **COHORT})
        tables = read_life_tables(rows.rename({"cohort_age": "age"}), yearly)
        yield ParentPath(
            scenario, str(code), years, read_accounts(rows, yearly), end, tables, leaving, coming
        )
