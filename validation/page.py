"""Tables of a Markdown page that a command writes again, between two comments that name them."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def replace_table(page: Path, name: str, table: str) -> None:
    text, count = re.subn(
        rf"(?s)(<!-- {name} -->\n).*?(<!-- end -->)",
        lambda found: f"{found[1]}{table}\n{found[2]}",
        page.read_text(encoding="utf-8"),
    )
    assert count == 1, f"{page} has no table {name}"
    page.write_text(text, encoding="utf-8")
