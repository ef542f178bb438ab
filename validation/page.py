"""Tables of a Markdown page that a command writes again, between two comments that name them."""

from collections.abc import Iterable, Sequence
from pathlib import Path


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def replace_table(page: Path, name: str, table: str) -> None:
    before, marker, rest = page.read_text(encoding="utf-8").partition(f"<!-- {name} -->\n")
    assert marker, f"{page} has no table {name}"
    page.write_text(f"{before}{marker}{table}\n{rest[rest.index('<!-- end -->') :]}", encoding="utf-8")
