"""How reading and completing a folder grow with its rows."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bench.measure import Figure, usage
from cohorte.base.axes import SEXES
from cohorte.base.frames import to_frame
from cohorte.reading.folder_areas import read_folder
from cohorte.register.register import Reading, make_register

AREAS = (0, 100, 1000)  # With none, the process only starts.


def _folder(folder: Path, areas: int) -> Path:
    folder.mkdir()
    codes = [f"r{i}" for i in range(max(areas, 1))]
    (folder / "areas.csv").write_text(
        "area,level,parent\nX,country,\n" + "".join(f"{code},region,X\n" for code in codes)
    )
    axes = {"year": range(2012, 2022), "area": codes, "sex": SEXES, "age": range(101)}
    for measure in ("population", "deaths"):
        to_frame(axes, value=np.array(12.5)).write_csv(folder / f"{measure}.csv")
    return folder


def reading_figures(work: Path) -> Iterator[Figure]:
    start, small, large = (
        usage([sys.executable, "-m", "bench.reading", _folder(work / f"rows{n}", n)], Path.cwd())
        for n in AREAS
    )
    for what, unit, measure in (("Time", "s", "seconds"), ("Memory", "GB", "gigabytes")):
        none, few, many = (getattr(each, measure) for each in (start, small, large))
        baseline = f"{many - none:.2f} against {few - none:.2f} {unit}, net of start-up"
        yield Figure(
            f"{what} for 4 million CSV rows over 0.4 million",
            (many - none) / (few - none),
            "times",
            None,
            baseline,
        )


if __name__ == "__main__":
    inputs = read_folder(Path(sys.argv[1]), [])
    make_register(inputs.tables, inputs.areas, Reading(2021, 2021))
