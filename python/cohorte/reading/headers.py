"""Which rows of a grid are its header, and which columns hold values."""

import re
from collections import Counter
from collections.abc import Sequence

from cohorte.base.errors import InputError, some_of
from cohorte.base.words import fold
from cohorte.reading.areas import Areas
from cohorte.reading.grid import NotATableError
from cohorte.reading.periods import parse_period
from cohorte.reading.table_spec import IGNORE, SUM, TableSpec
from cohorte.reading.vocabulary import (
    Ages,
    column_hinted,
    column_named,
    general_label,
    meaning_of,
    parse_age,
    parse_birthplace,
    parse_sex,
    words_of,
)

FEWEST_AGES_ACROSS = 4
Row = Sequence[str]


def is_dimension(cell: str) -> bool:
    return not cell[:1].isdecimal() and bool(column_named(cell) or column_hinted(cell))


def _is_name(cell: str) -> bool:
    return is_dimension(cell) or (not cell[:1].isdecimal() and bool(meaning_of("value", cell)))


def _dimension_of(text: str, company: frozenset[str] = frozenset()) -> str | None:
    if general_label(text):
        return None
    if parse_period(text):
        return "date"
    if parse_sex(text, company):
        return "sex"
    return "birthplace" if parse_birthplace(text) and not column_named(text) else None


def joined_labels(cell: str) -> dict[str, str]:
    """The labels in a header such as `2021 Males`, `PopFemale`, `F 0-4` or `1 year To West`, by dimension."""
    if found := re.fullmatch(r"(?i)(.+) to (\D+)", cell):
        return {"age": found[1], "destination": found[2]} if isinstance(parse_age(found[1]), Ages) else {}
    words = re.sub(r"(?<=[a-z])(?=[A-Z]|\d{4}$)|[_,;/|](?=\D)|_", " ", cell).split()
    rest = [word for word in words if not re.fullmatch(rf"pop|estimated?|{words_of('measure')}", fold(word))]
    if len(rest) < len(words) and (
        dimension := _dimension_of(" ".join(rest)) or (general_label(" ".join(rest)) and "sex")
    ):
        return {dimension: " ".join(rest)}
    for cut in range(1, len(rest)):
        parts = " ".join(rest[:cut]), " ".join(rest[cut:])
        kinds = [
            _dimension_of(part, frozenset("fm"))
            or ("age" if isinstance(parse_age(part), Ages) else general_label(part))
            for part in parts
        ]
        if (
            None not in kinds
            and kinds[0] != kinds[1]
            and {"date", "sex"} & set(kinds)
            and not parse_period(cell)
        ):
            return {kind or "": part for kind, part in zip(kinds, parts, strict=True) if kind != "total"}
    return {}


def _label_columns(row: Row) -> list[int]:
    """The cells of a header that are labels, so that their columns hold values."""
    company = frozenset(map(fold, row))
    found = [
        i
        for i, cell in enumerate(row)
        if _dimension_of(cell, company) or (not is_dimension(cell) and joined_labels(cell))
    ]
    ages = [i for i, cell in enumerate(row) if i and isinstance(parse_age(cell), Ages)]
    return found or (ages if len(ages) >= FEWEST_AGES_ACROSS else [])


def width_of(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell), default=0)


