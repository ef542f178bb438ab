"""Labels that no word explains. The sums may: one is the total, or the rest add up without it."""

import re
from collections.abc import Hashable, Iterator
from difflib import get_close_matches

import numpy as np

from cohorte.base.errors import some_of
from cohorte.base.words import fold
from cohorte.reading.areas import Place
from cohorte.reading.balance import finest, is_total
from cohorte.reading.context import YEAR
from cohorte.reading.draft import Cure, Draft, Refusal
from cohorte.reading.labels import PLACES
from cohorte.reading.periods import Period, parse_month
from cohorte.reading.sums import NEARLY, adds_up, rounding_of
from cohorte.reading.table import LEFT_OUT, STOCKS
from cohorte.reading.table_spec import IGNORE, pair
from cohorte.reading.vocabulary import TOTAL, UNKNOWN, Ages, mentions

MOST_TRIED = 40
SPELLINGS = {
    "period": "Write a year (2021), a span (2012-2020) or a date (2022-01-01)",
    "month": "Write 1 to 12, total or unknown",
    "sex": "Write male, female, total or unknown",
    "age": (
        "Write 7, 5-9, 90+, total or unknown; a spreadsheet turns 5-9 into a date unless the column is text"
    ),
    "birth_year": "Write a year",
    "birthplace": "Write native, foreign, total or unknown",
    "nationality": "Write national, foreign or total",
    "category": "Write any name",
    "counterpart": "Write abroad or rest_of_country",
    **dict.fromkeys(PLACES, "Use a code or a name from areas.csv, or add the area there"),
}


def _unknown(draft: Draft, name: str) -> list[int]:
    meanings = draft.meanings[name]
    return (
        [at for at in draft.used(draft.dimensions[name]) if meanings[at] is None] if None in meanings else []
    )


def _ages_lacking(labels: list[Hashable], is_mothers: bool) -> Ages | None:
    """The one group that a run of ages lacks: before its first, or after its last."""
    spans = sorted((age for age in labels if isinstance(age, Ages)), key=lambda age: age.first)
    lacking = [Ages(0, spans[0].first - 1)] * (spans[0].first > 0) if spans and not is_mothers else []
    if spans and not is_mothers and spans[-1].last is not None and spans[-1].last < 109:
        lacking.append(Ages(spans[-1].last + 1, None))
    return lacking[0] if len(lacking) == 1 else None


def _explain(draft: Draft, name: str, unknown: list[int]) -> dict[int, Hashable]:
    column, areas = draft.dimensions[name], draft.reader.areas
    used = draft.used(column)
    meanings = [draft.meanings[name][at] if at in used else None for at in range(len(column.texts))]
    is_mothers = draft.table.measure == "births"
    parts, is_whole = finest(name, meanings, areas, is_mothers)
    if len(parts) < 2:
        return {}
    matrix = draft.matrix(column)
    unit = rounding_of(matrix)
    whole = Place(areas.root) if name in PLACES else TOTAL
    stated = [at for at, meaning in enumerate(meanings) if is_total(meaning, areas)][:1]
    sizes = np.nansum(matrix, axis=0)
    largest = sorted(unknown, key=lambda at: -sizes[at])
    for total in stated or largest[:MOST_TRIED]:
        others = [at for at in unknown if at != total]
        found: dict[int, Hashable] = {} if stated else {total: whole}
        for one in others[:MOST_TRIED] if name in ("age", "sex", "month") else ():
            lacking = UNKNOWN if is_whole else _ages_lacking([meanings[at] for at in parts], is_mothers)
            gaps = [
                np.nansum(np.abs(matrix[:, total] - np.nansum(matrix[:, own], axis=1)))
                for own in ([*parts, one], parts)
            ]
            is_placed = not isinstance(lacking, Ages) or (
                one < max(parts) if lacking.first == 0 else one > min(parts)
            )
            if (
                lacking
                and is_placed
                and gaps[0] < gaps[1]
                and adds_up(matrix[:, total], matrix[:, [*parts, one]], unit)
            ):
                return dict.fromkeys(others, LEFT_OUT) | found | {one: lacking}
        if adds_up(matrix[:, total], matrix[:, parts], unit, NEARLY * (is_whole and name not in PLACES)):
            return dict.fromkeys(others, LEFT_OUT) | found
    # Each sex or section may have its own word for its total.
    are_totals = all(adds_up(matrix[:, at], matrix[:, parts], unit, NEARLY) for at in unknown[:MOST_TRIED])
    return dict.fromkeys(unknown, LEFT_OUT) if are_totals and is_whole else {}


def _year_with_remark(text: str) -> int | None:
    """That of a label such as `2014 with the islands`. One that names a part of its year has none."""
    years, rest = re.findall(YEAR, text), re.sub(YEAR, " ", text)
    is_part = mentions("quarter", rest) or any(parse_month(word) for word in re.findall(r"[^\W\d]{3,}", rest))
    is_other = is_part or re.search(r"\d\d", rest) or "projection" in mentions("measure", text)
    return int(years[0]) if len(set(years)) == 1 and not is_other else None


