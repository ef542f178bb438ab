"""The dimension that one column may be. Its labels decide, and its name is a hint."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from cohorte.base.words import fold, key
from cohorte.reading.ages import YOUNGEST_MOTHERS, follow_on
from cohorte.reading.grid import LabelColumn, count_distinct
from cohorte.reading.joined import MOST_TEXTS, by_dimension, has_coded_ages, in_parts
from cohorte.reading.labels import PLACES, LabelReader, is_specific
from cohorte.reading.periods import parse_period
from cohorte.reading.table import LEFT_OUT, REMARKS
from cohorte.reading.table_spec import IGNORE, SUM
from cohorte.reading.vocabulary import (
    TOTAL,
    Ages,
    column_hinted,
    column_named,
    dimensions_mentioned,
    general_label,
    meaning_of,
    mentions,
    parse_age,
)

CONTRACT_NAMES = ("date", "year", "area", "sex", "age", "mother age", "birthplace", "mother birthplace")
MOSTLY = 0.6  # Of a column's labels must be of a dimension for it to be one.
SAMPLE = 400
LONG_LIST = 30  # So many labels of a population are its areas, whatever their column is called.
# How sure it is that a column is of its dimension.
BY_NAME_ALONE, BY_NESTING, BY_VALUES, BY_HINT, BY_NAME = range(5)


class Candidate(NamedTuple):
    column: LabelColumn
    dimension: str
    certainty: int
    fit: float

    @property
    def rank(self) -> tuple[bool, bool, bool, float, int, bool]:
        header = fold(self.column.header)
        return (
            self.certainty > BY_NESTING,
            len(self.column.texts) > 1 or self.dimension == "area",
            header in CONTRACT_NAMES,
            round(self.fit, 1) + (self.certainty > BY_VALUES),
            0
            if self.dimension == "period" and any(map(general_label, self.column.texts[:SAMPLE]))
            else len(self.column.texts),
            "code" not in header and not is_numbers(self.column.texts),
        )


def is_numbers(texts: Sequence[str]) -> bool:
    """Whether labels are bare numbers, but for a total or a last `100+`."""
    return all(
        re.fullmatch(r"-?\d*([.,]\d+)?\+?|\.+", text) or general_label(text) for text in texts[:SAMPLE]
    )


def _may_be_period(text: str) -> bool:
    """Codes look like a spreadsheet's dates, but do not keep to the ends of months."""
    if not text[:1].isdecimal():
        return True
    period = parse_period(text)
    if re.fullmatch(r"(19|20)\d{3}", text) and not period:
        return True  # A year with a footnote.
    return bool(period and (not 1 < period.day < 28 or len(text) > 5))


def determines(column: LabelColumn, other: LabelColumn) -> bool:
    """Whether each label of a column goes with one label of the other."""
    return len(other.texts) == 1 or count_distinct([column.codes, other.codes], len(column.codes)) == len(
        column.texts
    )


