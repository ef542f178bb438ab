"""Settings: a default, then the edition's row, then the folder's."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import polars as pl

from cohorte.base.axes import ALL, COMPONENTS, FLOWS, SEXES
from cohorte.base.file_rows import FileRow, one_of, parse_all
from cohorte.base.notes import Note
from cohorte.base.options import GROSS_FLOWS
from cohorte.base.project import Seeds, seed_rows
from cohorte.base.words import key
from cohorte.editions.rows import for_edition, number
from cohorte.editions.windows import Window
from cohorte.reading.areas import Areas
from cohorte.reading.vocabulary import parse_sex

SCHEMA = dict.fromkeys(("setting", "applies_to", "value", "source"), pl.String)
YEAR_FORMS = {
    "years": "`2012-2021`, `2019 2021`, `last 5` or `last 3 except 2020`",
    "named_years": "`2023`, `2020-2021` or `2015 2022`",
}


@dataclass
class Settings:
    """Checked values as text, with their source, by setting and by the sex, area or flow they apply to."""

    values: dict[tuple[str, str], tuple[str, str]]

    @classmethod
    def from_frame(cls, frame: pl.DataFrame) -> "Settings":
        return cls(
            {
                (name, to): (value or "", source)
                for name, to, value, source in frame.select(list(SCHEMA)).rows()
            }
        )

    def frame(self) -> pl.DataFrame:
        rows = [(*where, value or None, source) for where, (value, source) in self.values.items()]
        return pl.DataFrame(rows, schema=SCHEMA, orient="row")

    def text(self, name: str, applies_to: str = ALL) -> str:
        return self.values.get((name, applies_to), self.values[name, ALL])[0]

    def numbers(self, name: str, applies_to: str = ALL) -> list[float]:
        return [float(part) for part in self.text(name, applies_to).split()]

    def number(self, name: str, applies_to: str = ALL) -> float:
        return float(self.text(name, applies_to))

    def by_group(self, name: str) -> dict[str, float]:
        """The numbers that are set, by what they apply to."""
        return {group: float(text) for (own, group), (text, _) in self.values.items() if own == name and text}

    def integer(self, name: str) -> int:
        return int(self.text(name))

    @property
    def flows_are_net(self) -> bool:
        """Whether the projected flows are only the two sides of a balance."""
        return self.text("international_migration") == "residual" and (GROSS_FLOWS, ALL) not in self.values

    def is_users(self, name: str) -> bool:
        """Whether the folder or an option set it, and not the edition or its default."""
        source = self.values[name, ALL][1]
        return source != "default" and not source.startswith("seed ")

    def notes(self) -> list[Note]:
        return [
            Note("setting", name if applies_to == ALL else f"{name}, {applies_to}", "set", value, source)
            for (name, applies_to), (value, source) in self.values.items()
        ]

    def resolve(self, name: str, value: object, source: str) -> None:
        self.values[name, ALL] = (str(value), source)


def _checked_value(record: FileRow, definition: FileRow) -> str:
    name, text = definition["setting"], " ".join(record["value"].lower().split())
    kind, *limits = definition["type"].split()
    if not text:
        if definition["default_value"]:
            record.fail(f"{name} needs a value. Its default is {definition['default_value']}.")
        return text
    if kind == "text":
        return record["value"]
    if kind == "choice":
        return one_of(record, "value", limits)
    if kind in YEAR_FORMS:
        text = re.sub(r" ?[-\u2013] ?", "-", re.sub(r"[,;] ?", " ", text))
        is_reversed = any(first > last for first, last in re.findall(r"(\d{4})-(\d{4})", text))
        if not Window.parse(text) or is_reversed or (kind == "named_years" and re.search("[a-z]", text)):
            record.fail(f"{name} cannot be {text!r}. Write {YEAR_FORMS[kind]}.")
    if kind in ("names", *YEAR_FORMS):
        return text
    values = [number(record, part) for part in text.split()]
    values = values * 2 if kind == "range" and len(values) == 1 else values
    is_valid = len(values) == (2 if kind == "range" else 1) and (kind != "integer" or values[0].is_integer())
    if not is_valid or [float(limits[0]), *values, float(limits[1])] != sorted(
        [*map(float, limits), *values]
    ):
        expected = {"integer": "a whole number", "number": "a number", "range": "a low and a high number"}[
            kind
        ]
        record.fail(f"{name} cannot be {text!r}. Give {expected} from {limits[0]} to {limits[1]}.")
    return " ".join(str(int(value)) if kind == "integer" else repr(value) for value in values)


def _applies_to(record: FileRow, definition: FileRow, areas: Areas | None) -> str:
    """An edition may name areas that the inputs do not have, so only a folder's rows are checked for them."""
    text, varies_by = record["applies_to"], definition["varies_by"]
    if key(text) in ("", ALL):
        return ALL
    if varies_by == "quantity":
        return text.lower()
    if varies_by == "area":
        if areas is None:
            return text
        place = areas.resolve(text)
        if place and place.area in areas.leaves and not place.part:
            return place.area or ""
    allowed: Collection[str] = {"sex": SEXES, "flow": FLOWS, "component": COMPONENTS}.get(varies_by, ())
    if (found := parse_sex(text) or key(text)) in allowed:
        return found
    choices = f" ({', '.join(allowed)})" if allowed else ""
    cure = f"Name a {varies_by.replace('area', 'region')}{choices}, or leave it empty."
    cure = cure if varies_by else "Leave it empty."
    record.fail(f"{definition['setting']} cannot apply to {text!r}. {cure}")


def _layer(records: Sequence[FileRow], definitions: dict[str, FileRow], areas: Areas | None) -> dict:
    stated: dict[tuple[str, str], tuple[str, str]] = {}

    def add(record: FileRow) -> None:
        definition = definitions[one_of(record, "setting", list(definitions))]
        where = (definition["setting"], _applies_to(record, definition, areas))
        value = _checked_value(record, definition)
        if where in stated and definition["type"] != "named_years":
            record.fail(f"{where[0]} is also set in {stated[where][1]}. Remove one.")
        stated[where] = (f"{stated[where][0]} {value}" if where in stated else value, record.where)

    parse_all(records, add)
    return stated


def make_settings(
    definitions: Sequence[FileRow],
    edition: Sequence[FileRow],
    own: Sequence[Sequence[FileRow]],
    areas: Areas | None,
) -> Settings:
    """Later lists of `own` rows win. A row for all sexes, areas or flows replaces earlier rows for one."""
    by_name = {definition["setting"]: definition for definition in definitions}
    values = {(name, ALL): (definition["default_value"], "default") for name, definition in by_name.items()}
    for layer in (_layer(edition, by_name, None), *(_layer(records, by_name, areas) for records in own)):
        values = {where: value for where, value in values.items() if (where[0], ALL) not in layer} | layer
    return Settings(dict(sorted(values.items())))


def edition_settings(
    seeds: Seeds, edition: str, own: Sequence[Sequence[FileRow]], areas: Areas | None
) -> Settings:
    built_in = for_edition(seed_rows(seeds, "edition_settings"), edition)
    return make_settings(seed_rows(seeds, "setting_definitions"), built_in, own, areas)