def _explain_years(draft: Draft) -> None:
    """Among years, a label with other words is of its year if no other is. Other columns are left out."""
    column, meanings = draft.dimensions["period"], list(draft.meanings["period"])
    spans = [at for at, period in enumerate(meanings) if isinstance(period, Period) and len(period.years) > 1]
    if draft.table.measure in STOCKS and column.is_across and 2 * len(spans) < len(meanings):
        meanings = [None if at in spans else meaning for at, meaning in enumerate(meanings)]
        draft.meanings["period"] = meanings
    known = {at: period.first_year for at, period in enumerate(meanings) if isinstance(period, Period)}
    unknown = _unknown(draft, "period")
    if len(known) < (1 if column.is_across else 3) or not unknown:
        return
    taken, latest = set(known.values()), max(known, key=known.__getitem__)
    # At a break in a series, a year comes twice. The one nearer the latest year is on today's terms.
    for at in sorted(unknown, key=lambda at: abs(at - latest)):
        year = _year_with_remark(text := column.texts[at])
        if year and year not in taken:
            taken.add(year)
            meanings[at] = Period(year, year)
            draft.table.assumed.append(f"{text!r} is taken for {year}")
        elif year or column.is_across:
            meanings[at] = LEFT_OUT
            draft.table.notes.append(f"{text!r} is left out")
    draft.add_dimension("period", column, meanings)


def _keep_the_whole_alone(draft: Draft) -> None:
    """A stock with other areas than those that were learnt has other borders, so only its whole is used."""
    column, meanings, areas = draft.dimensions["area"], draft.meanings["area"], draft.reader.areas
    if (unknown := _unknown(draft, "area")) and any(is_total(meaning, areas) for meaning in meanings):
        draft.add_dimension("area", column, [own if is_total(own, areas) else LEFT_OUT for own in meanings])
        names = some_of([repr(column.texts[at]) for at in unknown], 3)
        draft.table.assumed.append(
            "it has other areas than the latest population, so only its whole is used; "
            "former_areas.csv can give each former area to today's"
        )
        draft.table.notes.append(f"its areas {names} are not among today's")


def explain_by_sums(draft: Draft) -> None:
    if draft.reader.areas.is_learnt and draft.table.measure in STOCKS and "area" in draft.dimensions:
        _keep_the_whole_alone(draft)
    if "period" in draft.dimensions:
        _explain_years(draft)
    for name in [name for name in draft.dimensions if name in (*PLACES, "age", "sex", "month")]:
        if (unknown := _unknown(draft, name)) and (found := _explain(draft, name, unknown)):
            column = draft.dimensions[name]
            draft.add_dimension(
                name, column, [found.get(at, old) for at, old in enumerate(draft.meanings[name])]
            )
            if left := [repr(column.texts[at]) for at, meaning in found.items() if meaning == LEFT_OUT]:
                draft.table.notes.append(
                    f"the rows of {some_of(left, 4)} are left out, as it adds up without them"
                )
            draft.table.notes += [
                f"its sums show that {column.texts[at]!r} is {name} "
                f"{TOTAL if isinstance(meaning, Place) else meaning}"
                for at, meaning in found.items()
                if meaning != LEFT_OUT
            ]


def _cures(draft: Draft, name: str, texts: list[str]) -> Iterator[Cure]:
    meanings, areas = draft.meanings[name], draft.reader.areas
    has_total = any(is_total(meaning, areas) for meaning in meanings)
    if name == "sex" and len(texts) == len(
        lacking := [sex for sex in ("male", "female") if sex not in meanings]
    ):
        for sexes in dict.fromkeys([tuple(lacking), tuple(lacking[::-1])]):
            yield Cure(
                f"If {texts[0]!r} is {sexes[0]}",
                dimension=name,
                meanings=dict(zip(texts, sexes, strict=True)),
            )
    elif name == "period" and len(meanings) == 1:
        yield Cure(f"If {texts[0]!r} stands for one year or date", {"year": "YEAR"}, blank=("YEAR", "2000"))
    elif name in PLACES and len(texts) <= 5:
        free = {fold(area.name): code for code, area in areas.by_code.items() if Place(code) not in meanings}
        close = [get_close_matches(fold(text), free, 1, 0.7) for text in texts]
        if all(close):
            found = {text: free[names[0]] for text, names in zip(texts, close, strict=True)}
            yield Cure(f"If that is {areas.by_code[found[texts[0]]].name}", dimension=name, meanings=found)
    elif len(texts) == 1 and texts[0] and name in ("age", "sex", "month"):
        column = draft.dimensions[name]
        sizes = np.nansum(draft.matrix(column), axis=0)
        if sizes[column.texts.index(texts[0])] < 0.05 * sizes.sum():
            yield Cure(f"If it stands for an unknown {name}", dimension=name, meanings={texts[0]: UNKNOWN})
    if has_total and all(texts) and len(texts) <= 5:
        yield Cure("To leave those rows out", dimension=name, meanings=dict.fromkeys(texts, IGNORE))
    if has_total and name == "area":
        column = draft.dimensions[name]
        total = next(
            text for text, meaning in zip(column.texts, meanings, strict=True) if is_total(meaning, areas)
        )
        yield Cure("To use the whole alone", {"rows": pair(column.name, total)})


def refuse_unknown(draft: Draft) -> Refusal | None:
    problems: list[str] = []
    cures: list[Cure] = []
    for name, column in draft.dimensions.items():
        if unknown := _unknown(draft, name):
            first = int(np.argmax(draft.is_kept & np.isin(column.codes, unknown)))
            unknown.sort(key=lambda at: at != column.codes[first])
            texts = [column.texts[at] for at in unknown]
            more = f" The same for {some_of(list(map(repr, texts[1:])))}." if len(texts) > 1 else ""
            cures = cures if problems else list(_cures(draft, name, texts))
            is_learnt = name in PLACES and draft.reader.areas.is_learnt
            spelling = (
                "Use a name from the table that gave the areas, list them all in areas.csv"
                if is_learnt
                else SPELLINGS[name]
            )
            problems.append(
                f"{draft.long.where(first, column)}: unknown {name.replace('_', ' ')} {texts[0]!r}. "
                f"{spelling}, or give the label's meaning in labels.csv.{more}"
            )
    return Refusal(problems, cures) if problems else None