@dataclass
class Typing:
    """Types the columns of one table, among the dimensions that are `wanted`."""

    reader: LabelReader
    wanted: Sequence[str]

    def fit(self, dimension: str, column: LabelColumn) -> float:
        """The share of a column's labels that are of a dimension. Those left out count for a little."""
        texts = (
            column.texts if dimension in PLACES and len(column.texts) <= MOST_TEXTS else column.texts[:SAMPLE]
        )
        meanings = self.reader.read(dimension, column.header, texts).meanings
        specific = [
            meaning not in (None, LEFT_OUT)
            for text, meaning in zip(texts, meanings, strict=True)
            if text
            and not general_label(text)
            and not (meaning in (LEFT_OUT, TOTAL) and dimension not in PLACES)
        ]
        share = sum(specific) / len(specific) if specific else 0.0
        if dimension == "age" and 2 * sum(map(bool, map(parse_age, texts))) < len(texts):
            share *= 0.8  # Serial keys have a sequence too.
        return share + 0.1 * (dimension in PLACES and LEFT_OUT in meanings and any(specific))

    def _are_ages(self, column: LabelColumn) -> bool:
        """Bare numbers are ages only if they run through a life, or through the ages of mothers."""
        ages = self.reader.read("age", column.header, column.texts[:SAMPLE]).meanings
        firsts = [age.first for age in ages if isinstance(age, Ages)]
        if not is_numbers(column.texts):
            return len(firsts) > 1 or not column.header
        if self.reader.measure == "births":
            return follow_on(ages) and 8 <= sorted(firsts)[1] <= YOUNGEST_MOTHERS and 40 <= max(firsts) < 100
        is_across = column.is_across and len(firsts) > 3
        return (follow_on(ages) and min(firsts) == 0) or (is_across and min(firsts) == 0)

    def _by_values(self, column: LabelColumn) -> Iterator[str]:
        """The dimensions that a column with no name of its own may be of, the likeliest first."""
        header, areas = column.header, self.reader.areas
        is_bare = is_numbers(column.texts)
        if not mentions("release", header) and (
            not is_bare or all(map(_may_be_period, column.texts[:SAMPLE]))
        ):
            yield "period"
        if not is_bare:
            yield "sex"
            yield from ["birthplace"] * (not header)
        if self._are_ages(column):
            yield "age"
        if not areas.takes_any and (
            not (is_bare and header) or (areas.is_learnt and len(column.texts) >= LONG_LIST)
        ):
            yield "area"
        if not is_bare or (
            not header
            and sorted(column.texts, key=lambda t: t.zfill(2))[:12] == [str(n) for n in range(1, 13)]
        ):
            yield "month"

    def candidate(self, column: LabelColumn) -> Candidate | None:
        header = column.header
        if header in (SUM, IGNORE) or meaning_of("summed", header) or key(header) in REMARKS:
            return None
        named = column_named(header)
        if named and named not in self.wanted:
            return None
        hints = (
            [named]
            if named
            else list(dict.fromkeys(filter(None, [column_hinted(header), *dimensions_mentioned(header)])))
        )
        # Any label fits a nationality.
        for hint in sorted((hint for hint in hints if hint in self.wanted), key="nationality".__eq__):
            fit = self.fit(hint, column)
            if fit > (MOSTLY if hint not in PLACES else 0) or (named == "area" and "" in column.texts):
                # Where any label may be an area, that they all fit shows nothing.
                other = self._guess(column) if hint == "area" and self.reader.areas.takes_any else None
                is_coded = is_numbers(column.texts) or any(
                    re.match(r"0\d\d+ ", text) for text in column.texts[:SAMPLE]
                )
                if other and not (named and (is_coded or fold(header) == "area")):
                    return other
                return Candidate(column, hint, BY_NAME if named else BY_HINT, fit)
        if (
            fold(header) not in CONTRACT_NAMES
            and not {"nationality", "birthplace"} & set(hints)
            and (other := self._guess(column))
        ):
            return other
        return Candidate(column, named, BY_NAME_ALONE, 0) if named else None

    def _guess(self, column: LabelColumn) -> Candidate | None:
        for dimension in self._by_values(column) if len(column.texts) <= MOST_TEXTS else ():
            is_wanted = dimension in self.wanted or (dimension == "area" and "origin" in self.wanted)
            if is_wanted and (fit := self.fit(dimension, column)) > MOSTLY:
                is_long = len(column.texts) == 1 and len(column.texts[0].split()) > 5
                is_few = dimension == "month" and len(column.texts) < 4
                if not is_long and not is_few:
                    return Candidate(column, dimension, BY_VALUES, fit)
        return None

    def _is_joined(self, column: LabelColumn, found: Candidate | None) -> bool:
        """Whether a column's labels may each hold several dimensions."""
        if (
            not 1 < len(column.texts) <= MOST_TEXTS
            or column.header in (SUM, IGNORE)
            or not any(re.search(r"[^\W\d]", text) for text in column.texts[:SAMPLE])
            or is_numbers(column.texts)
        ):
            return False
        if not found:
            return not (
                column_hinted(column.header)
                or meaning_of("summed", column.header)
                or key(column.header) in REMARKS
            )
        if found.dimension not in ("period", "sex", "age") or (
            fold(column.header) in CONTRACT_NAMES[:2] and found.fit == 1
        ):
            return False
        meanings = [
            m
            for m in self.reader.read(found.dimension, column.header, column.texts).meanings
            if is_specific(m)
        ]
        return (found.certainty != BY_NAME and len(meanings) < 0.9 * len(column.texts)) or (
            found.certainty < BY_NAME and 3 * len(set(meanings)) <= 2 * len(meanings)
        )

    def split(self, columns: Sequence[LabelColumn]) -> list[tuple[LabelColumn, Candidate | None]]:
        """The columns, with those that join dimensions in parts, and what each may be."""
        found = []
        for column in columns:
            whole = self.candidate(column)
            parts = [(column, whole)]
            if self._is_joined(column, whole):
                parts = []
                for part in in_parts(column):
                    own = whole if part is column else self.candidate(part)
                    pieces = (
                        by_dimension(part, has_coded_ages(part)) if self._is_joined(part, own) else [part]
                    )
                    parts += [(piece, own if piece is part else self._piece(piece)) for piece in pieces]
                # One dimension and some labels that are not understood are still that dimension.
                if (
                    whole
                    and {each.dimension for _, each in parts if each} <= {whole.dimension}
                    and all(len(piece.texts) > len(column.texts) * MOSTLY for piece, each in parts if each)
                    and whole.certainty > BY_NAME_ALONE
                ):
                    parts = [(column, whole)]
            found += parts
        return found

    def _piece(self, piece: LabelColumn) -> Candidate | None:
        if piece.header:
            return (
                Candidate(replace(piece, header=""), piece.header, BY_VALUES, 1)
                if piece.header in self.wanted
                else None
            )
        return self.candidate(piece)
