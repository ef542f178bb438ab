"""The nation, the regions and the areas between them, in a database of any version."""

LARGE_AREAS = "(from marts.areas anti join marts.small_areas using (area))"


def of_large_areas(mart: str) -> str:
    return f"(from marts.{mart} semi join {LARGE_AREAS} using (area))"
