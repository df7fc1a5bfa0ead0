"""NASA's C-MAPSS turbofan files: no header, and 26 columns of engine, cycle, 3 settings and 21 sensors."""

import io
import re
from collections.abc import Sequence
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from prognostics.core.wording import listed
from prognostics.readings.formats.sources import Source
from prognostics.readings.published.known_format import Recognised

_SETTINGS = ["altitude", "Mach", "throttle"]
_SENSORS = "T2 T24 T30 T50 P2 P15 P30 Nf Nc epr Ps30 phi NRf NRc BPR farB htBleed Nf_dmd PCNfR_dmd W31 W32"
_COLUMNS = ["asset", "time", *_SETTINGS, *_SENSORS.split()]
_FIRST_ROW = re.compile(rb"\s*\d+ +1( +-?[\d.]+){24} *\r?\n")


def recognise(sources: Sequence[Source]) -> Recognised | None:
    answers = [each.name for each in sources if _stem(each).upper().startswith("RUL_")]
    tables = {}
    for source in (each for each in sources if each.name not in answers):
        if (table := _table(source)) is None:
            return None
        tables[_stem(source)] = table
    if not tables or len(tables) + len(answers) < len(sources):
        return None
    # Each file numbers its engines from 1.
    named = {stem: t.assign(asset=f"{stem}-" + t["asset"].astype(int).astype("str")) for stem, t in tables.items()}
    trained = [stem for stem in named if "train" in stem.casefold()]
    notes = [f"The engines of {listed(trained)} are taken to fail at their last cycle."] if trained else []
    if answers:
        notes.append(f"Not read, because they hold the true remaining lives: {listed(answers)}.")
    failed = [asset for stem in trained for asset in named[stem]["asset"].unique()]
    return Recognised("NASA C-MAPSS", pd.concat(named.values(), ignore_index=True), "cycles", failed, notes)


def _stem(source: Source) -> str:
    return PurePosixPath(source.name).stem


def _table(source: Source) -> pd.DataFrame | None:
    """None for any departure from the format, which the general reader then explains."""
    if not _FIRST_ROW.match(source.content[:1000]):
        return None
    try:
        numbers = np.loadtxt(io.BytesIO(source.content), ndmin=2, comments=None)
    except ValueError:
        return None
    engines, cycles = numbers[:, 0], numbers[:, 1]
    counting = np.where(np.diff(engines) == 0, np.diff(cycles) == 1, cycles[1:] == 1).all()
    fits = counting and np.isfinite(numbers).all() and (engines % 1 == 0).all()
    return pd.DataFrame(numbers, columns=_COLUMNS) if fits else None
