"""The sample's comarcas. Their names are real; their sizes and events are made up, with no randomness."""

import numpy as np
import polars as pl

from cohorte.base.axes import SEXES, Array
from cohorte.base.frames import Axes, to_frame
from cohorte.base.project import Seeds, seed_rows
from cohorte.demography.arithmetic import shares
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.folder import Folder
from cohorte.reading.interpret import generated_table
from cohorte.register.register import Register

CITIES = ("A Coruña", "Ferrol", "Santiago", "Lugo", "Ourense", "Pontevedra", "Vigo")
CITY_WEIGHT = 9.0
GOLDEN_RATIO = 0.618034  # Its multiples spread evenly over 0 to 1.
YEARS = 6
AGE_STARTS = np.arange(0, 91, 5)
# Yearly moves per person.
MOBILITY = {
    ("immigration", "abroad"): 0.009,
    ("emigration", "abroad"): 0.003,
    ("immigration", "rest_of_country"): 0.008,
    ("emigration", "rest_of_country"): 0.007,
}
MOVES_BETWEEN_COMARCAS = 0.013
SAME_PARENT_PULL = 6.0


def sample_small_areas(register: Register, seeds: Seeds) -> tuple[AreaTree, Folder]:
    """Tables as coarse as real ones: ages for the population alone. Towns are younger, and grow."""
    tree = AreaTree(register.areas).with_added(seed_rows(seeds, "galicia_comarcas"))
    small = tree.small
    codes, parents = [area.code for area in small], np.array([area.parent for area in small])
    is_sibling = parents[:, None] == parents
    region = [register.areas.leaves.index(parent) for parent in parents]
    size = np.array(
        [
            CITY_WEIGHT if area.name in CITIES else 0.4 + 1.6 * (i * GOLDEN_RATIO % 1)
            for i, area in enumerate(small)
        ]
    )
    urbanity = np.log(size) / np.log(CITY_WEIGHT)

    def shared(total: Array, weights: Array) -> Array:
        return total * weights / np.tensordot(is_sibling, weights, 1)

    frames: dict[str, list[pl.DataFrame]] = {}

    def add(measure: str, year: int, axes: Axes, values: Array) -> None:
        frames.setdefault(measure, []).append(to_frame({"year": [year], **axes}, value=values[None].round(6)))

    ages = [*(f"{age}-{age + 4}" for age in AGE_STARTS[:-1]), f"{AGE_STARTS[-1]}+"]
    years = [
        year
        for year, detail in register.detail["population"].items()
        if detail.by_region and year <= register.base_year
    ]
    for year in years[-YEARS:]:
        gradient = np.exp(urbanity[:, None, None] * (0.008 * (year - years[-1]) - (AGE_STARTS - 45) / 150))
        weights = size[:, None, None] * gradient * np.ones((len(SEXES), 1))
        people = shared(
            np.add.reduceat(register.cube("population", year).sum(axis=2), AGE_STARTS, axis=-1)[region],
            weights,
        )
        add("population", year, {"area": codes, "sex": SEXES, "ages": ages}, people)
        for measure, at_risk in (("births", people[:, 0, 4:9]), ("deaths", people[:, :, 15:])):
            if year in register.detail[measure]:
                total = register.cube(measure, year).sum(axis=(1, 2, 3))[region]
                add(
                    measure, year, {"area": codes}, shared(total, at_risk.reshape(len(codes), -1).sum(axis=1))
                )
    totals = people.sum(axis=(1, 2))
    for (flow, counterpart), rate in MOBILITY.items():
        add(
            flow,
            years[-2],
            {"area": codes, "counterpart": [counterpart]},
            (rate * totals * (0.9 + 0.2 * urbanity))[:, None],
        )
    pull = (
        np.where(is_sibling, SAME_PARENT_PULL, 1) * (1 - np.eye(len(codes))) * totals * (1 + 0.3 * urbanity)
    )
    add(
        "internal_migration",
        years[-2],
        {"origin": codes, "destination": codes},
        MOVES_BETWEEN_COMARCAS * totals[:, None] * shares(pull),
    )
    tables = [
        generated_table(
            name, name, pl.concat(parts).rename({"ages": "age"}, strict=False), tree.whole, ["counterpart"]
        )
        for name, parts in frames.items()
    ]
    return tree, Folder(tree.whole, tables=tables)
