"""A service account, and what can be simulated of Windows."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core

from prognostics.cli.main import command
from prognostics.core.hashing import code_version

PACKAGE = Path(__file__).parents[2] / "prognostics"


def copy_of_the_package(folder):
    return shutil.copytree(PACKAGE, Path(folder) / "prognostics", ignore=shutil.ignore_patterns("__pycache__"))


def test_a_star_is_not_expanded(monkeypatch, write, capsys):
    monkeypatch.chdir(write("time,value\n1,2\n").parent)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["wearline", "inspect", "levels.csv", "--layout", "*"])
    with pytest.raises(SystemExit):
        command()
    assert "layout cannot be '*'" in capsys.readouterr().err


def test_windows_line_endings_are_the_same_code(tmp_path):
    for path in copy_of_the_package(tmp_path).rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    code = "from prognostics.core import hashing; print(hashing.__file__, hashing.code_version())"
    said = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert (said.startswith(str(tmp_path)), said.split()[-1]) == (True, code_version())


def test_an_account_that_can_write_neither_to_the_package_nor_to_a_home_still_forecasts(tmp_path):
    for folder in [path for path in copy_of_the_package(tmp_path).rglob("") if path.is_dir()]:
        (folder / "__pycache__").touch()  # a file in its place stops even root from writing there
    (no_home := tmp_path / "no home").touch()
    environment = {name: text for name, text in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"HOME": str(no_home), "XDG_CACHE_HOME": str(no_home), "TMPDIR": str(tmp_path)}
    code = "import numpy as np; from prognostics.preprocessing.trend import fit_trend; "
    code += "print(fit_trend(np.arange(5.0), 2 * np.arange(5.0), np.zeros(1, int)).slope)"
    result = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.stdout == "2.0\n", result.stderr
    assert list(tmp_path.glob("wearline-compiled-*/*/*.nbi"))
