import re
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from prognostics.cli.main import command


def test_the_version_is_the_projects():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert CliRunner().invoke(command, ["--version"]).stdout == f"wearline {project['version']}\n"


@pytest.mark.parametrize("name", ["", *(each.name for each in command.registered_commands)])
def test_the_help_names_no_python_type(name):
    result = CliRunner().invoke(command, [*name.split(), "--help"], env={"COLUMNS": "200"})
    assert "Usage:" in result.stdout
    assert re.findall(r"<\w+[\w\[\] |]*>|list\[", result.stdout) == []
