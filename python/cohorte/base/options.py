"""What a build is asked for: the dbt vars, or the flags of the command line."""

from typing import Any, NamedTuple

AUTO = "auto"  # The default edition for an input folder.
GROSS_FLOWS = "assumed_flows"  # The setting that a build adds where tables of assumptions give both flows.


class StudyOptions(NamedTuple):
    """`settings` are (name, value) pairs that win over the edition's and the folder's."""

    inputs: str | None = None
    edition: str | None = None
    small_areas: str | None = None
    settings: tuple[tuple[str, str], ...] = ()

    def as_vars(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in (self._asdict() | {"settings": dict(self.settings)}).items()
            if value
        }

    @classmethod
    def from_vars(cls, values: dict[str, Any]) -> "StudyOptions":
        texts = [str(values[name]) if values.get(name) else None for name in cls._fields[:3]]
        settings = (values.get("settings") or {}).items()
        as_text = {True: "yes", False: "no", None: ""}
        pairs = tuple(
            (name, as_text[v] if v is None or isinstance(v, bool) else str(v)) for name, v in settings
        )
        return cls(texts[0], texts[1], texts[2], pairs)
