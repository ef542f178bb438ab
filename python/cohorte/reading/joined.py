"""Labels that join several dimensions, such as `Males 2020 31.12.` or `AGE0509_FEM`, split into each."""

import re
from collections.abc import Sequence

from cohorte.base.words import fold
from cohorte.reading.ages import follow_on, read_ages
from cohorte.reading.grid import LabelColumn
from cohorte.reading.periods import parse_month, parse_period
from cohorte.reading.stacking import CAPTION, without_shared_ends
from cohorte.reading.vocabulary import (
    TOTAL,
    UNKNOWN,
    Ages,
    general_label,
    meaning_of,
    mentions,
    parse_age,
    parse_sex,
    sex_letters,
)

MOST_TEXTS = 20_000
SEPARATORS = (";", "|", "!!", "_", " - ", " / ", ", ")
YEAR = r"(?<![\d.,])(?:1[789]|2[01])\d\d(?!\d)"
# From the longest to the shortest: a date, a span, a part of a year, a year.
PERIODS = (
    rf"{YEAR}[-./]\d\d?[-./]\d\d?(?!\d)|(?<!\d)\d\d?[-./] ?\d\d?[-./] ?\d{{4}}",
    rf"{YEAR} ?\w ?\d\d? ?\w ?(\d\d? ?\w|\b)",
    rf"(?<![\d-])\d\d?\w{{0,2}}\.? (de )?[^\W\d]{{3,}}\.?,? (de )?{YEAR}|[^\W\d]{{3,}}\.? \d\d?,? {YEAR}",
    rf"{YEAR} ?[-\u2013/] ?(\d{{4}}|\d\d)(?!\d)",
    rf"{YEAR} ?[MQKT] ?\d\d?\b",
    rf"(?i:mid)[- ]{YEAR}|(?i:pop ?estimate) ?{YEAR}|[^\W\d]{{3,}}\.?,? {YEAR}",
    rf"{YEAR},? [^\W\d]{{3,}}\b(?! \d)",
    rf"{YEAR}(?:년|年)?",
)
Split = tuple[list[str], list[str]]  # By label: the part that was found, or "", and what is left.


