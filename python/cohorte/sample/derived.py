"""Made-up rates of households, workers and pupils, of a size that is usual in Europe."""

from cohorte.base.file_rows import FileRow

HEADER = ("year", "sex", "age", "category", "rate", "note")
_HEADSHIP = {
    "15-24": 0.03,
    "25-29": 0.22,
    "30-34": 0.4,
    "35-49": 0.5,
    "50-64": 0.54,
    "65-79": 0.57,
    "80+": 0.63,
}
_WORKING = {
    "16-19": (0.13, 0.17),
    "20-24": (0.52, 0.58),
    "25-54": (0.84, 0.92),
    "55-64": (0.6, 0.72),
    "65-69": (0.1, 0.13),
}
_AT_SCHOOL = {"infant": ("3-5", 0.96), "primary": ("6-11", 0.98), "secondary": ("12-17", 0.94)}


def sample_derived(year: int) -> dict[str, list[FileRow]]:
    tables = {
        "households": [("", age, "", rate) for age, rate in _HEADSHIP.items()],
        "labour_force": [
            (sex, age, "", rate)
            for age, rates in _WORKING.items()
            for sex, rate in zip(("female", "male"), rates, strict=True)
        ],
        "pupils": [("", age, stage, rate) for stage, (age, rate) in _AT_SCHOOL.items()],
    }
    return {
        name: [
            FileRow(
                f"sample {name}", dict(zip(HEADER, map(str, (year, *row, "SAMPLE: made up")), strict=True))
            )
            for row in rows
        ]
        for name, rows in tables.items()
    }
