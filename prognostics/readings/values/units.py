"""Units of measure: those that stand in a cell beside its number, and how one converts to another."""

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray
from prognostics.readings.values.numbers import NUMBER

# Each unit's size, in the first of its kind.
_KINDS: list[dict[str, float]] = [
    {"mm": 1, "nm": 1e-6, "µm": 1e-3, "cm": 10, "m": 1e3, "km": 1e6, "in": 25.4, "mil": 0.0254, "ft": 304.8},
    {"kPa": 1, "Pa": 1e-3, "hPa": 0.1, "MPa": 1e3, "mbar": 0.1, "bar": 100, "psi": 6.894757},
    {"mm/s": 1, "µm/s": 1e-3, "m/s": 1e3, "in/s": 25.4},
    {"kg": 1, "mg": 1e-6, "g": 1e-3, "lb": 0.45359237},
    {"L": 1, "mL": 1e-3, "m³": 1e3},
    {"V": 1, "mV": 1e-3, "kV": 1e3},
    {"A": 1, "µA": 1e-6, "mA": 1e-3},
    {"Ah": 1, "mAh": 1e-3},
    {"W": 1, "kW": 1e3},
    {"Wh": 1, "kWh": 1e3},
    {"Ω": 1, "mΩ": 1e-3, "kΩ": 1e3, "MΩ": 1e6, "GΩ": 1e9},
    {"Hz": 1, "kHz": 1e3},
    {"ppm": 1, "ppb": 1e-3, "mg/kg": 1},
    {"°C": 1, "K": 1, "°F": 1 / 1.8},
    *[{unit: 1.0} for unit in ("%", "rpm", "dB", "N", "Nm", "cSt", "mg/L", "gal")],
]
_ZEROS = {"K": -273.15, "°F": -32 / 1.8}  # in °C
_KIND_OF = {unit: kind for kind in _KINDS for unit in kind}
_SPELLINGS = {unit.casefold(): unit for unit in _KIND_OF if unit not in ("mΩ", "MΩ", "nm", "Nm")} | {
    **dict.fromkeys(["inch", "inches", "in.", '"'], "in"),
    **dict.fromkeys(["mils", "thou"], "mil"),
    **dict.fromkeys(["um", "micron", "microns"], "µm"),
    **dict.fromkeys(["c", "degc", "deg c", "℃"], "°C"),
    **dict.fromkeys(["f", "degf", "deg f", "℉"], "°F"),
    **{"ips": "in/s", "lbs": "lb", "ohm": "Ω", "m3": "m³"},
}
_BOUNDS = {"<": "<", "≤": "<", "<=": "<", ">": ">", "≥": ">", ">=": ">"}
_BOUNDS |= {"under": "<", "below": "<", "less than": "<", "over": ">", "above": ">", "more than": ">"}
_MEASURE = rf"^(?i:(?P<bound>{'|'.join(_BOUNDS)}))?\s*(?P<number>{NUMBER})\s*(?P<unit>[^\d\s.,:+\-/][^\d]{{0,11}})?$"


def unit_named(text: str) -> str:
    """In its usual spelling, if it is a known unit."""
    return text if text in _KIND_OF else _SPELLINGS.get(text.casefold(), text)


def is_known_unit(text: str) -> bool:
    return unit_named(text) in _KIND_OF


def can_convert(unit: str, to: str) -> bool:
    return to in _KIND_OF.get(unit, ())


def converted(values: FloatArray, unit: str, to: str) -> FloatArray:
    sizes = _KIND_OF[unit]
    return (values * sizes[unit] + _ZEROS.get(unit, 0.0) - _ZEROS.get(to, 0.0)) / sizes[to]


def measures(cells: pd.Series) -> pd.DataFrame:
    """The `bound`, `number` and `unit` of cells such as "<0.5 mm". All are empty for a cell that is no measure.

    A whole number needs a known unit, and one that is no bare letter: "2A" and "12 North" are names.
    """
    codes, distinct = pd.factorize(cells)
    parts = pd.Series(distinct, dtype="str").str.extract(_MEASURE)[["bound", "number", "unit"]].fillna("")
    written = parts["unit"]
    parts["bound"] = parts["bound"].str.casefold().map(_BOUNDS).fillna("")
    parts["unit"] = written.map({text: unit_named(text) for text in written.unique()})
    has_decimals = parts["number"].str.contains(r"[.,]\d")
    is_spaced = pd.Series(distinct, dtype="str").str.contains(" ")
    is_known = parts["unit"].isin(_KIND_OF) & ((written.str.len() > 1) | is_spaced | has_decimals)
    # An unknown unit must be the column's habit, or "4.2x" would pass for a reading.
    is_usual = written.map(written.value_counts()) > max(1, len(written) / 2)
    parts.loc[~np.asarray((written == "") | is_known | (is_usual & bool(has_decimals.any())))] = ""
    return parts.iloc[codes].set_axis(cells.index)
