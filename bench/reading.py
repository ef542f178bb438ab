"""How reading a folder grows with its rows, compares with a release, and copes with odd sheets."""

import io
import subprocess
import sys
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
import xlsxwriter

from bench.measure import Figure, usage
from cohorte.base.axes import SEXES
from cohorte.base.frames import to_frame
from cohorte.reading.folder_areas import read_folder
from cohorte.register.register import Reading, make_register

AREAS = (0, 100, 1000)  # With none, the process only starts.
RELEASE = "de99e30"  # 0.2.0
READ = """
import sys
from pathlib import Path
from cohorte.reading.folder_areas import read_folder
from cohorte.base.file_rows import FileRow
built_in = [FileRow("", {"area": "X", "name": "Land", "level": "country", "parent": ""})]
folder = read_folder(Path(sys.argv[1]), built_in)
assert folder.tables and not folder.problems, folder.problems
"""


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


def _read(folder: Path, **environment: str) -> float:
    return usage([sys.executable, "-c", READ, folder], folder, **environment).seconds


def _against_the_release(work: Path) -> Figure:
    archive = subprocess.run(["git", "archive", RELEASE, "python"], capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(work / "release", filter="data")
    folder = _folder(work / "long", 2476)
    (folder / "deaths.csv").unlink()
    pairs = [(_read(folder), _read(folder, PYTHONPATH=str(work / "release/python"))) for _ in range(5)]
    now, before = (median(times) for times in zip(*pairs, strict=True))
    baseline = f"{now:.1f} s against {before:.1f} s for version 0.2.0"
    return Figure("Reading a CSV of 5 million rows", now / before, "times", 1.2, baseline)


def _workbook(folder: Path, blocks: int, empty_rows: int) -> Path:
    """A block for each area, and then rows that have a format and nothing else."""
    folder.mkdir()
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for block in range(blocks):
            sheet.write(7 * block, 0, f"Area: Place {block}")
            sheet.write_row(7 * block + 1, 0, ["Age", "Males", "Females"])
            for at, age in enumerate(("0-14", "15-64", "65+")):
                sheet.write_row(7 * block + 2 + at, 0, [age, 500 + 7 * block + at, 510 + 3 * block])
    rows = range(7 * blocks + 1, 7 * blocks + 1 + empty_rows)
    empty = "".join(f'<row r="{n}"><c r="A{n}" s="0"/><c r="C{n}" s="0"/></row>' for n in rows).encode()
    with (
        zipfile.ZipFile(content) as plain,
        zipfile.ZipFile(folder / "population_2020.xlsx", "w", zipfile.ZIP_DEFLATED) as padded,
    ):
        for name in plain.namelist():
            padded.writestr(name, plain.read(name).replace(b"</sheetData>", empty + b"</sheetData>"))
    return folder


def reading_figures(work: Path) -> Iterator[Figure]:
    yield _against_the_release(work)
    yield Figure(
        "A sheet with a million empty formatted rows", _read(_workbook(work / "empty", 1, 10**6)), "s", 10
    )
    yield Figure("A sheet with 5,000 blocks", _read(_workbook(work / "blocks", 5000, 0)), "s", 10)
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
