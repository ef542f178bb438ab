"""What `dbt docs` shows."""

import re

import yaml

from support import ROOT


def test_every_model_states_its_grain_and_its_section_of_the_manual():
    files = [yaml.safe_load(path.read_text()) for path in (ROOT / "models").rglob("*.yml")]
    described = {model["name"]: model["description"] for file in files for model in file.get("models", [])}
    models = {path.stem for path in (ROOT / "models").rglob("*") if path.suffix in (".sql", ".py")}
    assert models == described.keys()
    for name, description in described.items():
        assert "One row" in description, name
        page, section = re.search(
            r"Method: ([\w-]+\.md)(?:, ([A-Z][\w ]*?)(?: and | \(|\.$))?", description
        ).groups()
        assert not section or f"## {section}" in (ROOT / "docs" / page).read_text(), name
        assert (ROOT / "docs" / page).exists(), name
