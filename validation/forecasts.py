"""Score `cohorte backtest` on the regions of six countries."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

BASES = {
    "sweden": (1981, 1991, 2001),
    "australia": (1986, 1996, 2006),
    "spain": (2007, 2012, 2017),
    "new_zealand": (2001, 2006, 2011),
    "iceland": (2003, 2008, 2013),
    "norway": (2010, 2015),
}
SHARING_OUT = ("constant_share", "wilson_grossman")  # These baselines start from cohorte's own nation.
HEADER = [
    "Country",
    "Totals",
    "Age groups",
    "80%: totals",
    "Age groups",
    "Nation",
    "95%: totals",
    "Age groups",
    "Nation",
    "Interval score",
]
forecast, observed = pl.col("forecast"), pl.col("observed")


def scores(errors: pl.DataFrame) -> list[float]:
    """One country's row, from its `backtest_errors`. An error is divided by the best baseline's."""
    finest = errors.group_by("level").agg(pl.n_unique("area")).sort("area")["level"]
    errors = errors.filter(~pl.col("method").is_in(SHARING_OUT))
    regions, is_total = errors.filter(level=finest[-1]), pl.col("age_group") == "all"
    parts = [regions.filter(is_total), regions.filter(~is_total), errors.filter(is_total, level=finest[0])]
    row = []
    for part, error in zip(
        parts, [(forecast / observed - 1).abs().mean(), (forecast - observed).abs().sum()], strict=False
    ):
        found = dict(part.group_by("method").agg(error).rows())
        row.append(found.pop("cohorte") / min(found.values()))
    ours = [part.filter(method="cohorte") for part in parts]
    for ends in (("lower", "upper"), ("lower_95", "upper_95")):
        row += [100 * part.select(observed.is_between(*ends).mean()).item() for part in ours]
    miss = pl.max_horizontal(pl.col("lower") - observed, observed - pl.col("upper"), 0)
    return [
        *row,
        100 * ours[0].select((pl.col("upper") - pl.col("lower") + 10 * miss).sum() / observed.sum()).item(),
    ]


def mean(rows: Sequence[Sequence[float]]) -> list[float]:
    """The geometric mean of the errors, and the plain mean of the rest."""
    values = np.array(rows)
    return [*np.exp(np.log(values[:, :2]).mean(axis=0)), *values[:, 2:].mean(axis=0)]


def row(name: str, values: Sequence[float]) -> list[str]:
    return [name, *(f"{value:.{2 if at < 2 else 1 if at == 8 else 0}f}" for at, value in enumerate(values))]


def table(errors: Mapping[str, pl.DataFrame]) -> list[list[str]]:
    rows = {name.replace("_", " ").title(): scores(frame) for name, frame in errors.items()}
    return [row(name, values) for name, values in (rows | {"All": mean(list(rows.values()))}).items()]
