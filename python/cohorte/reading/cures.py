"""A refusal's cures are tried on the file. Only those with which it reads and adds up are told."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from cohorte.base.errors import InputError
from cohorte.base.file_rows import FileRow
from cohorte.base.numbers import readable
from cohorte.reading.areas import Areas, any_areas
from cohorte.reading.balance import last_total, widest_gap
from cohorte.reading.data_file import DataFile
from cohorte.reading.draft import Cure, Refusal
from cohorte.reading.learnt_areas import learn_areas
from cohorte.reading.subject import Reading
from cohorte.reading.table_spec import TableSpec, label_cure, parse_spec

ADDS_UP = 0.01  # The widest gap between a table's totals and their parts.
MOST_STEPS, MOST_TOLD = 3, 3
MOST_TRIES, MOST_VALUES = 24, 20_000_000  # For one file: readings, and the values in all of them.
LAST_RESORT = (
    "`cohorte check --show` shows how it was read, and `range`, `header_rows` and `columns` in tables.csv "
    "can state its layout."
)


def _cells(spec: TableSpec, steps: Sequence[Cure], is_tried: bool) -> dict[str, str]:
    for step in steps:
        changes = {
            name: text.replace(*step.blank) if is_tried and step.blank else text
            for name, text in step.cells.items()
            if text
        }
        spec = replace(spec, cells=spec.amended(changes))
    return dict(spec.cells)


@dataclass
class Trial:
    """`areas` are the folder's if it lists them. If not, each try learns its own."""

    file: DataFile
    areas: Areas
    kept: Sequence[str]
    tries: int = MOST_TRIES

    def _spec(self, steps: Sequence[Cure]) -> TableSpec:
        own = self.file.spec
        labels = [
            FileRow("labels.csv", {"column": step.dimension, "label": label, "means": means})
            for step in steps
            for label, means in step.meanings.items()
        ]
        return parse_spec(FileRow("tables.csv", _cells(own, steps, is_tried=True)), [*own.labels, *labels])

    def _read(self, spec: TableSpec) -> tuple[list[Reading], Areas]:
        readings = self.file.read(self.areas, self.kept, spec)
        self.tries -= max(1, MOST_TRIES * sum(len(each.long or ()) for each in readings) // MOST_VALUES)
        tables = [reading.table for reading in readings if reading.table]
        if self.areas.takes_any and (learnt := learn_areas(tables, self.areas)):
            return self.file.read(learnt.areas, self.kept, spec), learnt.areas
        return readings, self.areas

    def _told(self, steps: Sequence[Cure], reading: Reading, areas: Areas) -> str:
        own, cells = self.file.spec, _cells(self.file.spec, steps, is_tried=False)
        changes = {
            name: text for name, text in cells.items() if name != "file" and text != own.cells.get(name)
        }
        blank = replace(
            own,
            cells=dict.fromkeys(own.cells, "")
            | {name: text for name, text in own.cells.items() if name not in changes},
        )
        actions = [blank.cure(changes)] * bool(changes) + [
            label_cure(step.dimension, step.meanings) for step in steps if step.meanings
        ]
        conditions = ", and ".join(
            [steps[0].condition, *(step.condition[0].lower() + step.condition[1:] for step in steps[1:])]
        )
        told = f"{conditions}: {'. '.join(actions)}."
        if not reading.table or reading.table.use == "rates" or reading.table.component:
            return told
        period, total = last_total(reading.table, areas)
        blanks = {step.blank[0]: step.blank[1] for step in steps if step.blank}
        when = "" if "YEAR" in blanks else f" in {period}"
        lead = f"For {blanks['COUNTRY']} that" if "COUNTRY" in blanks else "That"
        where = "" if reading.source == self.file.path.name else f", in {reading.source}"
        return f"{told} {lead} gives a total of {readable(total, 0)}{when}{where}."

    def working(self, failed: Reading, steps: Sequence[Cure] = ()) -> Iterator[str]:
        """Each cure that works, in words. One that leads to another refusal goes on with that one's cures."""
        for cure in failed.error.cures if isinstance(failed.error, Refusal) else ():
            if self.tries <= 0:
                return
            try:
                readings, areas = self._read(self._spec([*steps, cure]))
            except InputError:
                continue
            own = [each for each in readings if each.source == failed.source] or readings
            if errors := [each for each in own if each.error]:
                if len(steps) + 1 < MOST_STEPS and str(errors[0].error) != str(failed.error):
                    yield from [*self.working(errors[0], [*steps, cure])][:2]
            elif read := next((each for each in own if each.table), None):
                gap = read.table and widest_gap(read.table, areas)
                if not gap or gap.share <= ADDS_UP:
                    yield self._told([*steps, cure], read, areas)


def with_cures(file: DataFile, readings: Sequence[Reading], areas: Areas, kept: Sequence[str]) -> None:
    """Adds the cures that work to the first problem of each refusal."""
    trial = Trial(file, any_areas() if areas.is_learnt else areas, kept)
    for reading in readings:
        if isinstance(error := reading.error, Refusal):
            cures = [*trial.working(reading)][:MOST_TOLD]
            is_typo = not cures and ", row " in error.problems[0]
            reading.error = InputError(
                " ".join([error.problems[0], *(cures or [LAST_RESORT] * (not is_typo))]), *error.problems[1:]
            )
