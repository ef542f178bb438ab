"""A column of ages. Its labels are read by their words, and else by their place in the sequence."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import pairwise

from cohorte.base.words import fold
from cohorte.reading.vocabulary import OLDEST, Ages, parse_age

FEWEST_AGES = 4
MOST_WORDINGS = 6  # Names with a number each, such as `01 North`, have more.
YOUNGEST_MOTHERS = 20  # No table of mothers' ages starts later.


def _numbers(text: str) -> list[int]:
    """Those of a label that says the same in two languages count once."""
    numbers = [int(digits[:9]) for digits in re.findall(r"\d+", text)]
    half = len(numbers) // 2
    return numbers[:half] if half and numbers[:half] == numbers[half:] else numbers


def _wording(text: str) -> str:
    return re.sub(r"\s+", "", re.sub(r"\d+", "#", text.casefold()))


def _uncoded(texts: Sequence[str]) -> list[str]:
    """Codes such as `AGE0509`, `A59` or `1014` with a dash between their two ages."""
    runs = [re.findall(r"\d+", text) for text in texts]
    fours = [run[0] for run in runs if len(run) == 1 and len(run[0]) == 4]
    if sum(int(run[2:]) - int(run[:2]) in (4, 9) for run in fours) < max(FEWEST_AGES, len(fours) / 2):
        return list(texts)

    def parted(found: re.Match[str]) -> str:
        cut = len(found[0]) // 2
        first, last = found[0][:cut], found[0][cut:]
        is_pair = len(found[0]) > 2 or found[0] in ("04", "14", "59", "09")
        return f"{first}-{last}" if is_pair and int(first) < int(last) and found[0] != "100" else found[0]

    return [
        re.sub(r"\d{2,4}", parted, text) if len(run) == 1 else text
        for text, run in zip(texts, runs, strict=True)
    ]


def _end_of_the_range(number: int, spans: Sequence[Ages]) -> Ages | None:
    """What a label with one number and words of its own is: the ages below it, or those from it on."""
    firsts, lasts = sorted(span.first for span in spans), {span.last for span in spans}
    if number < firsts[len(firsts) // 2]:
        return Ages(0, firsts[0] - 1) if firsts[0] > 0 and number in (firsts[0], firsts[0] - 1) else None
    if number - 1 in lasts and Ages(number, number) not in spans[-1:]:
        return Ages(number, None)
    return Ages(number + 1, None) if number == spans[-1].last else None


def _by_sequence(texts: Sequence[str], known: Sequence[Ages | str | None]) -> list[Ages | str | None]:
    """Labels in any language: most share one wording, and the first and the last have their own."""
    found = list(known)
    numbers, wordings = list(map(_numbers, texts)), list(map(_wording, texts))
    pending = [i for i, age in enumerate(found) if age is None and 0 < len(numbers[i]) < 3]
    counts = Counter(wordings)
    own_words = {wordings[i] for i in pending}
    if (
        len(own_words) > max(MOST_WORDINGS, len(texts) / 10)
        or sum(max(numbers[i]) > OLDEST for i in pending) > 2
    ):
        return found
    pending = [i for i in pending if max(numbers[i]) <= OLDEST]
    singles = Counter(own[0] for own in numbers if len(own) == 1)
    starts, ends = ({own[side] for own in numbers if own} for side in (0, -1))
    for i in pending:
        first, last = numbers[i][0], numbers[i][-1]
        if first < last:
            is_between = last + 1 in starts and (first == 0 or first - 1 in ends)
            found[i] = Ages(first, last) if counts[wordings[i]] > 2 or is_between else None
        elif len(numbers[i]) == 1:
            # Words change with the number in many languages, so a label between two others is enough.
            is_inner = first + 1 in starts and (first == 0 or first - 1 in singles) and singles[first] == 1
            is_usual = counts[wordings[i]] > max(FEWEST_AGES, len(texts) / 4)
            found[i] = Ages(first, first) if is_inner or is_usual else None
    spans = sorted(
        (age for age in found if isinstance(age, Ages) and age.last is not None),
        key=lambda age: age.last or 0,
    )
    for i in pending if len(spans) >= FEWEST_AGES - 2 else ():
        if found[i] is None and len(numbers[i]) == 1:
            found[i] = _end_of_the_range(numbers[i][0], spans)
    return found if follow_on(found) else list(known)


def follow_on(ages: Sequence[Hashable]) -> bool:
    """Whether enough of some ages follow one another, from childhood, to be ages and no other numbers."""
    spans = [age for age in ages if isinstance(age, Ages)]
    if len(spans) < FEWEST_AGES or min(span.first for span in spans) > YOUNGEST_MOTHERS:
        return False
    starts = {span.first for span in spans}
    if max(starts) < 2 * YOUNGEST_MOTHERS and all(span.first == span.last for span in spans):
        return False
    linked = [
        span.last is None
        or span.last + 1 in starts
        or span.first < span.last in starts
        or span.last + 5 in starts
        for span in spans
    ]
    return sum(linked) >= 0.7 * len(spans)


def _regrouped(spans: Sequence[Ages], is_mothers: bool) -> tuple[dict[Ages, Ages], list[str]]:
    """What sorted ages such as 0, 5, 10 or 0-5, 5-10 stand for."""
    steps = [b.first - a.first for a, b in pairwise(spans)]
    regular = set(steps[2:] if steps[:2] == [1, 4] else steps)
    if len(spans) >= 5 and regular in ({5}, {10}) and all(span.last in (span.first, None) for span in spans):
        last = Ages(
            spans[-1].first, spans[-1].first + steps[-1] - 1 if is_mothers and spans[-1].last else None
        )
        groups = {a: Ages(a.first, b.first - 1) for a, b in pairwise(spans)} | {spans[-1]: last}
        return groups, ["each age is the first of a group"]
    wide = [span for span in spans if span.last != span.first]
    touching = [a.last == b.first for a, b in pairwise(wide)]
    if sum(touching) >= 2 and all(touching[1:]):
        groups = {
            span: Ages(span.first, span.last - 1)
            for span in wide
            if span.last and (span != wide[0] or touching[0])
        }
        return groups, ["each age group ends before its upper number"]
    return {}, []


def _without_shared_words(texts: Sequence[str]) -> list[str]:
    """Words that stand before every age, as in `Population 00-04`, say nothing."""
    openings = {re.split(r"\d", text)[0] for text in texts if re.search(r"\d", text)}
    shared = openings.pop() if len(openings) == 1 and len(texts) > 2 else ""
    return [text.removeprefix(shared) for text in texts]


def read_ages(texts: Sequence[str], is_mothers: bool) -> tuple[list[Ages | str | None], list[str]]:
    """Each label's ages, TOTAL, UNKNOWN or None; and notes on how they were read."""
    uncoded = _uncoded(texts)
    found = [parse_age(text) for text in uncoded]
    if None in found:
        found = _by_sequence(uncoded, found)
        found = [
            age or parse_age(text) for age, text in zip(found, _without_shared_words(uncoded), strict=True)
        ]
    spans = sorted(
        {age for age in found if isinstance(age, Ages)}, key=lambda age: (age.first, age.last or 999)
    )
    groups, notes = _regrouped(spans, is_mothers)
    beyond = Ages(max((age.last for age in spans if age.last is not None), default=-1) + 1, None)
    return [
        beyond
        if fold(text) in ("y open", "open ended age class")
        else groups.get(age, age)
        if isinstance(age, Ages)
        else age
        for text, age in zip(texts, found, strict=True)
    ], notes