def header_rows(source: str, head: Sequence[Row]) -> range:
    """The rows that label the columns. Titles stand above them."""
    widths = Counter(width_of(row) for row in head if width_of(row) > 1)
    usual = widths.most_common(1)[0][0] if widths else 2
    wide_enough = [i for i, row in enumerate(head) if width_of(row) >= usual]
    named = [i for i in wide_enough[:8] if any(map(is_dimension, head[i]))]
    if not named:
        named = [i for i, row in enumerate(head) if width_of(row) > 1 and sum(map(_is_name, row)) > 1]
    if named:
        last = max(named[:3], key=lambda i: sum(map(_is_name, head[i])))
    else:
        labelled = [
            i
            for i, row in enumerate(head)
            if width_of(row) > 1
            and (
                not row[0]
                or all(_dimension_of(cell) or general_label(cell) for cell in row[1 : width_of(row)])
            )
        ]
        if not labelled or (head[labelled[0]][0] and labelled[0] > min(wide_enough)):
            raise NotATableError(
                f"{source} has no header row that names its columns. Start the table with a row such as "
                "`year,area,sex,age,value`."
            )
        last = labelled[0]
        while last + 1 < len(head) and not head[last][0] and not head[last + 1][0]:
            last += 1
    first = last
    # A row above may name what its labels are, as in `Gender, Men, , Women`.
    while first > 0 and (
        not head[first - 1][0]
        or (is_dimension(head[first - 1][0]) and head[first - 1][1] and _label_columns(head[last]))
    ):
        first -= 1
    return range(first, last + 1)


def value_columns(
    source: str, header: Row, has_numbers: Sequence[bool], measure: str, areas: Areas, spec: TableSpec
) -> tuple[list[int], bool]:
    """The positions of the columns of values, and whether their headers are labels."""
    kinds = [meaning_of("value", cell) for cell in header]
    if kinds.count("value") == 1:
        for cell, is_number in zip(header, has_numbers, strict=False):
            if is_number and meaning_of("measure", cell) == measure and "value" not in spec.columns.values():
                raise InputError(
                    f"{source} has numbers under both {cell!r} and {header[kinds.index('value')]!r}. "
                    f"{spec.cure('columns', f'{cell}={IGNORE}')}, or the other's name."
                )
        return [kinds.index("value")], False
    if labels := _label_columns(header):
        return sorted(
            {*labels, *(i for i, cell in enumerate(header) if general_label(cell) and has_numbers[i])}
        ), True
    after = max((i + 1 for i, cell in enumerate(header) if column_named(cell)), default=1)
    free = [i for i, cell in enumerate(header) if cell not in (IGNORE, SUM) and not is_dimension(cell)]
    rest = [i for i in free if i >= after and header[i]]
    if any(areas.knows(header[i]) for i in rest):
        return rest, True
    numbers = [i for i in free if header[i] and has_numbers[i]]
    for found in (
        [i for i in free if meaning_of("measure", header[i]) == measure],
        [i for i in free if kinds[i]],
        numbers,
        rest,
    ):
        if len(found) == 1:
            return found, False
    if len(rest) > 1 and (areas.takes_any or not measure):
        return rest, True
    cure = spec.cure("columns", f"{header[numbers[-1]] if numbers else 'NAME'}=value")
    raise InputError(
        f"{source} has no column of values that can be told from the others ({some_of(list(header), 12)}). "
        f"Name it `value`. Or: {cure}."
    )


def labels_across(rows: Sequence[Row], positions: Sequence[int]) -> list[tuple[str, list[str]]]:
    """Each dimension that stands over the columns of values: its name if known, and each column's label."""
    found = []
    for row in rows:
        # A merged header cell stands over the first of its columns only.
        cells = [row[i] for i in positions]
        for at in range(1, len(cells)):
            cells[at] = cells[at] or cells[at - 1]
        joined = [joined_labels(cell) for cell in cells]
        if not any(joined):
            is_ages = (
                sum(isinstance(parse_age(cell), Ages) for cell in cells) >= FEWEST_AGES_ACROSS
                and "0" in cells
            )
            found.append(
                ("age" if is_ages else row[0] if row is not rows[-1] and is_dimension(row[0]) else "", cells)
            )
            continue
        for cell, labels in zip(cells, joined, strict=True):
            if not labels and (dimension := _dimension_of(cell)):
                labels[dimension] = cell
        found += [
            (name, [labels.get(name, "total") for labels in joined])
            for name in dict.fromkeys(name for labels in joined for name in labels)
        ]
    return found
