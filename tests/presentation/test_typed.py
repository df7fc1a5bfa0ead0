import ast
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import prognostics
from components.common.errors import in_page_words
from prognostics import InputError
from prognostics.core.typed import typed_number, typed_numbers
from prognostics.core.wording import rounded
from prognostics.models.registry import parse_settings
from prognostics.planning.plan import PlanSettings

NUMBERS = {"1,4": 1.4, " 2e-3 ": 0.002, "0,125": 0.125, "12,500": 12_500, "12.500": 12.5, "−1 200,5": -1200.5}
NUMBERS |= {"1,234,567.25": 1_234_567.25, "1.234,5": 1234.5, "12'500": 12_500, "1234,567": 1234.567, ".5": 0.5}


@pytest.mark.parametrize(("text", "number"), NUMBERS.items())
def test_a_number_is_read_as_people_write_it(text, number):
    assert typed_number(text, "It") == number


@given(st.floats(-1e18, 1e18))
def test_whatever_a_page_prints_can_be_typed(number):
    assert typed_number(rounded(number, 6), "It") == pytest.approx(number, rel=1e-5)


@pytest.mark.parametrize("text", ["ten", "", "inf", "1e999", "12 mm", "1_000", "1,2,3", "1,234,5", "12 5"])
def test_what_is_no_number_is_refused_by_its_label(text):
    with pytest.raises(InputError, match=r"^Lead time .*Type a number"):
        typed_number(text, "Lead time")


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("12,500", [12_500]),
        ("2,500, 5,000; 7500", [2500, 5000, 7500]),
        ("10,20,30", [10, 20, 30]),
        ("100,200,300", [100, 200, 300]),
    ],
)
def test_a_list_of_numbers_may_mark_their_thousands(text, numbers):
    assert typed_numbers(text, "Times", largest=1e6) == numbers


def test_a_doubtful_comma_in_a_list_is_asked_about():
    with pytest.raises(InputError, match="one number or two"):
        typed_numbers("10,20", "Times", largest=1e6)


@pytest.mark.parametrize(
    ("parse", "given", "start"),
    [
        (PlanSettings.parse, {"lead_time": -5.0}, "Lead time cannot be -5."),
        (parse_settings, {"threshold": 1, "threshold_sd": -1.0}, "Spread σ cannot be -1."),
    ],
)
def test_a_page_names_a_setting_by_its_label_and_python_by_its_keyword(parse, given, start):
    with pytest.raises(InputError, match=f"^{list(given)[-1]} cannot") as raised:
        parse(given)
    assert in_page_words(raised.value).startswith(start)


def _texts_in(node):
    """An f-string comes whole, with a word for each of its values."""
    if isinstance(node, ast.JoinedStr):
        return ["".join(part.value if isinstance(part, ast.Constant) else "word" for part in node.values)]
    if isinstance(node, ast.Constant):
        return [node.value] if isinstance(node.value, str) else []
    return [text for child in ast.iter_child_nodes(node) for text in _texts_in(child)]


def test_no_flag_of_the_command_reaches_a_page():
    package, texts = Path(prognostics.__file__).parent, []
    for folder in ("core", "readings", "indicators", "models", "fleet", "planning", "workspace/importing"):
        for path in (package / folder).rglob("*.py"):
            texts += [text for text in _texts_in(ast.parse(path.read_text())) if re.search("--[a-z]", text)]
    assert len(texts) > 15
    assert [text for text in texts if "--" in in_page_words(f" {text}")] == []
