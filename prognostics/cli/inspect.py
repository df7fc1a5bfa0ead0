"""`wearline inspect`."""

from typing import Any

from prognostics.cli.flags import given, with_flags
from prognostics.cli.options import FILE_FLAGS, File
from prognostics.cli.output import print_text
from prognostics.cli.stored import HoldsFlag
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import Files
from prognostics.workspace.drafting import make_draft


@with_flags("Reading the file", FILE_FLAGS)
def run(file: File, holds: HoldsFlag = None, **flags: Any) -> None:
    print_text(str(make_draft(Files.at(file), ReadOptions.parse(given(flags, FILE_FLAGS)), holds).report))
