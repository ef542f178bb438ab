"""Every number that a person reads goes through one formatter."""

import ast
import re

import duckdb
import jinja2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cohorte.base.errors import CohorteError
from cohorte.base.numbers import as_read, readable
from support import ROOT

MACRO = jinja2.Template((ROOT / "macros/numbers.sql").read_text()).module.readable


@pytest.mark.parametrize(
    ("value", "options", "text"),
    [
        (903808.5950131988, {}, "903,809"),
        (2.371645e07, {}, "23,716,450"),
        (1.2416452, {}, "1.24165"),
        (2.5, {}, "2.5"),
        (100, {}, "100"),
        (-1e-9, {}, "0"),
        (1200, {"decimals": 0}, "1,200"),
        (0.5, {"decimals": 2, "signed": True}, "+0.50"),
    ],
)
def test_python_and_sql_write_a_number_so(value, options, text):
    assert (
        readable(value, **options) == duckdb.sql(f"select {MACRO(value, **options)}").fetchall()[0][0] == text
    )


@given(st.floats(-1e12, 1e12))
def test_it_has_no_exponent_and_reads_back(value):
    assert re.fullmatch(r"-?\d{1,3}(,\d{3})*(\.\d{1,5})?", readable(value))
    assert (
        float(readable(value).replace(",", "")) == as_read(value) == pytest.approx(value, rel=1e-5, abs=1e-5)
    )


def test_no_message_formats_a_number_of_its_own():
    own = [
        f"{path.name}:{node.lineno}"
        for path in (ROOT / "python").rglob("*.py")
        if path != ROOT / "python/cohorte/base/numbers.py"
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.FormattedValue)
        and node.format_spec
        and re.search("[,eg%]'|f'$", ast.unparse(node.format_spec))
    ]
    own += [
        path.name for path in (ROOT / "models").rglob("*.sql") if re.search(r"\{:[+,.]", path.read_text())
    ]
    assert own == []


def test_a_refused_backward_question_has_whole_numbers(toy):
    with pytest.raises(
        CohorteError, match=r"to 23,716,450 in 2022\. The nearest is 1\d\d,\d{3},\d{3}, with 0\."
    ):
        toy.solve("tfr", "population", 2.371645e07, 2022)
