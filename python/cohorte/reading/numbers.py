"""A column of numbers in any usual spelling. The column as a whole shows which mark is the decimal one."""

from collections.abc import Callable

import polars as pl

from cohorte.base.axes import Array
from cohorte.base.errors import InputError, some_of

DASHES = r"[-\u2013\u2014\u2212\uff0d]"
DASH = rf"^\s*{DASHES}\s*$"
WITHHELD = r"(?i)^([x\u00d7\u0445]|\*{1,3}|\[c\]|\(c\)|suppressed|confidential)$"
UNDER = r"^(?P<sign><=?|\u2264|\uff1c)\s*(?P<limit>\d{1,3}(?:[.,]\d\d?)?)$"
MISSING = (
    rf"(?i)^({DASHES}|\.{{0,7}}|…+|:|/|\[[xz]\]|na|n[/.]a\.?|n\.?d\.?|nan|null|none|#n/a)$|{WITHHELD}|{UNDER}"
)
FLAG = r"\s*(\*+|\([a-z]\)|\[[a-z]\])$|\s+[bepr]{1,2}$"  # After a value, as in `1 234 p`.
# Any spelling of one number. A date and an age group are none.
FIGURE = (
    r"^[+\u2212\u2013-]?((\d+|\d{1,3}([.,\s'\u2019]\d{3})+|\d\d?(,\d\d)+,\d{3})([.,]\d+)?|[.,]\d+)([eE][+-]?\d+)?"
    rf"(\s?%$|$|{FLAG})"
)
OTHER_MARK = {".": ",", ",": "."}
AMBIGUOUS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
SCIENTIFIC = r"^[+-]?\d+([.,]\d*)?[eE][+-]?\d+$"
FEWEST_UNMARKED = 3


class UnclearMarkError(InputError):
    """No number shows whether the `mark` of `1.234` is a decimal one."""

    def __init__(self, problem: str, mark: str) -> None:
        super().__init__(problem)
        self.mark = mark


def exact(number: float) -> str:
    """Text for a number that a file stores as a number, in a spelling that no decimal mark can change."""
    if float(number).is_integer():
        return str(int(number))
    return repr(number) if "e" in repr(number) else f"{number!r}e0"


def tidy(texts: pl.Series) -> pl.Series:
    """Trimmed, without the spaces or apostrophes that group thousands."""
    texts = texts.fill_null("").str.strip_chars().str.replace(r"^[\u2212\u2013]([\d.,])", "-$1")
    texts = texts.str.replace(rf"(\d)({FLAG})", "$1")
    grouped = texts.str.contains(r"^[+-]?\d{1,3}([\s'\u2019]\d{3})+([.,]\d*)?$")
    return texts.str.replace_all(r"[\s'\u2019]", "").zip_with(grouped, texts) if grouped.any() else texts


def _readable(texts: pl.Series, decimal: str) -> pl.Series:
    lakhs = r"|[1-9]\d?(,\d\d)+,\d{3}" * (decimal == ".")
    whole = rf"(\d+|[1-9]\d{{0,2}}([{OTHER_MARK[decimal]}]\d{{3}})+{lakhs})"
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


def _plain_numbers(cells: pl.Series, decimal: str | None) -> pl.Series | None:
    """The fast way, for numbers that need no thought."""
    numbers = cells.cast(pl.Float64, strict=False)
    if numbers.null_count() or not numbers.is_finite().all():
        return None
    has_point = cells.str.contains(".", literal=True)
    if not has_point.any() or decimal == ".":
        return numbers
    return (
        numbers
        if decimal is None and not cells.filter(has_point).head(99).str.contains(f"{AMBIGUOUS}|[eE]").all()
        else None
    )


def rough_numbers(cells: pl.Series, decimal: str | None) -> Array:
    """NaN for what is no number. Each is read by itself, so that counts may stand beside rates."""
    if cells.dtype.is_numeric():
        return cells.cast(pl.Float64).to_numpy()
    texts = tidy(cells.cast(pl.String)).str.replace(DASH, "0")
    if decimal:
        return with_mark(texts, decimal).to_numpy()
    point, comma = (with_mark(texts, mark) for mark in ".,")
    # Where both marks can be read, the one that most numbers prove is taken, and else the larger number.
    by_point, by_comma = (
        (one.is_not_null() & other.is_null()).sum() for one, other in ((point, comma), (comma, point))
    )
    both = pl.DataFrame({"point": point, "comma": comma})
    order = ["point", "comma"] if by_point > by_comma else ["comma", "point"]
    return (
        both.select(pl.max_horizontal(order) if by_point == by_comma else pl.coalesce(order))
        .to_series()
        .to_numpy()
    )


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
    elif cells.dtype == pl.String and (plain := _plain_numbers(cells, decimal)) is not None:
        numbers, missing = plain, plain.is_null()
    else:
        texts = tidy(cells.cast(pl.String))
        decimal = decimal or decimal_mark(texts, where)
        if decimal is None and len(unclear := texts.str.contains(AMBIGUOUS).arg_true()):
            example = texts[unclear[0]]
            # Three decimals would be written for every number, or else some would have one or two.
            is_grouped = texts.str.contains(r"^[1-9]\d{0,2}$").sum() >= FEWEST_UNMARKED and len(unclear) >= 20
            if example[-4] not in thousands_marks and not is_grouped:
                raise UnclearMarkError(
                    f"{where(unclear[0])}: is {example!r} above a thousand, or has it three decimals? "
                    "No number in the file settles it. Save the file without thousands marks.",
                    example[-4],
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
