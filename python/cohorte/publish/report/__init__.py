"""The site in one file that works offline, with the stored scenarios of every place or of one."""

import base64
import gzip
import html
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path

from cohorte.base.errors import CohorteError, some_of
from cohorte.base.files import replacing
from cohorte.base.words import fold
from cohorte.publish.site.boundaries import map_data
from cohorte.publish.site.overview import overview, require_a_projection
from cohorte.publish.site.page import as_json, page
from cohorte.publish.site.places import stored_views
from cohorte.results.database import Results
from cohorte.results.stored import Stored, open_stored

SCRIPT = Path(__file__).with_name("report.js")
PLACES_AT_A_TIME = 200


def _place_named(text: str, places: Sequence[dict]) -> dict:
    """By its code, or else its name."""
    names = {place["area"]: place["name"] for place in places}
    found = [place for place in places if place["area"] == text]
    found = found or [place for place in places if fold(text) in (fold(place["name"]), fold(place["area"]))]
    if found[1:]:
        listed = [f"{each['area']} ({each['level']} in {names.get(each['parent'], '')})" for each in found]
        raise CohorteError(f"Several places are named {text}. Give one's code: {some_of(listed, 10)}.")
    if not found:
        spelt = {fold(name): name for name in names.values()}
        near = [name for name in spelt if fold(text) in name] or get_close_matches(fold(text), spelt)
        hint = f"Did you mean {some_of([spelt[name] for name in near])}?" if near else "See the mart areas."
        raise CohorteError(f"No projected place has the code or name {text!r}. {hint}")
    return found[0]


def _elements(results: Results, stored: Stored, codes: Sequence[str]) -> Iterator[str]:
    """Each place is compressed alone, so that a browser unpacks only the one that it shows."""
    models = stored.sql_models({})
    for first in range(0, len(codes), PLACES_AT_A_TIME):
        for code, view in stored_views(results, models, codes[first : first + PLACES_AT_A_TIME]):
            packed = base64.b64encode(gzip.compress(as_json(view).encode(), 6, mtime=0)).decode()
            yield f'<script type="text/plain" data-place="{html.escape(code)}">{packed}</script>\n'


def write_report(
    results: Results,
    path: Path,
    language: str = "en",
    boundaries: list[Path] | None = None,
    area: str | None = None,
) -> None:
    """With an `area`, that place's profile."""
    require_a_projection(results)
    stored = open_stored(results)
    data = overview(results, stored)
    data |= map_data(data["places"], boundaries or [])
    codes = [place["area"] for place in data["places"]]
    if area is not None:
        place = _place_named(area, data["places"])
        data["only"] = place["area"]
        codes = [code for code in codes if code in (place["area"], place["parent"])]
    with replacing(path) as partial, partial.open("w", encoding="utf-8") as file:
        file.writelines(page(results, data, language, [SCRIPT], _elements(results, stored, codes)))
