"""A table of many countries, in a folder that does not say which is meant."""

import re

from cohorte.base.errors import some_of
from cohorte.base.words import fold
from cohorte.reading.draft import Cure, Draft, Refusal
from cohorte.reading.grid import LabelColumn
from cohorte.reading.languages import country_codes, country_of
from cohorte.reading.table_spec import pair

MANY = 20


def countries_in(column: LabelColumn, texts: list[str]) -> list[str]:
    """The labels that are countries, if there are several. Under `area`, they are the user's regions."""
    header = fold(column.header.partition(":")[0])
    if header == "area" or len(texts) < 2:
        return []
    named = [text for text in texts if country_of(text)]
    if len(set(map(country_of, named))) >= min(MANY, max(2, len(texts) / 2)):
        return named
    codes = [text for text in texts if re.fullmatch(r"[A-Z]{2}[A-Z\d_]*(:.*)?", text)]
    if re.search(r"country|^(geo|ref area|iso)", header) and len(codes) == len(texts):
        is_iso = [text[:2] in country_codes() for text in codes]
        is_alpha3 = all(re.fullmatch(r"[A-Z]{3}", text) for text in codes) and header != "geo"
        if len({text[:2] for text in codes}) > 1 and (is_alpha3 or sum(is_iso) > 0.8 * len(codes)):
            return sorted(codes, key=len)
    return []


def refuse_many_countries(draft: Draft) -> None:
    if draft.reader.areas.takes_any and (column := draft.dimensions.get("area")):
        for each in (
            column,
            *(
                extra
                for extra in draft.long.columns
                if extra.place == column.place or "country" in fold(extra.header)
            ),
        ):
            if countries := countries_in(each, draft.texts(each)):
                raise Refusal(
                    [
                        f"{draft.long.source} holds many countries ({some_of(countries, 3)}). "
                        "Which one is meant? Name it, with any regions, in areas.csv."
                    ],
                    [
                        Cure(
                            "To read one alone",
                            {"rows": pair(each.name, "COUNTRY")},
                            blank=("COUNTRY", countries[0]),
                        )
                    ],
                )
