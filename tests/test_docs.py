"""The manual's examples print what it shows, and its links lead somewhere.

A `text` block straight after an `sh` or `python` block is what that block prints on standard output. If its last line
is "...", it shows only the first lines. `make examples` writes these blocks anew from the real output.
"""

import contextlib
import io
import os
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics.cli.main import command

PROJECT = Path(__file__).parents[1]
PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]

# A `console` block is not run: it needs a server, a cluster or a user's own files.
EXAMPLE = re.compile(
    r"^```(?P<language>sh|python)\n(?P<code>.*?)^```\n(?:\n```text\n(?P<shown>.*?)^```\n)?", re.M | re.S
)
NUMBER = re.compile(r"(?<![\w.:-])(-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?)(?![\w:-])")  # not in a name or a date
MORE = "...\n"
TOLERANCE = 0.02  # another processor rounds differently, so a fit may end a little elsewhere


def commands(code):
    lines = code.replace("\\\n", " ").splitlines()
    return [line for line in lines if line.startswith("wearline ")]


def examples(page):
    found = EXAMPLE.finditer(page.read_text(encoding="utf-8"))
    return [each for each in found if each["language"] == "python" or commands(each["code"])]


def run_command(line):
    typed, redirected, _ = line.partition(" > ")
    result = CliRunner().invoke(command, shlex.split(typed, comments=True)[1:])
    assert result.exit_code == 0, (line, result.stderr)
    return "" if redirected else result.stdout


def printed_by(example, names):
    """A page's Python blocks share their `names`, as a notebook's cells do."""
    if example["language"] == "sh":
        return "".join(map(run_command, commands(example["code"])))
    with contextlib.redirect_stdout(io.StringIO()) as output, pd.option_context("display.width", 110):
        exec(example["code"], names)
    return output.getvalue()


def cut_like(shown, printed):
    lines = [f"{line.rstrip()}\n" for line in printed.strip("\n").splitlines()]
    if shown.endswith(MORE) and len(lines) >= shown.count("\n"):
        return "".join([*lines[: shown.count("\n") - 1], MORE])
    return "".join(lines)


def reads_the_same(shown, printed):
    """The same words, and numbers within the tolerance or one step of their last decimal."""

    def words(text):
        return NUMBER.sub("#", text).split()

    def close(ours, theirs):
        decimals = re.fullmatch(r".*\.(\d+)", ours)
        step = 1.01 * 10.0 ** -len(decimals[1]) if decimals else 0
        return float(theirs.replace(",", "")) == pytest.approx(float(ours.replace(",", "")), rel=TOLERANCE, abs=step)

    return words(shown) == words(printed) and all(map(close, NUMBER.findall(shown), NUMBER.findall(printed)))


@pytest.fixture
def in_a_clone(tmp_path, monkeypatch):
    (tmp_path / "data").symlink_to(PROJECT / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WEARLINE_WORKSPACE", str(tmp_path / "workspace"))


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.stem)
def test_the_examples_print_what_is_shown(page, in_a_clone):
    text, names, outdated = page.read_text(encoding="utf-8"), {}, []
    for example in examples(page):
        printed = printed_by(example, names)
        if example["shown"] is None:
            assert not printed, f"Put a text block after this example, and run `make examples`:\n{example['code']}"
        elif not reads_the_same(example["shown"], printed := cut_like(example["shown"], printed)):
            outdated.append((example, printed))
    if os.environ.get("REWRITE_EXAMPLES") and outdated:
        for example, printed in reversed(outdated):
            text = text[: example.start("shown")] + printed + text[example.end("shown") :]
        page.write_text(text, encoding="utf-8")
        return
    for example, printed in outdated:
        assert printed == example["shown"], "If the new output is right, run `make examples`."


@pytest.mark.parametrize(
    ("printed", "same"),
    [
        ("P-101  stable  2026-03-01  100.9  0.04", True),
        ("P-101 stable 2026-03-01 103.0 0.03", False),
        ("P-101 stable 2026-03-01 100.0 0.05", False),
        ("P-102 stable 2026-03-01 100.0 0.03", False),
        ("P-101 failed 2026-03-01 100.0 0.03", False),
        ("P-101 stable 2027-03-01 100.0 0.03", False),
        ("P-101 stable 2026-03-01 100.0", False),
    ],
)
def test_only_a_small_change_in_a_number_is_excused(printed, same):
    assert reads_the_same("P-101 stable 2026-03-01 100.0 0.03", printed) == same


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_a_page_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_the_readme_links_to_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_reference_names_every_command():
    reference = (PROJECT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [each.name for each in command.registered_commands if f"`{each.name}" not in reference] == []
