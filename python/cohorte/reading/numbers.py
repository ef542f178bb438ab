"""A column of numbers in any usual spelling. The column as a whole shows which mark is the decimal one."""

from collections.abc import Callable

import polars as pl

from cohorte.base.errors import InputError, some_of

MISSING = r"(?i)^(\.{0,7}|…|:|suppressed|[-–—]|na|n/a|n\.?d\.?|nan|null|none|#n/a)$"  # noqa: RUF001
DASH = r"^[-\u2013\u2014]$"
OTHER_MARK = {".": ",", ",": "."}
AMBIGUOUS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
SCIENTIFIC = r"^[+-]?\d+([.,]\d*)?[eE][+-]?\d+$"


def exact(number: float) -> str:
    """Text for a number that a file stores as a number, in a spelling that no decimal mark can change."""
    if float(number).is_integer():
        return str(int(number))
    return repr(number) if "e" in repr(number) else f"{number!r}e0"


def tidy(texts: pl.Series) -> pl.Series:
    """Trimmed, without the spaces or apostrophes that group thousands."""
    texts = texts.fill_null("").str.strip_chars().str.replace(r"^[\u2212\u2013]([\d.,])", "-$1")
    grouped = texts.str.contains(r"^[+-]?\d{1,3}([\s'\u2019]\d{3})+([.,]\d*)?$")
    return texts.str.replace_all(r"[\s'\u2019]", "").zip_with(grouped, texts) if grouped.any() else texts


def _readable(texts: pl.Series, decimal: str) -> pl.Series:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{OTHER_MARK[decimal]}]\d{{3}})+)"
    return texts.str.contains(rf"^[+-]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)$")


def decimal_mark(texts: pl.Series, where: Callable[[int], str]) -> str | None:
    """The mark that some number proves to be the decimal one, if any does."""
    point, comma = (_readable(texts, mark) for mark in ".,")
    proofs = {
        mark: rows[0]
        for mark, only in ((".", point & ~comma), (",", comma & ~point))
        if len(rows := only.arg_true())
    }
    if len(proofs) == 2:
        first, second = proofs.values()
        raise InputError(
            f"{where(first)} has {texts[first]!r} and {where(second)} has {texts[second]!r}: "
            "the file mixes decimal marks. Use one of them throughout."
        )
    return next(iter(proofs), None)


def with_mark(texts: pl.Series, decimal: str) -> pl.Series:
    """The numbers, with null for what is not one."""
    plain = texts.str.replace_all(OTHER_MARK[decimal], "", literal=True).zip_with(
        _readable(texts, decimal), pl.Series([None], dtype=pl.String)
    )
    chosen = texts.zip_with(texts.str.contains(SCIENTIFIC), plain)
    return chosen.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def dashes_are_zero(cells: pl.Series) -> bool:
    """Whether the column shows that its dashes are nil: it counts down to 1 and never writes 0."""
    texts = set(cells.cast(pl.String).str.strip_chars().unique())
    return "1" in texts and "0" not in texts


def parse_numbers(
    cells: pl.Series,
    where: Callable[[int], str],
    decimal: str | None = None,
    thousands_marks: str = "",
    is_signed: bool = False,
) -> pl.Series:
    """Floats, with null for a missing value. `where` names the cell at a position, for messages.

    `thousands_marks` are those that group thousands in `1.234` or `1,234`, where no number settles it.
    """
    if cells.dtype.is_numeric():
        numbers = cells.cast(pl.Float64).fill_nan(None)
        missing = numbers.is_null()
    else:
        texts = tidy(cells.cast(pl.String))
        decimal = decimal or decimal_mark(texts, where)
        if decimal is None and len(unclear := texts.str.contains(AMBIGUOUS).arg_true()):
            example = texts[unclear[0]]
            if example[-4] not in thousands_marks:
                raise InputError(
                    f"{where(unclear[0])}: is {example!r} above a thousand, or has it three decimals? "
                    "No number in the file settles it. In tables.csv, give the file's decimal mark "
                    "(point or comma) in a column `decimal`, or save the file without thousands marks."
                )
            decimal = OTHER_MARK[example[-4]]
        numbers, missing = with_mark(texts, decimal or "."), texts.str.contains(MISSING)
    problems = []
    for failed, problem in (
        (
            ~missing & ~numbers.is_finite().fill_null(False),
            "is not a number. Correct it, or write `..` if it is missing",
        ),
        ((numbers < 0) & (not is_signed), "is negative. Counts and rates cannot be: correct it"),
    ):
        if len(rows := failed.arg_true()):
            more = (
                f" ({len(rows) - 1} more, first {some_of([where(row) for row in rows[1:4]])})"
                if len(rows) > 1
                else ""
            )
            problems.append(f"{where(rows[0])}: {cells[rows[0]]!r} {problem}{more}.")
    if problems:
        raise InputError(*problems)
    return numbers