def _spaced(text: str) -> str:
    """With spaces between the words of a name such as `PopMale_2020`."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_|(?<=[^\W\d]{3})(?=\d)|(?<=\d)(?=[A-Za-z]{3})", " ", text)
    return re.sub(r"(?<!\w)([MFHKWT])(?=\d)|(?<=\d)([MF])(?!\w)", r" \1\2 ", text)


def _sexes(texts: Sequence[str]) -> Split:
    words = [re.findall(r"[^\W\d]+", text) for text in texts]
    letters = sex_letters(frozenset(fold(word) for own in words for word in own if len(word) == 1))
    letters = letters if {"male", "female"} <= set(letters.values()) else {}
    found, left = [], []
    for text, own in zip(texts, words, strict=True):
        sexes = {word: sex for word in own if (sex := letters.get(fold(word)) or meaning_of("sex", word))}
        is_one = len(set(sexes.values())) == 1
        found.append(next(iter(sexes.values())) if is_one else "")
        rest = re.sub(r"[^\W\d]+", lambda word, sexes=sexes: " " if word[0] in sexes else word[0], text)  # type: ignore[misc]
        totals = [word for word in own if general_label(word) == TOTAL and text.strip() != word]
        left.append(rest if is_one else re.sub(rf"\b{totals[-1]}\b", " ", text, count=1) if totals else text)
    return found, left


def _period(text: str) -> tuple[str, str]:
    for pattern in PERIODS:
        for at in re.finditer(pattern, text):
            if parse_period(at[0]):
                return at[0], f"{text[: at.start()]} {text[at.end() :]}"
    return "", text


def _periods(texts: Sequence[str]) -> Split:
    found, left = zip(*map(_period, texts), strict=True)
    return list(found), list(left)


def _age(text: str) -> tuple[str, str]:
    """The longest run of words that is an age."""
    words = text.split()[:14]
    for length in range(min(7, len(words)), 0, -1):
        for at in range(len(words) - length + 1):
            run = " ".join(words[at : at + length])
            if isinstance(parse_age(run), Ages):
                return run, " ".join(words[:at] + words[at + length :])
    return "", text


def _ages(texts: Sequence[str]) -> Split:
    """Labels are ages as they stand if no two then mean the same. Else each has an age among its words."""
    distinct = list(dict.fromkeys(texts))
    ages = read_ages(distinct, False)[0]
    spans = [age for age in ages if isinstance(age, Ages)]
    numbered = sum(bool(re.search(r"\d", text)) for text in distinct)
    if follow_on(ages) and len(spans) >= 0.8 * numbered and len(set(spans)) > 0.8 * len(spans):
        is_age = {
            text: isinstance(age, Ages) or age == UNKNOWN for text, age in zip(distinct, ages, strict=True)
        }
        is_age |= {
            text: True for text in distinct if re.search(r"\d", text) and not mentions("not_a_count", text)
        }
        return [text * is_age[text] for text in texts], [text * (not is_age[text]) for text in texts]
    parts = {text: _age(text) for text in distinct}
    spans = list({age for run, _ in parts.values() if isinstance(age := parse_age(run), Ages)})
    if len(spans) > 1 and (follow_on(spans) or all(span.first != span.last for span in spans)):
        return [parts[text][0] for text in texts], [parts[text][1] for text in texts]
    return [""] * len(texts), list(texts)


def _months(texts: Sequence[str]) -> Split:
    found = [text if not text.isdecimal() and parse_month(text) else "" for text in texts]
    return (
        (found, [text * (not month) for text, month in zip(texts, found, strict=True)])
        if len(set(found)) > 6
        else ([""] * len(texts), list(texts))
    )


def _trimmed(text: str) -> str:
    text = re.sub(r"[(\[]\s*[)\]]", " ", text)
    return re.sub(r"^[\s;,:|/.!]*(- )?|( -)?[\s;,:|/!]*$", "", " ".join(text.split()))


def _shared_words(labels: Sequence[Sequence[str]]) -> int:
    """How many words all the labels start with."""
    is_shared = [len(set(words)) == 1 for words in zip(*labels, strict=False)]
    return [*is_shared, False].index(False)


def _crossed(texts: Sequence[str]) -> tuple[list[str], list[str]] | None:
    """The start and the end of each label, if runs of labels share a start and have the same ends."""
    words = [re.findall(r"[^\s_;|]+", text) for text in texts]
    count = len(words)
    for length in (length for length in range(count // 2, 1, -1) if count % length == 0):
        starts = [_shared_words(words[at : at + length]) for at in range(0, count, length)]
        ends = [own[starts[at // length] :] for at, own in enumerate(words)]
        if all(starts) and ends[length:] == ends[:-length]:
            firsts = [" ".join(own[: starts[at // length]]) for at, own in enumerate(words)]
            # Words that open every end, as `from` may open every age, are not the start's.
            rests, shared = without_shared_ends(firsts)
            is_ending = firsts[0].endswith(f" {shared}")
            return (rests if is_ending else firsts), [f"{shared * is_ending} {' '.join(own)}" for own in ends]
    return None


def in_parts(column: LabelColumn) -> list[LabelColumn]:
    """One column for each part, if all labels have as many parts between one separator, or are crossed."""
    for mark in SEPARATORS if 1 < len(column.texts) <= MOST_TEXTS else ():
        parts = [text.split(mark) for text in column.texts]
        if len(parts[0]) > 1 and len(set(map(len, parts))) == 1:
            columns = [column.mapped(texts, "") for texts in zip(*parts, strict=True)]
            # The parts of a name or of a span are as many as the labels.
            if all(len(each.texts) < len(column.texts) for each in columns):
                return [each for each in columns if any(each.texts)]
    if column.is_across and (crossed := _crossed(column.texts)):
        return [part for texts in crossed for part in in_parts(column.mapped(texts, ""))]
    return [column]


def _carried_on(found: Sequence[str]) -> list[str]:
    last = next(filter(None, found))
    return [last := text or last for text in found]


def by_dimension(column: LabelColumn, is_coded: bool) -> list[LabelColumn]:
    """A column for each of sex, period, age and month that the labels hold, and one for the words left.

    A label that lacks a dimension is its total. `is_coded` says that four digits are two ages, not a year.
    """
    texts = list(map(_spaced, column.texts))
    columns = []
    for name, split in (("sex", _sexes), ("period", _periods), ("age", _ages), ("month", _months)):
        found, left = split(texts)
        if not any(found) or (name == "period" and is_coded):
            continue
        # A word of one label in a long list of names, as in the Isle of Man, is no dimension.
        if not column.is_across and 5 * sum(map(bool, found)) < len(found):
            continue
        texts = list(map(_trimmed, left))
        if name == "period" and column.place.startswith(CAPTION):
            found = _carried_on(found)
        if name == "sex" and len(set(found) - {""}) == 1 and not all(found):
            # Beside one sex, a word that the other labels lack may be the other.
            others = [text for text, sex in zip(texts, found, strict=True) if sex]
            found = [
                sex or ("" if _is_total_of(text, others) else text)
                for text, sex in zip(texts, found, strict=True)
            ]
        columns.append(column.mapped([text or TOTAL for text in found], name))
    if not columns:
        return [column]
    spellings: dict[str, str] = {}
    texts, shared = without_shared_ends([spellings.setdefault(fold(text) or text, text) for text in texts])
    rests = [column.mapped(texts, ""), column.mapped([shared] * len(texts), "")]
    return columns + [rest for rest in rests if any(rest.texts)]


def _is_total_of(text: str, others: Sequence[str]) -> bool:
    known = {word for other in others for word in fold(other).split()}
    words = [word for word in fold(text).split() if word not in known and not word.isdecimal()]
    return not words or bool(
        general_label(" ".join(words))
        or parse_sex(text)
        or mentions("measure", text)
        or mentions("not_a_count", text)
    )


def has_coded_ages(column: LabelColumn) -> bool:
    runs = {run for text in column.texts for run in re.findall(r"(?<!\d)\d{4}(?!\d)", text)}
    return sum(int(run[2:]) - int(run[:2]) == 4 for run in runs) >= 4
