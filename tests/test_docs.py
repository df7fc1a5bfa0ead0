"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from prognostics.cli.main import command

PROJECT = Path(__file__).parents[1]
PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(page):
    """A `console` block is one that needs a server, a cluster or a user's own files."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line.partition(" > ")[0], comments=True)[1:] for line in lines if line.startswith("wearline ")]


@pytest.fixture
def in_a_clone(tmp_path, monkeypatch):
    (tmp_path / "data").symlink_to(PROJECT / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WEARLINE_WORKSPACE", str(tmp_path / "workspace"))


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p) or blocks(p, "python")], ids=lambda page: page.stem)
def test_the_examples_run(page, in_a_clone):
    for words in commands(page):
        result = CliRunner().invoke(command, words)
        assert result.exit_code == 0, (words, result.stderr)
    for code in blocks(page, "python"):
        exec(code, names := {})
        assert "prognostics" in names


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_a_page_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (target := page.parent / path).exists(), path
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in target.read_text(encoding="utf-8").lower()


def test_the_reference_names_every_command():
    reference = (PROJECT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [each.name for each in command.registered_commands if f"`{each.name}" not in reference] == []
